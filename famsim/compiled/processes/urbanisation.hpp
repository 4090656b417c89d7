#pragma once

#include "migrants.hpp"

inline Object move_between_residences(const Population& population, const Array<R>& urban,
                                      double urban_share, const ByAge& ages, const Flows& flows) {
    const Array<R, A> babies = flows.object.attribute("babies_per_woman");
    const Array<R> totals = population.object.attribute("totals"), excess, origin, destination;
    excess.flat() = urban.flat() - urban_share;
    double surplus = 0;
    for (int r : each(R))
        surplus += (totals(r) + sum(population.everyone(r, FEMALE) * babies(r))) * excess(r);
    origin.flat() = if_above(surplus, 0, urban.flat(), 1 - urban.flat());
    const auto elsewhere = 1 - origin.flat();
    destination.flat() = ratio(elsewhere * totals.flat(), sum(elsewhere * totals.flat()),
                               elsewhere / sum(elsewhere));
    const Ages born_there =
        total(each(R), [&](int r) { return destination(r) * excess(r) * babies(r); });

    const ByAge present, counted, weight, moving;
    Pool pool;
    for (int s : each(S)) {
        for (int r : each(R)) present(r, s) = population.everyone(r, s) * origin(r);
        const Ages everyone = total(each(R), [&](int r) { return present(r, s); });
        for (int r : each(R)) {
            const Ages fewer = excess(r) * babies(r) - born_there;
            counted(r, s) = present(r, s) * (1 + (s == FEMALE) * most(fewer, 0 - fewer));
            weight(r, s) = ratio(ages(r, s), everyone);
            pool.add(moving(r, s), counted(r, s), weight(r, s));
        }
    }
    pool.allocate(std::abs(surplus));
    moving.flat() *= present.flat();

    const Migrants migrants(population, spread_over_statuses(population, moving), flows);
    migrants.depart(flows);
    const Counts counts = Counts::unfilled();
    const auto arrivals = Array<M, K, C, A>::unfilled();
    for (int p : each(P))
        for (int s : each(S)) {
            arrivals.flat() = 0.0;
            for (int r : each(R)) {
                if (!migrants.come_from(r)) continue;
                migrants.remove(counts(p, r, s), population.counts(p, r, s), r, s);
                migrants.arrive(arrivals, population.counts(p, r, s), r, s);
            }
            for (int r : each(R))
                if (!migrants.come_from(r))
                    counts(p, r, s).flat() =
                        population.counts(p, r, s).flat() + arrivals.flat() * destination(r);
        }
    const Array<R, S> moves_in;
    Vector gone(S);
    for (int r : each(R)) gone += migrants.by_sex(r);
    for (int r : each(R)) moves_in(r) = destination(r) * gone;
    flows.record("moves_out", migrants.by_sex);
    flows.record("moves_in", moves_in);
    return counts;
}
