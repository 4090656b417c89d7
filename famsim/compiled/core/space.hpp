// The labels' positions in memory order.
#pragma once

#include "../support/arrays.hpp"

enum : int { FEMALE, MALE };
enum : int { SINGLE, WIDOWED, DIVORCED, MARRIED, COHABITING };
enum : int { TWO_PARENTS, ONE_PARENT, NO_PARENT, COLLECTIVE };
constexpr int ADULT_AGE = 15;
constexpr Range UNPARTNERED{0, MARRIED}, AT_HOME{0, NO_PARENT}, PRIVATE{0, COLLECTIVE};

using Counts = Array<P, R, S, M, K, C, A>;
using ByStatus = Array<R, S, M, A>;
using ByAge = Array<R, S, A>;
// The counts of one parity, residence and sex: [m, k, c, age].
using Block = View<4>;

inline Range partnered() { return {MARRIED, length(M)}; }
inline Range collective() { return {COLLECTIVE, length(K)}; }
// The statuses in which a sex counts when each couple counts once, through the woman.
inline Range units(int sex) { return sex == MALE ? UNPARTNERED : each(M); }
// The home that parents of a status give their children.
inline int home_offered(int status) { return status >= MARRIED ? TWO_PARENTS : ONE_PARENT; }
// `step_up`: the next class of `p` or `c`, the last of which is open.
inline int next_class(int dim, int from) { return std::min(from + 1, length(dim) - 1); }

inline Ages is_adult() {
    Ages adult;
    adult.from(ADULT_AGE) = 1.0;
    return adult;
}

// The limits of `StateSpace`, on which the loops rely.
inline void require_state_space() {
    const auto within = [](int dim, int low, int high) {
        return low <= length(dim) && length(dim) <= high;
    };
    if (!(within(M, 4, 5) && within(K, 3, 4) && within(C, 2, 21) && within(A, 51, 131)))
        refuse("The counts do not have the shape of a state space.");
    agree(U, length(M) - MARRIED);
}
