#pragma once

#include <array>

#include "../core/flows.hpp"
#include "../core/kinship.hpp"

using ByParity = Array<P, R, M, A>;

inline Object women_by_parity(const Population& population) {
    const ByParity women;
    for (int p : each(P))
        for (int r : each(R))
            for (int m : each(M)) women(p, r, m) = total(population.counts(p, r, FEMALE, m));
    return women;
}

inline Ages all_women(const ByParity& women, int r) {
    Ages everyone;
    for (int p : each(P))
        for (int m : each(M)) everyone += women(p, r, m);
    return everyone;
}

inline Object chances_for_rates(const ByParity& women, const ByParity& weight,
                                const Array<R, 1, A>& rates) {
    const auto chance = ByParity::unfilled();
    Pool pool;
    for (int r : each(R)) {
        for (int p : each(P))
            for (int m : each(M)) pool.add(chance(p, r, m), women(p, r, m), weight(p, r, m));
        pool.allocate_by_age(all_women(women, r) * rates(r, 0));
    }
    return chance;
}

inline Object cap_and_note(const Population& population, const ByParity& women,
                           const ByParity& chance, const Object& asked, int lag,
                           const Flows& flows) {
    const Array<R, ANY, A> rates = asked.is_none() ? Object(Array<R, 1, A>()) : asked;
    const auto capped = ByParity::unfilled();
    const Array<R> without_mothers, without_fathers;
    const Object applied = flows.object.attribute("applied");
    const auto realised = applied.contains("fertility")
                              ? Array<R, P, A>(applied.item("fertility")).copy()
                              : Array<R, P, A>();
    const auto to_come = flows.field<R, A>("births_to_come");
    for (int r : each(R)) {
        const Ages everyone = all_women(women, r);
        const double men = sum(population.everyone(r, MALE).from(ADULT_AGE));
        double births = 0, wanted = 0;
        for (int p : each(P))
            for (int m : each(M)) births += sum(women(p, r, m) * chance(p, r, m));
        for (int order : each(rates.shape[1])) wanted += sum(everyone * rates(r, order));
        without_mothers(r) = most(wanted - births, 0);
        without_fathers(r) = most(births - men, 0);
        to_come(r) = 0.0;
        for (int p : each(P)) {
            for (int m : each(M)) capped(p, r, m) = chance(p, r, m) * share(men, births);
            const Ages born =
                total(each(M), [&](int m) { return women(p, r, m) * capped(p, r, m); });
            const Ages rate =
                ratio(born, everyone, p < rates.shape[1] ? Ages(rates(r, p)) : Ages());
            std::rotate(rate.data, rate.data + (lag > 0), rate.data + rate.size);
            realised(r, p) += rate;
            to_come(r) += rate * lag;
        }
    }
    if (!asked.is_none()) flows.adjust("births_without_mothers", without_mothers);
    flows.adjust("births_without_fathers", without_fathers);
    applied.set_item("fertility", realised);
    return capped;
}

// `_add_child` for one residence, sex, status and home, at the `ages` where there are births. It
// writes all their cells of `counts`, and `parents[c, age]`.
template <class Chance>
void add_children(View<2> parents, const Counts& counts, const Counts& before,
                  std::array<int, 4> state, Range ages, Chance chance, double moves_in) {
    const auto [r, s, m, k] = state;
    for (int p : each(P)) counts(p, r, s, m, k).flat() = before(p, r, s, m, k).flat();
    parents.flat() = 0.0;
    const auto part = [&](Row row) { return row.before(ages.last).from(ages.first); };
    for (int p : each(P)) {
        const auto earlier = before(p, r, s, m, k), own = counts(p, r, s, m, k);
        const auto next = counts(next_class(P, p), r, s, m, k);
        for (int c : each(C)) {
            const Ages having = part(earlier(c)) * part(chance(p, c));
            part(own(c)) -= having;
            if (moves_in < 1) part(next(c)) += (1 - moves_in) * having;
            if (moves_in > 0) part(next(next_class(C, c))) += moves_in * having;
            part(parents(c)) += having;
        }
    }
}

