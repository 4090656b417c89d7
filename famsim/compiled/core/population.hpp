#pragma once

#include "allocation.hpp"

// The sums of the Python class are worked out here when they are needed, a residence at a time.
struct Population {
    Object object;
    Counts counts;
    Array<R, S, M, K, C, A> family;
    Array<R, S, M, K, A> by_home;
    ByStatus by_status;
    Array<C> values;  // of `ChildClasses`
    Array<R> children_ratio;

    explicit Population(const Object& population)
        : object(population),
          counts(population.attribute("counts")),
          family(population.attribute("family")),
          by_home(population.attribute("by_home")),
          by_status(population.attribute("by_status")),
          values(population.attribute("child_classes").attribute("values")),
          children_ratio(population.attribute("children_ratio")) {
        require_state_space();
    }

    double partner_age_gap() const {
        const double gap = object.attribute("partner_age_gap").number();
        if (!std::isfinite(gap)) refuse("The partners' age gap is not a number.");
        return gap;
    }
    Object profile(const char* name) const { return object.attribute("profile").attribute(name); }

    Ages everyone(int r, int s) const { return total(by_status(r, s)); }
    Ages with_partner(int r, int s) const { return total(by_status(r, s).only(partnered())); }

    // `ChildClasses.count` of one home, and of all.
    Ages children(int r, int s, int m, int k) const {
        const Ages places = Ages::unfilled();
        accumulate(places, {1, length(C)}, View<1>(values), family(r, s, m, k));
        return places;
    }
    Ages children(int r, int s, int m) const {
        return total(each(K), [&](int k) { return children(r, s, m, k); });
    }

    Ages children_at_home(int r, int home) const {
        Ages places;
        for (int s : each(S))
            for (int m : units(s)) places += by_home(r, s, m, home);
        return places;
    }
    Ages children_of_parents(int r, int home, int s) const {
        Ages places;
        for (int m : units(s))
            if (home_offered(m) == home) places += children(r, s, m);
        return places;
    }
};

// [c]: couples and lone persons in these homes, from the age `first`.
inline Vector parents_by_children(const Population& population, int r, Range homes, int first) {
    const Vector parents(length(C));
    for (int c : each(C)) {
        Ages persons;
        for (int s : each(S))
            for (int m : units(s))
                for (int k : homes) persons += population.family(r, s, m, k, c);
        parents[c] = sum(persons.from(first));
    }
    return parents;
}

// For one residence, sex and status.
inline void sum_over_homes(Row by_status, View<2> by_home, View<3> family) {
    for (int k : each(K)) accumulate(by_home(k), each(C), [&](int c) { return family(k, c); });
    accumulate(by_status, each(K), by_home);
}

// `first` has the cells of parity 0, and each next parity's are `stride` further on.
inline void sum_over_parities(const Row out, const Row first, npy_intp stride, Pack& lowest) {
    constexpr int PACKS = 6;
    const int parities = length(P);
    Pack low[PACKS];
    std::fill_n(low, PACKS, lowest);
    for (int next = 0; next < out.size; next += PACKS * PACK) {
        const int start = std::min(next, out.size - PACKS * PACK);
        Pack summed[PACKS] = {};
        for (int p = 0; p < parities; ++p) {
            const Row cells(first.data + p * stride + start, 0);
            UNROLLED(8)
            for (int at = 0; at < PACKS; ++at) {
                const Pack persons = cells[Wide{at * PACK}];
                summed[at] += persons;
                low[at] = cell::least(low[at], persons);
            }
        }
        UNROLLED(8)
        for (int at = 0; at < PACKS; ++at) out.set(Wide{start + at * PACK}, summed[at]);
    }
    UNROLLED(8)
    for (int at = 0; at < PACKS; ++at) lowest = cell::least(lowest, low[at]);
}

inline Object sums(const Counts& counts) {
    const auto family = Array<R, S, M, K, C, A>::unfilled();
    const auto by_home = Array<R, S, M, K, A>::unfilled();
    const auto by_status = ByStatus::unfilled();
    const Array<R> totals;
    require_state_space();
    Pack lowest = counts.flat()[Wide{0}];
    for (int r : each(R))
        for (int s : each(S))
            for (int m : each(M)) {
                sum_over_parities(family(r, s, m).flat(), counts(0, r, s, m).flat(),
                                  counts.strides[0], lowest);
                sum_over_homes(by_status(r, s, m), by_home(r, s, m), family(r, s, m));
                totals(r) += sum(by_status(r, s, m));
            }
    return tuple(family, by_home, by_status, totals,
                 -largest(0 - Row(reinterpret_cast<double*>(&lowest), PACK)));
}

inline Object children_at_home(const Population& population) {
    const Array<R, H, A> places;
    for (int r : each(R))
        for (int home : AT_HOME) places(r, home) = population.children_at_home(r, home);
    return places;
}

inline Object children_of_parents(const Population& population) {
    const Array<R, H, S, A> places;
    for (int r : each(R))
        for (int home : AT_HOME)
            for (int s : each(S)) places(r, home, s) = population.children_of_parents(r, home, s);
    return places;
}
