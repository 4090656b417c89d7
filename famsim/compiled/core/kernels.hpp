#pragma once

#include "space.hpp"

constexpr double EMPTY = 1e-150, ROUNDING = 1e-13;

namespace cell {
template <class T>
INLINE T ratio(T top, T bottom, T otherwise = T{}) {
    return bottom > EMPTY ? top / bottom : otherwise;
}
template <class T>
INLINE T share(T part, T whole) {
    return clip(ratio(part, whole), T{}, T{} + 1);
}
template <class T>
INLINE T scale_odds(T chance, T factor) {
    chance = clip(chance, T{}, T{} + 1);
    return ratio(chance * factor, 1 - chance + chance * factor);
}
}  // namespace cell
ELEMENTWISE(ratio)
ELEMENTWISE(share)
ELEMENTWISE(scale_odds)

inline double harmonic_mean(double x, double y) { return ratio(2 * x * y, x + y); }

inline Object extremes(const Object& values) {
    const Array<ANY> cells = values.attribute("ravel").call();
    const Row all = cells.flat();
    if (all.size == 0) refuse("An empty array has no extremes.");
    // `largest` may pass over a NaN, and a sum cannot.
    if (std::isnan(sum(all * all))) return tuple(NAN, NAN);
    return tuple(-largest(0 - all), largest(all));
}

template <int... Dims>
Array<Dims...> probability(const Array<Dims...>& hazard) {
    const auto negative = Array<Dims...>::unfilled();
    negative.flat() = 0 - hazard.flat();
    const auto chance = negative.through("expm1");
    chance.flat() = 0 - chance.flat();
    return chance;
}

// `compete`: an event's chance is its hazard times this, of the sum of the competing hazards.
template <int... Dims>
Array<Dims...> per_hazard(const Array<Dims...>& together) {
    const auto factor = probability(together);
    factor.flat() = ratio(factor.flat(), together.flat());
    return factor;
}

// But for an open class's mean, `trials` is a small whole number.
inline Ages at_least_once(Row chance, double trials) {
    Ages once;
    if (trials == std::floor(trials))
        for (int trial = 0; trial < trials; ++trial) once += (1 - once) * chance;
    else
        for (int age : each(A)) once[age] = -std::expm1(trials * std::log1p(-chance[age]));
    return once;
}

// Moves a share of `from` to `to`, which has at least a pack of cells.
template <class Chance>
void transfer(const Row from, const Row to, const Chance& chance) {
    const auto chances = operand(chance);
    const Wide last{from.size - PACK};
    const Pack giving = from[last], taking = to[last], moving = giving * chances[last];
    for (Wide i{0}; i.first < last.first; i.first += PACK) {
        const Pack movers = from[i] * chances[i];
        from.set(i, from[i] - movers);
        to.set(i, to[i] + movers);
    }
    from.set(last, giving - moving);
    to.set(last, taking + moving);
}

// `out` = the sum of `weight(i) * term(i)`, and is none of them. The running sums stay in
// registers, which makes it several times quicker than adding rows.
template <class Weight, class Term>
INLINE void accumulate(const Row out, Range terms, Weight weight, Term term) {
    constexpr int PACKS = 7;  // fewer cells than any state space has adult ages
    for (int next = 0; next < out.size; next += PACKS * PACK) {
        const std::ptrdiff_t start = std::min(next, out.size - PACKS * PACK);
        Pack sums[PACKS] = {};
        for (int i : terms) {
            const auto weights = operand(weight(i));
            const auto values = operand(term(i));
            UNROLLED(8)
            for (int at = 0; at < PACKS; ++at) {
                const Wide cells{start + at * PACK};
                sums[at] = multiply_add(weights[cells], values[cells], sums[at]);
            }
        }
        UNROLLED(8)
        for (int at = 0; at < PACKS; ++at) out.set(Wide{start + at * PACK}, sums[at]);
    }
}
template <class Term>
INLINE void accumulate(const Row out, Range terms, Term term) {
    accumulate(out, terms, [](int) { return 1.0; }, term);
}

// The part of a row outside which it is zero.
inline Range occupied(Row row) {
    Range used{0, row.size};
    while (used.first < used.last && row[used.first] == 0) ++used.first;
    while (used.first < used.last && row[used.last - 1] == 0) --used.last;
    return used;
}

// The sum over every axis but age.
template <int N>
Ages total(View<N> block) {
    const Row cells = block.flat();
    const int ages = block.shape[N - 1];
    const Ages summed = Ages::unfilled();
    accumulate(summed, {0, cells.size / ages}, [&](int row) { return cells.from(row * ages); });
    return summed;
}