// Returns their number. `births` is [m, k, c], and `pattern` [p, m, age].
inline double add_fathers(const Counts& counts, const Counts& before, int r, View<3> births,
                          View<3> pattern, double moves_in) {
    const Array<P, M, A> men, chance;
    const Array<P, C, A> of_partners;
    const Array<C, A> present;
    Pool pool;
    double fathers = 0;
    for (int m : each(M)) {
        for (int k : each(K)) {
            if (m < MARRIED || !any(births(m, k))) {
                for (int p : each(P))
                    counts(p, r, MALE, m, k).flat() = before(p, r, MALE, m, k).flat();
                continue;
            }
            for (int c : each(C)) {
                for (int p : each(P))
                    pool.add(of_partners(p, c), before(p, r, MALE, m, k, c), pattern(p, m));
                pool.allocate(births(m, k, c));
            }
            add_children(present, counts, before, {r, MALE, m, k}, each(A), View<3>(of_partners),
                         k < COLLECTIVE ? moves_in : 0);
            fathers += sum(present.flat());
        }
        for (int p : each(P)) men(p, m) = total(counts(p, r, MALE, m));
    }

    const Ages none;
    chance.flat() = 0.0;
    for (int p : each(P))
        for (int m : each(M)) {
            const Row weight = m < MARRIED ? pattern(p, m) : Row(none);
            pool.add(chance(p, m).from(ADULT_AGE), men(p, m).from(ADULT_AGE),
                     weight.from(ADULT_AGE));
        }
    const double rest = sum(births.flat()) - fathers;
    pool.allocate(rest > ROUNDING * fathers ? rest : 0);
    for (int m : each(M))
        for (int p = length(P) - 2; p >= 0; --p) {
            if (!any(chance(p, m))) continue;
            for (int k : each(K))
                for (int c : each(C))
                    transfer(counts(p, r, MALE, m, k, c), counts(p + 1, r, MALE, m, k, c),
                             chance(p, m));
        }
    return fathers + sum(men.flat() * chance.flat());
}

inline Object give_birth(const Population& population, const ByParity& chance, const Array<R>& boys,
                         int half, const Flows& flows) {
    const Counts &before = population.counts, counts = Counts::unfilled();
    const auto death = flows.risk<R, S, A>("death");
    const Array<R, S> born, died, by_parent;
    PartnerAges partners(population);
    Ages mothers_by_age, exposed;
    for (int r : each(R)) {
        const double sexes[] = {1 / (1 + boys(r)), boys(r) / (1 + boys(r))};
        double dying[S], alive[S];
        for (int s : each(S)) {
            dying[s] = half == 2 ? death(r, s, 0) : 0;
            alive[s] = sexes[s] * (1 - dying[s]);
        }
        const double moves_in = least(alive[FEMALE] + alive[MALE], 1);

        const Array<M, K, C> births;
        const auto pattern = Array<P, M, A>::unfilled();
        const Array<C, A> mothers;
        for (int m : each(M)) {
            for (int p : each(P)) pattern(p, m) = partners.to_columns(chance(p, r, m));
            const Range fertile = occupied(total(each(P), [&](int p) { return chance(p, r, m); }));
            for (int k : each(K)) {
                add_children(
                    mothers, counts, before, {r, FEMALE, m, k}, fertile,
                    [&](int p, int) { return chance(p, r, m); }, k < COLLECTIVE ? moves_in : 0);
                for (int c : each(C)) births(m, k, c) = sum(mothers(c));
                mothers_by_age += total(View<2>(mothers));
            }
        }
        exposed += population.everyone(r, FEMALE);
        by_parent(r, FEMALE) = sum(births.flat());
        by_parent(r, MALE) = add_fathers(counts, before, r, births, pattern, moves_in);
        for (int s : each(S)) {
            for (int m : each(M))
                for (int k : each(K)) {
                    const int home = k < COLLECTIVE ? home_offered(m) : COLLECTIVE;
                    counts(0, r, s, SINGLE, home, 0, 0) += alive[s] * sum(births(m, k));
                }
            born(r, s) = by_parent(r, FEMALE) * sexes[s];
            died(r, s) = born(r, s) * dying[s];
        }
    }
    flows.record("births", born);
    flows.record("deaths", died);
    flows.record("births_by_parent", by_parent);
    if (half == 1) flows.risk<A>("fertility").flat() = 2 * share(mothers_by_age, exposed);
    return counts;
}
