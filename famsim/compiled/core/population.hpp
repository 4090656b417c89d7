#pragma once

#include "kernels.hpp"

// The sums of the Python class are worked out here when they are needed, a residence at a time.
struct Population {
    Object object;
    Counts counts;
    Array<R, S, M, K, C, A> family;
    ByStatus by_status;
    Array<C> values;  // of `ChildClasses`
    Array<R> children_ratio;

    explicit Population(const Object& population)
        : object(population),
          counts(population.attribute("counts")),
          family(population.attribute("family")),
          by_status(population.attribute("by_status")),
          values(population.attribute("child_classes").attribute("values")),
          children_ratio(population.attribute("children_ratio")) {
        require_state_space();
    }

    double partner_age_gap() const { return object.attribute("partner_age_gap").number(); }
    Object profile(const char* name) const { return object.attribute("profile").attribute(name); }

    Ages everyone(int r, int s) const {
        return total(each(M), [&](int m) { return by_status(r, s, m); });
    }
    Ages with_partner(int r, int s) const {
        return total(partnered(), [&](int m) { return by_status(r, s, m); });
    }
    Ages in_home(int r, int s, int m, int k) const {
        return total(each(C), [&](int c) { return family(r, s, m, k, c); });
    }
    // `ChildClasses.count` of one home, and of all.
    Ages children(int r, int s, int m, int k) const {
        return total({1, length(C)}, [&](int c) { return values(c) * family(r, s, m, k, c); });
    }
    Ages children(int r, int s, int m) const {
        return total(each(K), [&](int k) { return children(r, s, m, k); });
    }

    Ages children_at_home(int r, int home) const {
        Ages places;
        for (int s : each(S))
            for (int m : units(s)) places += in_home(r, s, m, home);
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

inline Object sums(const Counts& counts) {
    const auto family = Array<R, S, M, K, C, A>::unfilled();
    const auto by_status = ByStatus::unfilled();
    const Array<R> totals;
    require_state_space();
    Ages lowest = counts(0, 0, 0, 0, 0, 0);
    for (int r : each(R))
        for (int s : each(S))
            for (int m : each(M)) {
                Ages persons;
                for (int k : each(K))
                    for (int c : each(C)) {
                        const auto of_parity = [&](int p) { return counts(p, r, s, m, k, c); };
                        accumulate(family(r, s, m, k, c), each(P), of_parity);
                        for (int p : each(P)) lowest = least(lowest, of_parity(p));
                        persons += family(r, s, m, k, c);
                    }
                by_status(r, s, m) = persons;
                totals(r) += sum(persons);
            }
    return tuple(family, by_status, totals, -largest(0 - lowest));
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
