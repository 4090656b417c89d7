#pragma once

#include "flows.hpp"
#include "population.hpp"

inline Object largest_flow_gap(const Array<R>& totals, const Array<R>& previous,
                               const Flows& flows) {
    const Object events = flows.object.attribute("events");
    const auto event = [&](const char* name) { return Array<R, S>(events.item(name)); };
    double largest = 0;
    const auto compare = [&](double first, double second) {
        const double gap = std::abs(first - second);
        if (gap > largest || std::isnan(gap)) largest = gap;
    };
    const auto births = event("births"), deaths = event("deaths"), immigrants = event("immigrants"),
               emigrants = event("emigrants");
    const auto moves_in = event("moves_in"), moves_out = event("moves_out"),
               by_parent = event("births_by_parent");
    const auto widowings = event("widowings"), of_partnered = event("deaths_of_partnered");
    for (int r : each(R)) {
        const double change = sum(births(r) + immigrants(r) + moves_in(r) -
                                  (deaths(r) + emigrants(r) + moves_out(r)));
        compare(totals(r), previous(r) + change);
        compare(by_parent(r, FEMALE), sum(births(r)));
        for (int s : each(S)) compare(widowings(r, s), of_partnered(r, 1 - s));
    }
    for (const char* name : {"births_by_parent", "marriages", "marriages_from_cohabitation",
                             "divorces", "cohabitations", "separations"}) {
        const auto persons = event(name);
        for (int r : each(R)) compare(persons(r, FEMALE), persons(r, MALE));
    }
    compare(sum(moves_in.flat()), sum(moves_out.flat()));
    return largest;
}

inline Object family_sums(const Population& population) {
    const Array<R, U, K, C> partners[S];
    Vector early(ADULT_AGE);
    double housed = 0;
    for (int r : each(R))
        for (int s : each(S))
            for (int m : each(M))
                for (int k : each(K))
                    for (int c : each(C)) {
                        const Row persons = population.family(r, s, m, k, c);
                        if (m >= MARRIED || c > 0) early += persons;
                        if (m >= MARRIED) partners[s](r, m - MARRIED, k, c) = sum(persons);
                        if (k >= COLLECTIVE && c > 0) housed += sum(persons);
                    }
    return tuple(sum(early), partners[FEMALE], partners[MALE], housed);
}
