#pragma once

#include "../core/kinship.hpp"
#include "appendix_a.hpp"

inline Object places_on_offer(const Population& population) {
    const Array<P> parities = population.object.attribute("parity_values");
    const Array<R, H> joint_ratio = population.profile("joint_ratio");
    Kinship kinship(population, usual_fertility());
    const Ages all_children = kinship.mothers.to_single_ages(Ages(Ages() + 1));
    const Array<R> places;
    for (int r : each(R)) {
        const Ages partnered =
            share(population.with_partner(r, FEMALE) + population.with_partner(r, MALE),
                  population.everyone(r, FEMALE) + population.everyone(r, MALE));
        const Ages chance = share(kinship.mothers.to_single_ages(partnered), all_children);
        for (int p : Range{1, length(P)}) {
            const auto housed = [&](int s, int m) {
                return total(population.counts(p, r, s, m).only(PRIVATE));
            };
            const Ages mothers = total(each(M), [&](int m) { return housed(FEMALE, m); }),
                       widowers = housed(MALE, WIDOWED);
            places(r) += sum((mothers + kinship.partners.to_rows(widowers)) *
                             at_least_once(chance, parities(p)));
        }
        places(r) *= sum(joint_ratio(r)) / H;
    }
    return places;
}

inline Object move_couples(const Population& population, const Array<R>& places,
                           const Flows& flows) {
    const auto leavers = flows.places("leavers"), returners = flows.places("returners");
    const Counts counts = Counts::unfilled();
    const Array<R> moved;
    const Array<U, A> usual, entering;
    Ages young;
    for (int age : each(A)) young[age] = 1e-6 * std::exp(-age / 10.0);
    Pool pool;
    for (int r : each(R)) {
        const auto persons = population.by_home(r);
        const auto to_two = share_returning_to_two_parents(persons);
        double housed = 0;
        for (int m : partnered())
            housed += sum(persons(FEMALE, m, TWO_PARENTS) + persons(FEMALE, m, ONE_PARENT));
        const double leaving = share(housed - places(r), housed);
        for (int s : each(S)) {
            for (int m : partnered()) {
                const Ages at_home = persons(s, m, TWO_PARENTS) + persons(s, m, ONE_PARENT);
                usual(m - MARRIED) = share(at_home, at_home + persons(s, m, NO_PARENT)) + young;
                pool.add(entering(m - MARRIED), persons(s, m, NO_PARENT), usual(m - MARRIED));
            }
            pool.allocate(most(places(r) - housed, 0));
            for (int p : each(P)) {
                const Block block = counts(p, r, s);
                block.flat() = population.counts(p, r, s).flat();
                for (int m : partnered()) {
                    // Couples move either out or in.
                    if (leaving > 0) {
                        for (int home : AT_HOME)
                            transfer(block(m, home).flat(), block(m, NO_PARENT).flat(), leaving);
                        continue;
                    }
                    for (int c : each(C)) {
                        const Ages entrants = block(m, NO_PARENT, c) * entering(m - MARRIED);
                        block(m, NO_PARENT, c) -= entrants;
                        block(m, TWO_PARENTS, c) += entrants * to_two(s, m);
                        block(m, ONE_PARENT, c) += entrants * (1 - to_two(s, m));
                    }
                }
            }
            for (int m : s == FEMALE ? partnered() : Range{}) {
                const Ages entrants = persons(s, m, NO_PARENT) * entering(m - MARRIED);
                returners(r, TWO_PARENTS) += entrants * to_two(s, m);
                returners(r, ONE_PARENT) += entrants * (1 - to_two(s, m));
                for (int home : AT_HOME) leavers(r, home) += persons(s, m, home) * leaving;
                moved(r) += sum(entrants);
            }
        }
        moved(r) += housed * leaving;
    }
    flows.adjust("couples_moved_for_coresidence", moved);
    return counts;
}
