#pragma once

#include "allocation.hpp"

// `ChildClasses.thinning` of one row of chances: [to, from, age].
inline void thinning(View<3> moves, const Array<ANY, C, ANY>& ways, Row loss) {
    const int top = length(C) - 1, numbers = ways.shape[2];
    if (ways.shape[0] != top) refuse("The ways to keep children do not fit their classes.");
    moves.flat() = 0.0;
    Ages lost, kept, closed;
    lost = 1.0;
    for (int number = 0; number < numbers; ++number) {
        for (int to = 0; to < top; ++to)
            for (int from = to; from <= top; ++from)
                if (ways(to, from, number) > 0) moves(to, from) += ways(to, from, number) * lost;
        lost *= loss;
    }
    kept = 1.0;
    for (int to = 0; to < top; ++to) {
        for (int from = to; from <= top; ++from) moves(to, from) *= kept;
        kept *= 1 - loss;
        closed += moves(to, top);
    }
    moves(top, top) = most(1 - closed, 0);
}

// `ChildClasses.adjustment` of one residence: [to, from].
inline Array<C, C> adjustment(Row values, Row parents, double change) {
    const int top = length(C) - 1;
    const Vector step = values.from(1) - values.before(top);
    const double target = sum(parents * values) + change;
    Array<C, C> moves;
    for (int c : each(C)) moves(c, c) = 1;
    for (int round = 0; round < top; ++round) {
        Vector now(top + 1);
        for (int c : each(C)) now[c] = sum(moves(c) * parents);
        const double gap = target - sum(now * values);
        if (std::abs(gap) <= 1e-13 * target) break;
        const int first = gap > 0 ? 0 : 1, shift = gap > 0 ? 1 : -1;
        const Vector room = now.from(first).before(top) * step;
        const Vector chance = allocate(std::abs(gap), room, values.from(first).before(top));
        const Array<C, C> before = moves.copy();
        for (int c : Range{0, top}) moves(first + c) *= 1 - chance[c];
        for (int c : Range{0, top}) moves(first + c + shift) += chance[c] * before(first + c);
    }
    return moves;
}

// `moves @ before`, from the age `first`; the younger are copied. Both views are [c, age].
inline void move_classes(View<2> after, const Array<C, C>& moves, View<2> before, int first) {
    for (int to : each(C)) {
        Range sources{to, to + 1};
        for (int from : each(C))
            if (moves(to, from) > 0)
                sources = {std::min(sources.first, from), std::max(sources.last, from + 1)};
        after(to).before(first) = before(to);
        accumulate(
            after(to).from(first), sources, [&](int from) { return moves(to, from); },
            [&](int from) { return before(from).from(first); });
    }
}
