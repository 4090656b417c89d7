#pragma once

#include "../core/kinship.hpp"

inline Object children_by_family(const Population& population) {
    const auto families = Array<R, A, 6>::unfilled();
    const Array<H, A> children;
    const Ages minor = 1 - is_adult();
    Kinship kinship(population, usual_fertility());
    for (int r : each(R)) {
        const Array<4, A> by_home;
        for (int s : each(S))
            for (int m : each(M))
                for (int k : each(K)) by_home(k) += population.by_home(r, s, m, k);
        for (int home : AT_HOME) children(home) = population.children_at_home(r, home);
        Generations generations(population, kinship, r, children);
        const Ages cohabiting = total({COHABITING, length(M)},
                                      [&](int m) { return population.children(r, FEMALE, m); });
        double unclaimed = sum(children.flat()), spare[H];
        for (int home : AT_HOME) {
            unclaimed -= generations[home].places();
            spare[home] = most(sum(children(home)) - sum(generations[home].housing[FEMALE] +
                                                         generations[home].housing[MALE]),
                               0);
        }
        Ages without_parents = by_home(NO_PARENT);
        for (int home : AT_HOME) {
            Generation& generation = generations[home];
            const Ages& second_kind = home == TWO_PARENTS ? cohabiting : generation.housing[MALE];
            const Ages second = generation.pairs.mean_by_row(
                Ages(share(second_kind, generation.housing[FEMALE] + generation.housing[MALE])));
            const double cared_for =
                share(spare[home] * share(unclaimed, spare[TWO_PARENTS] + spare[ONE_PARENT]),
                      sum(children(home) * minor));
            transfer(by_home(home), without_parents, cared_for * minor);
            for (int age : each(A)) {
                families(r, age, 2 * home) = by_home(home, age) * (1 - second[age]);
                families(r, age, 2 * home + 1) = by_home(home, age) * second[age];
            }
        }
        for (int age : each(A))
            families(r, age, 4) = without_parents[age],
                             families(r, age, 5) = by_home(COLLECTIVE, age);
    }
    return families;
}
