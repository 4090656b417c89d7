#pragma once

#include "parent_risks.hpp"

// Of one residence: [sex, m, age], and for `leaving` [sex, m, k, age].
struct OwnRates {
    View<4> leaving;
    View<3> returning, entering_collective, leaving_collective;
};

// Of one residence, over [sex, m, age].
struct Moves {
    using Chance = Array<S, M, A>;
    Chance parents_part, parent_partners, leaves[H], orphaned[H], returns[2], enters_collective[3],
        leaves_collective;
};

// [k, sex, m, age]: the hazard of all of a person's own moves out of each state of `k`.
inline Array<4, S, M, A> own_exits(const OwnRates& own) {
    const auto exits = Array<4, S, M, A>::unfilled();
    for (int s : each(S))
        for (int m : each(M)) {
            for (int home : AT_HOME)
                exits(home, s, m) = own.leaving(s, m, home) + own.entering_collective(s, m);
            exits(NO_PARENT, s, m) = own.returning(s, m) + own.entering_collective(s, m);
            exits(COLLECTIVE, s, m) = own.returning(s, m) + own.leaving_collective(s, m);
        }
    return exits;
}

inline Moves corrected_moves(const ParentRisks& parents, const OwnRates& own) {
    const auto exits = own_exits(own), competing = per_hazard(exits);
    const auto negative = Array<H, S, M, A>::unfilled();
    negative.flat() = 0 - exits.flat().before(negative.flat().size);
    const auto stays = negative.through("exp");
    const Ages &mother = parents.dies[FEMALE], &father = parents.dies[MALE];
    const Ages intact = (1 - mother) * (1 - father) * (1 - parents.parents_part);
    const Ages one_left = 1 - mother * father - intact, lone = (mother + father) / 2;
    Moves moves;
    for (int s : each(S))
        for (int m : each(M)) {
            moves.parents_part(s, m) =
                stays(TWO_PARENTS, s, m) * if_above(one_left, ROUNDING, one_left, 0);
            moves.parent_partners(s, m) =
                stays(ONE_PARENT, s, m) * (1 - lone) * parents.lone_parent_partners;
            moves.orphaned[TWO_PARENTS](s, m) = stays(TWO_PARENTS, s, m) * mother * father;
            moves.orphaned[ONE_PARENT](s, m) = stays(ONE_PARENT, s, m) * lone;
            for (int home : AT_HOME)
                moves.leaves[home](s, m) = own.leaving(s, m, home) * competing(home, s, m);
        }
    for (int away : {0, 1})
        moves.returns[away].flat() = own.returning.flat() * competing(NO_PARENT + away).flat();
    for (int k : PRIVATE)
        moves.enters_collective[k].flat() = own.entering_collective.flat() * competing(k).flat();
    moves.leaves_collective.flat() = own.leaving_collective.flat() * competing(COLLECTIVE).flat();
    return moves;
}

inline Moves printed_moves(const ParentRisks& parents, const OwnRates& own) {
    const auto chance = [](Row hazards) {
        const Array<A> row;
        row.flat() = hazards;
        return Ages(probability(row).flat());
    };
    const Ages &mother = parents.dies[FEMALE], &father = parents.dies[MALE];
    const Ages both = mother * father, lone = (mother + father) / 2;
    Moves moves;
    for (int s : each(S))
        for (int m : each(M)) {
            moves.parents_part(s, m) =
                mother + father + parents.parents_part - both - lone * parents.parents_part;
            moves.parent_partners(s, m) = parents.lone_parent_partners;
            for (int home : AT_HOME) moves.leaves[home](s, m) = chance(own.leaving(s, m, home));
            moves.orphaned[TWO_PARENTS](s, m) =
                both * (1 - 2.0 / 3 * moves.leaves[TWO_PARENTS](s, m));
            moves.orphaned[ONE_PARENT](s, m) = lone * (1 - moves.leaves[ONE_PARENT](s, m) / 2);
            for (auto& returns : moves.returns) returns(s, m) = chance(own.returning(s, m));
            for (auto& enters : moves.enters_collective)
                enters(s, m) = chance(own.entering_collective(s, m));
            moves.leaves_collective(s, m) = chance(own.leaving_collective(s, m));
        }
    return moves;
}

inline Array<S, M, A> share_returning_to_two_parents(View<4> by_home) {
    Ages all[H];
    for (int s : each(S))
        for (int m : each(M))
            for (int home : AT_HOME) all[home] += by_home(s, m, home);
    const Ages pooled = ratio(all[TWO_PARENTS], all[TWO_PARENTS] + all[ONE_PARENT]);
    const auto to_two = Array<S, M, A>::unfilled();
    for (int s : each(S))
        for (int m : each(M))
            to_two(s, m) = ratio(by_home(s, m, TWO_PARENTS),
                                 by_home(s, m, TWO_PARENTS) + by_home(s, m, ONE_PARENT), pooled);
    return to_two;
}

// Of one sex and status: writes w[to, from, age] and excess[from, age].
inline void transition_matrix(View<3> w, View<2> excess, const Moves& moves, Row to_two, int s,
                              int m) {
    w.flat() = 0.0;
    w(ONE_PARENT, TWO_PARENTS) = moves.parents_part(s, m);
    w(TWO_PARENTS, ONE_PARENT) = moves.parent_partners(s, m);
    for (int home : AT_HOME) {
        w(NO_PARENT, home) = moves.leaves[home](s, m) + moves.orphaned[home](s, m);
        w(TWO_PARENTS, NO_PARENT + home) = moves.returns[home](s, m) * to_two;
        w(ONE_PARENT, NO_PARENT + home) = moves.returns[home](s, m) * (1 - to_two);
    }
    for (int k : PRIVATE) w(COLLECTIVE, k) = moves.enters_collective[k](s, m);
    w(NO_PARENT, COLLECTIVE) = moves.leaves_collective(s, m);
    for (int from : each(4)) {
        const Ages exits = w(0, from) + w(1, from) + w(2, from) + w(3, from);
        excess(from) = most(exits - 1, 0);
        if (any(excess(from)))
            for (int to : each(4)) w(to, from) = w(to, from) / most(exits, 1);
        w(from, from) = most(1 - exits, 0);
    }
}
