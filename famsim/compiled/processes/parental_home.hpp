#pragma once

#include "../core/kinship.hpp"
#include "appendix_a.hpp"
#include "generations.hpp"

// The expected events in one home, from `by_home[sex, m, k, age]`.
inline Ages at_home(View<4> by_home, int home, View<3> chance) {
    Ages events;
    for (int s : each(S))
        for (int m : units(s)) events += by_home(s, m, home) * chance(s, m);
    return events;
}

inline void scale(Row chance, double factor) { chance = least(chance * factor, 1); }

inline double children_of_those_entering_collective(const Population& population, int r,
                                                    const Moves& moves) {
    double left = 0;
    for (int k : PRIVATE) {
        if (!any(moves.enters_collective[k].flat())) continue;
        for (int s : each(S))
            for (int m : units(s))
                left += sum(population.children(r, s, m, k) * moves.enters_collective[k](s, m));
    }
    return left;
}

// One residence's part of `HomeFlows`.
struct Homes {
    View<2> leavers, child_deaths, counted;
    double parents_lost;
};

struct GenerationFactors {
    double a1, a2, b1, b2;
};

inline GenerationFactors balance_generations(Generations& generations, const Homes& homes,
                                             View<4> by_home, const Moves& moves, double ratio_r,
                                             bool firm) {
    const auto parents_count = [&](View<2> exits) {
        double places = 0;
        for (int home : AT_HOME) {
            const auto chance =
                generations[home].mean_by_parent(Ages(share(exits(home), homes.counted(home))));
            for (int s : each(S)) places += sum(generations[home].own_age[s] * chance.of[s]);
        }
        return places;
    };
    const double child_deaths = parents_count(homes.child_deaths);
    const Array<H, A> leavers;
    const auto both_views = [&]() -> std::pair<Exits, Exits> {
        double orphans = 0;
        for (int home : AT_HOME) {
            leavers(home) = homes.leavers(home) +
                            at_home(by_home, home, moves.enters_collective[home]) +
                            at_home(by_home, home, moves.leaves[home]);
            orphans += sum(at_home(by_home, home, moves.orphaned[home]));
        }
        return {{sum(leavers.flat()), orphans, sum(homes.child_deaths.flat())},
                {parents_count(leavers), homes.parents_lost, child_deaths}};
    };

    const auto before = both_views();
    auto [a1, a2] = childrens_factors(before.first, before.second, ratio_r);
    if (firm) a1 = 1;
    for (int home : AT_HOME) {
        scale(moves.leaves[home].flat(), a1);
        scale(moves.orphaned[home].flat(), a2);
    }
    const auto after = both_views();
    const auto [b1, b2] = parents_factors(after.first, after.second, ratio_r);
    homes.leavers.flat() = leavers.flat();
    return {a1, a2, b1, b2};
}

inline void note_leaving(View<2> applied, View<4> by_home, const OwnRates& own, double a1) {
    const Array<S, H, A> hazards;
    for (int s : each(S))
        for (int home : AT_HOME) hazards(s, home) = own.leaving(s, SINGLE, home);
    const auto chances = probability(hazards);
    for (int s : each(S)) {
        const Row two = by_home(s, SINGLE, TWO_PARENTS), one = by_home(s, SINGLE, ONE_PARENT);
        applied(s) = ratio(two * chances(s, TWO_PARENTS) + one * chances(s, ONE_PARENT), two + one,
                           chances(s, TWO_PARENTS));
        scale(applied(s), a1);
    }
}

// For one parity, sex and status: both views are [k, c, age].
template <int HOMES>
void apply_matrix(const View<3> after, const View<3> w, const View<3> before) {
    for (int c : each(C))
        for_packs(length(A), [&](Wide ages) {
            Pack persons[HOMES];
            UNROLLED(4)
            for (int from = 0; from < HOMES; ++from) persons[from] = before(from, c)[ages];
            UNROLLED(4)
            for (int to = 0; to < HOMES; ++to) {
                Pack moved = w(to, 0)[ages] * persons[0];
                UNROLLED(4)
                for (int from = 1; from < HOMES; ++from)
                    moved = multiply_add(w(to, from)[ages], persons[from], moved);
                after(to, c).set(ages, moved);
            }
        });
    for (int k : collective())
        for (int c : Range{1, length(C)}) transfer(after(k, c), after(k, 0), 1.0);
}

