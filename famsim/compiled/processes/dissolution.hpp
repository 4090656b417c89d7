#pragma once

#include "../core/flows.hpp"
#include "../core/population.hpp"

// Balances each cell of `k` and `c` of one residence. All three are [sex, k, c, age].
template <class AtRisk, class Chance>
void balance_cells(View<4> balanced, AtRisk at_risk, Chance chance) {
    Pool sexes[S];
    for (int k : each(K))
        for (int c : each(C)) {
            for (int s : each(S))
                sexes[s].add(balanced(s, k, c), at_risk(s, k, c), chance(s, k, c));
            balance_sexes(sexes);
        }
}

// `_part` for the counts of one parity and sex. `custody` is [c after, c before].
inline void part(Block counts, int status, int becomes, View<3> chance, View<2> custody,
                 double stays) {
    for (int k : each(K))
        for (int c : each(C)) {
            const Ages movers = counts(status, k, c) * chance(k, c);
            counts(status, k, c) -= movers;
            for (int after : each(C)) {
                const double with = custody(after, c);
                if (with == 0) continue;
                counts(becomes, k, after) += (k < NO_PARENT ? with * stays : with) * movers;
                if (k < NO_PARENT) counts(becomes, NO_PARENT, after) += with * (1 - stays) * movers;
            }
        }
}

inline Object end_unions(const Population& population, const ByStatus& rates,
                         const ByStatus& wedding_rates, const Array<S, C, C>& custody,
                         double with_her_parents, int after_cohabitation, const Flows& flows) {
    if (after_cohabitation < SINGLE || after_cohabitation > DIVORCED)
        refuse("The parted need a status without a partner.");
    const Counts counts = Counts::unfilled();
    const bool cohabiting = length(M) > COHABITING;
    const int becomes[] = {DIVORCED, after_cohabitation};
    const char* const events[] = {"divorces", "separations"};
    const auto newly_unpartnered = flows.field<R, S, M, A>("newly_unpartnered");
    const auto parents_parted = flows.of_homes("parents_parted");
    const auto risk = flows.risk<R, S, A>("dissolution");
    const Ages adult = is_adult();

    // The chances of divorce, of separation, and of a wedding, which competes with separation.
    const Array<3, R, S, A> hazards;
    for (int r : each(R))
        for (int s : each(S)) {
            hazards(0, r, s) = rates(r, s, MARRIED);
            if (cohabiting)
                hazards(1, r, s) = rates(r, s, COHABITING) + wedding_rates(r, s, COHABITING);
        }
    const auto chances = probability(hazards);
    for (int r : cohabiting ? each(R) : Range{})
        for (int s : each(S)) {
            const Ages factor = ratio(chances(1, r, s), hazards(1, r, s));
            chances(1, r, s) = rates(r, s, COHABITING) * factor;
            chances(2, r, s) = wedding_rates(r, s, COHABITING) * factor;
        }

    const ByAge applied[3];
    const Array<R, S> persons[3];
    const auto parting = Array<U, S, K, C, A>::unfilled();
    const auto unfilled = Array<S, K, C, A>::unfilled;
    const auto together = unfilled(), wanted = unfilled(), wedding = unfilled();
    for (int r : each(R)) {
        const auto family = population.family(r);
        Ages ended[S];
        for (int u : each(U)) {
            const int m = MARRIED + u;
            balance_cells(
                parting(u), [&](int s, int k, int c) { return family(s, m, k, c); },
                [&](int s, int, int) { return chances(u, r, s); });
            for (int s : each(S)) {
                Ages by_age;
                for (int c : each(C)) {
                    const Ages parted = total(
                        each(K), [&](int k) { return family(s, m, k, c) * parting(u, s, k, c); });
                    by_age += parted;
                    if (s == FEMALE) parents_parted(r) += population.values(c) * sum(parted);
                }
                ended[s] += by_age;
                persons[u](r, s) = sum(by_age);
                applied[u](r, s) = least(
                    ratio(by_age, population.by_status(r, s, m), chances(u, r, s) * adult), 1);
                newly_unpartnered(r, s, becomes[u]) += by_age;
            }
        }
        if (cohabiting) {
            for (int s : each(S))
                for (int k : each(K))
                    for (int c : each(C)) {
                        together(s, k, c) = family(s, COHABITING, k, c) * (1 - parting(1, s, k, c));
                        wanted(s, k, c) = share(chances(2, r, s), 1 - parting(1, s, k, c));
                    }
            balance_cells(wedding, View<4>(together), View<4>(wanted));
            for (int s : each(S)) {
                Ages wed;
                for (int k : each(K))
                    for (int c : each(C)) wed += together(s, k, c) * wedding(s, k, c);
                persons[2](r, s) = sum(wed);
                applied[2](r, s) =
                    ratio(wed, population.by_status(r, s, COHABITING), chances(2, r, s) * adult);
            }
        }
        for (int s : each(S)) {
            risk(r, s) = share(ended[s], population.with_partner(r, s));
            const double stays = s == FEMALE ? with_her_parents : 1 - with_her_parents;
            for (int p : each(P)) {
                const Block block = counts(p, r, s);
                block.flat() = population.counts(p, r, s).flat();
                for (int u : each(U))
                    part(block, MARRIED + u, becomes[u], parting(u, s), custody(s), stays);
                if (cohabiting)
                    transfer(block(COHABITING).flat(), block(MARRIED).flat(), wedding(s).flat());
            }
        }
    }
    const Object all_applied = flows.object.attribute("applied");
    for (int u : each(U)) {
        flows.record(events[u], persons[u]);
        all_applied.set_item(events[u], applied[u]);
    }
    if (cohabiting) {
        all_applied.set_item("weddings", applied[2]);
        flows.record("marriages", persons[2]);
        flows.record("marriages_from_cohabitation", persons[2]);
    }
    return counts;
}
