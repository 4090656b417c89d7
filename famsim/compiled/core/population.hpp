#pragma once

#include "kernels.hpp"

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

    double partner_age_gap() const { return object.attribute("partner_age_gap").number(); }
    Object profile(const char* name) const { return object.attribute("profile").attribute(name); }

    Ages everyone(int r, int s) const { return total(by_status(r, s)); }
    Ages with_partner(int r, int s) const { return total(by_status(r, s).only(partnered())); }

    // `ChildClasses.count` of one home, and of all.
    Ages children(int r, int s, int m, int k) const {
        const auto parents = family(r, s, m, k);
        Ages places;
        accumulate(places, {1, length(C)}, [&](int c) { return values(c) * parents(c); });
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
                const Row out = family(r, s, m).flat(), first = counts(0, r, s, m).flat();
                const npy_intp next = counts.strides[0], end = next * counts.shape[0];
                for_packs(out.size, [&](Wide i) {
                    Pack summed = first[i], low = summed;
                    for (npy_intp parity = next; parity < end; parity += next) {
                        const Pack persons = Row(first.data + parity, 0)[i];
                        summed += persons;
                        low = cell::least(low, persons);
                    }
                    out.set(i, summed);
                    lowest = cell::least(lowest, low);
                });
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
