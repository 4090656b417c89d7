#pragma once

#include "migrants.hpp"

constexpr double SOURCE_TRACE = 1e-9;

inline Object emigrate(const Population& population, const ByStatus& wanted, const Flows& flows) {
    const Migrants leaving(population, wanted, flows);
    leaving.depart(flows);
    const Counts counts = Counts::unfilled();
    const Array<R> not_present;
    for (int r : each(R)) {
        for (int p : each(P))
            for (int s : each(S)) leaving.remove(counts(p, r, s), population.counts(p, r, s), r, s);
        not_present(r) = most(sum(wanted(r).flat()) - sum(leaving.by_sex(r)), 0);
    }
    flows.record("emigrants", leaving.by_sex);
    flows.adjust("emigrants_not_present", not_present);
    return counts;
}

// What `_source_population` adds to every residence, from `residents(r)` of one sex.
template <class Residents>
void stand_ins(Block added, Residents residents, bool childless) {
    accumulate(added.flat(), each(R), [&](int r) { return SOURCE_TRACE * residents(r).flat(); });
    if (!childless) return;
    added(SINGLE, TWO_PARENTS, 0).before(ADULT_AGE) += SOURCE_TRACE * SOURCE_TRACE;
    added(SINGLE, NO_PARENT, 0).from(ADULT_AGE) += SOURCE_TRACE * SOURCE_TRACE;
}

inline Object immigrate(const Population& population, const Counts& before, const ByStatus& wanted,
                        const Flows& flows) {
    Population source = population;
    source.family = decltype(source.family)::unfilled();
    source.by_home = decltype(source.by_home)::unfilled();
    source.by_status = ByStatus::unfilled();
    const auto added = Array<M, K, C, A>::unfilled();
    const Array<R> scale;
    scale.flat() = 1.0;
    for (int s : each(S)) {
        stand_ins(added, [&](int r) { return population.family(r, s); }, true);
        for (int r : each(R)) {
            source.family(r, s).flat() = population.family(r, s).flat() + added.flat();
            for (int m : each(M))
                sum_over_homes(source.by_status(r, s, m), source.by_home(r, s, m),
                               source.family(r, s, m));
            scale(r) = most(scale(r),
                            1e3 * largest(total(each(M), [&](int m) { return wanted(r, s, m); }) /
                                          source.everyone(r, s)));
        }
    }
    for (int r : each(R)) {
        source.family(r).flat() *= scale(r);
        source.by_home(r).flat() *= scale(r);
        source.by_status(r).flat() *= scale(r);
    }

    const Migrants arriving(source, wanted, flows);
    const Counts counts = Counts::unfilled();
    for (int p : each(P))
        for (int s : each(S)) {
            stand_ins(added, [&](int r) { return population.counts(p, r, s); }, p == 0);
            for (int r : each(R)) {
                const Block residents = population.counts(p, r, s);
                counts(p, r, s).flat() = before(p, r, s).flat();
                arriving.arrive(
                    counts(p, r, s),
                    [&](int m, int k, int c) {
                        return (residents(m, k, c) + added(m, k, c)) * scale(r);
                    },
                    r, s);
            }
        }
    flows.record("immigrants", arriving.by_sex);
    return counts;
}