inline Object change_homes(const Population& population, const Array<R, S, M, K, A>& leaving,
                           const ByStatus& returning, bool printed, const Object& year) {
    const Flows flows(year.attribute("flows"));
    const Risks risks(flows.object.attribute("risks"));
    const ByStatus entering = year.attribute("array").call("entering_collective");
    const ByStatus released = year.attribute("array").call("leaving_collective");
    const Array<R, H, A> children = children_at_home(population),
                         counted = flows.still_counted(children);
    const auto leavers = flows.places("leavers"), returners = flows.places("returners"),
               child_deaths = flows.places("child_deaths");
    const auto lost = flows.of_homes("parents_lost"), parted = flows.of_homes("parents_parted"),
               partnered = flows.of_homes("parents_partnered");
    const auto w12 = printed ? Array<R>() : flows.factor("w12"),
               w21 = printed ? Array<R>() : flows.factor("w21");
    const auto a1 = flows.factor("a1"), a2 = flows.factor("a2"), b1 = flows.factor("b1"),
               b2 = flows.factor("b2");
    const auto applied = flows.applied<R, S, A>("leaving_home");
    const bool firm = year.attribute("firm").contains("leaving_home");

    const Counts counts = Counts::unfilled();
    const Array<4, 4, A> w;
    const Array<4, A> excess;
    const Array<R> above_certainty;
    Kinship kinship(population, risks.fertility);
    for (int r : each(R)) {
        const ParentRisks parents(population, risks, r, printed);
        const OwnRates own{leaving(r), returning(r), entering(r), released(r)};
        const Moves moves = (printed ? printed_moves : corrected_moves)(parents, own);
        const auto persons = population.by_home(r);
        Generations generations(population, kinship, r, counted(r));
        if (length(K) > COLLECTIVE)
            lost(r) += children_of_those_entering_collective(population, r, moves);
        if (!printed) {  // `_match_parents_unions`
            const double per_place =
                ratio(sum(children(r).flat()),
                      generations[TWO_PARENTS].places() + generations[ONE_PARENT].places());
            w12(r) = balancing_factor(sum(at_home(persons, TWO_PARENTS, moves.parents_part)),
                                      parted(r) * per_place);
            w21(r) = balancing_factor(sum(at_home(persons, ONE_PARENT, moves.parent_partners)),
                                      partnered(r) * per_place);
            scale(moves.parents_part.flat(), w12(r));
            scale(moves.parent_partners.flat(), w21(r));
        }
        const Homes homes{leavers(r), child_deaths(r), counted(r), lost(r)};
        const auto factors = balance_generations(generations, homes, persons, moves,
                                                 population.children_ratio(r), firm);
        a1(r) = factors.a1, a2(r) = factors.a2, b1(r) = factors.b1, b2(r) = factors.b2;
        note_leaving(applied(r), persons, own, a1(r));

        const auto to_two = share_returning_to_two_parents(persons);
        for (int s : each(S))
            for (int m : each(M)) {
                transition_matrix(w, excess, moves, to_two(s, m), s, m);
                for (int k : each(K)) {
                    if (m < units(s).last) {
                        above_certainty(r) += sum(persons(s, m, k) * excess(k));
                        for (int home : k >= NO_PARENT ? AT_HOME : Range{})
                            returners(r, home) += w(home, k) * persons(s, m, k);
                    }
                    // `_keep_minors_with_carers`.
                    transfer(w(NO_PARENT, k).before(ADULT_AGE), w(ONE_PARENT, k), 1.0);
                }
                for (int p : each(P))
                    (length(K) == 4
                         ? apply_matrix<4>
                         : apply_matrix<3>)(counts(p, r, s, m), w, population.counts(p, r, s, m));
            }
    }
    flows.of_homes("leaving_factor").flat() = b1.flat();
    flows.of_homes("death_factor").flat() = b2.flat();
    flows.adjust("moves_above_certainty", above_certainty);
    return counts;
}
