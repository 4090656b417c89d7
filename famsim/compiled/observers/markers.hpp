#pragma once

#include "../core/children.hpp"
#include "../core/kinship.hpp"

using ByChildren = Array<R, S, M, C, A>;
using ByElders = Array<H, R, S, M, C, A>;

// Calls `visit(s, m, c)` for parents with children at home: those who offer one kind of home, or
// all.
template <class Visit>
void for_parents(int home, Visit visit) {
    for (int s : each(S))
        for (int m : units(s))
            if (home == NO_PARENT || home_offered(m) == home)
                for (int c : Range{1, length(C)}) visit(s, m, c);
}
template <class Visit>
void for_parents(Visit visit) {
    for_parents(NO_PARENT, visit);
}

// Returns [sex, m, k, c, age]: the residence's own counts, or `fitted` where `c` had to be lowered.
inline View<5> fit_children(View<5> fitted, const Population& population, int r, double excess) {
    if (excess <= 0) return population.family(r);
    const auto moves = adjustment(population.values.flat(),
                                  parents_by_children(population, r, each(K), 0), -excess);
    for (int s : each(S))
        for (int m : units(s))
            for (int k : each(K))
                move_classes(fitted(s, m, k), moves, population.family(r, s, m, k), 0);
    return fitted;
}

// `_split_by_sex`, in place. Both are [sex, m, c, age].
inline void split_by_sex(View<4> weight, View<4> parents) {
    double old[S] = {}, weighted[S] = {};
    for_parents(ONE_PARENT, [&](int s, int m, int c) {
        old[s] += sum(parents(s, m, c).from(std::min(s == FEMALE ? 50 : 52, length(A))));
        weighted[s] += sum(weight(s, m, c) * parents(s, m, c));
    });
    const double women = ratio(old[FEMALE], old[FEMALE] + old[MALE], 0.5);
    for_parents(ONE_PARENT, [&](int s, int m, int c) {
        weight(s, m, c) *= ratio(s == FEMALE ? women : 1 - women, weighted[s]);
    });
}

struct Markers {
    ByChildren heads, with_in_law;
    ByElders elders, middle, joint;
    ByStatus outside_families;
    Array<R> dependants, guests;

    // `_join_generations` for one residence and home. Returns the in-laws who found no parents.
    double join(const Population& population, Generation& generation, Row children,
                View<5> units_of, int r, int home) const {
        const Array<H, C, A> elder_weight = population.profile("elder_weight");
        const Array<R, H> joint_ratio = population.profile("joint_ratio");
        const auto parents = heads(r), hosts = elders(home, r), in_law = with_in_law(r);
        const auto weight = Array<S, M, C, A>::unfilled();
        const auto chance_of_housing = [&](Row lodged) {
            const auto per_child = generation.mean_by_parent(Ages(share(lodged, children)));
            for (int s : each(home == TWO_PARENTS ? 1 : S))
                for (int c : Range{1, length(C)}) {
                    const Ages chance =
                        at_least_once(Ages(clip(per_child.of[s], 0, 1)), population.values(c));
                    for (int m : home == TWO_PARENTS ? partnered() : UNPARTNERED)
                        weight(s, m, c) = chance;
                }
        };
        Pool pool;

        Ages families;
        for_parents([&](int s, int m, int c) { families += units_of(s, m, home, c); });
        chance_of_housing(families);
        for_parents(home, [&](int s, int m, int c) {
            weight(s, m, c) *= elder_weight(home, c);
            pool.add(hosts(s, m, c), parents(s, m, c), weight(s, m, c));
        });
        if (home == ONE_PARENT) split_by_sex(weight, parents);
        pool.allocate(sum(families) / joint_ratio(r, home));
        double housing = 0;
        for_parents(home, [&](int s, int m, int c) {
            hosts(s, m, c) *= parents(s, m, c);
            parents(s, m, c) -= hosts(s, m, c);
            housing += sum(hosts(s, m, c));
        });
        const double housed = share(housing, sum(families));
        for_parents([&](int s, int m, int c) {
            middle(home, r, s, m, c) = units_of(s, m, home, c) * housed;
            joint(home, r, s, m, c) = units_of(s, m, home, c) - middle(home, r, s, m, c);
        });

        const Ages couples =
            total(partnered(), [&](int m) { return units_of(FEMALE, m, home, 0); });
        chance_of_housing(couples);
        for_parents(home, [&](int s, int m, int c) {
            pool.add(in_law(s, m, c), parents(s, m, c), weight(s, m, c));
        });
        double unhoused = sum(couples);
        pool.allocate(unhoused);
        for_parents(home, [&](int s, int m, int c) {
            in_law(s, m, c) *= parents(s, m, c);
            unhoused -= sum(in_law(s, m, c));
        });
        return unhoused;
    }
};

inline Object find_markers(const Object& cls, const Population& population,
                           const ByStatus& other_members) {
    const ByStatus lodging_share = population.profile("lodging"),
                   sharing = population.profile("sharing"),
                   doubled_up = population.profile("doubled_up");
    const Array<R> outside = population.profile("dependants_outside_families");
    const Markers found;
    const Array<S, 3, A> housed, lodging;
    const auto fitted = Array<S, M, K, C, A>::unfilled();
    const Array<H, A> children;
    Kinship kinship(population, usual_fertility());
    for (int r : each(R)) {
        double lodgers = 0;
        for (int s : each(S))
            for (int m : UNPARTNERED) {
                const Ages either = lodging_share(r, s, m) + sharing(r, s, m);
                housed(s, m) = scale_odds(either, other_members(r, s, m));
                lodging(s, m) = housed(s, m) * ratio(lodging_share(r, s, m), either);
                housed(s, m).before(ADULT_AGE) = 1.0, lodging(s, m).before(ADULT_AGE) = 1.0;
                lodgers += sum(population.family(r, s, m, NO_PARENT, 0) * lodging(s, m));
            }
        for (int home : AT_HOME) children(home) = population.children_at_home(r, home);
        Generations generations(population, kinship, r, children);
        double with_carers = sum(children.flat());
        const double reported =
            generations[TWO_PARENTS].places() + generations[ONE_PARENT].places();
        const View<5> units_of =
            fit_children(fitted, population, r, reported - (with_carers + lodgers));

        double guests = 0;
        for (int s : each(S))
            for (int m : units(s)) {
                const Ages in_other_home = scale_odds(doubled_up(r, s, m), other_members(r, s, m));
                for (int c : each(C)) {
                    const bool lone = m < MARRIED && c == 0;
                    const Row roots = units_of(s, m, NO_PARENT, c),
                              away = lone ? housed(s, m) : Row(in_other_home);
                    found.heads(r, s, m, c) = roots * (1 - away);
                    guests += sum(roots * away) * (1 + (m >= MARRIED) + population.values(c));
                    if (lone)
                        found.outside_families(r, s, m) = roots * most(away - lodging(s, m), 0);
                }
                with_carers -= sum(total({1, length(C)}, [&](int c) -> Ages {
                    return population.values(c) *
                           total(each(K), [&](int k) { return units_of(s, m, k, c); });
                }));
            }
        found.dependants(r) = most(with_carers, 0) * outside(r);
        guests += with_carers - found.dependants(r) - sum(found.outside_families(r).flat());
        for (int home : AT_HOME)
            guests += found.join(population, generations[home], children(home), units_of, r, home);
        found.guests(r) = most(guests, 0);
    }
    return cls.call(found.heads, found.elders, found.middle, found.joint, found.with_in_law,
                    found.outside_families, found.dependants, found.guests);
}
