#pragma once

#include <string>

#include "new_couples.hpp"

// The unpartnered, as the two kinds of union draw on them in turn.
class Market {
  public:
    Market(const Population& population, const ByStatus& marrying, const ByStatus& cohabiting,
           const Flows& flows)
        : population(population), flows(flows) {
        const ByStatus newly_unpartnered = flows.object.attribute("newly_unpartnered");
        const Ages adult = is_adult();
        for (int r : each(R))
            for (int s : each(S))
                for (int m : UNPARTNERED) {
                    chances[0](r, s, m) = marrying(r, s, m) * adult;
                    chances[1](r, s, m) = cohabiting(r, s, m) * adult;
                    free(r, s, m) =
                        1 - share(newly_unpartnered(r, s, m), population.by_status(r, s, m));
                }
        const Unpartnered hazards;
        hazards.flat() = chances[0].flat() + chances[1].flat();
        const auto competing = per_hazard(hazards);
        for (const auto& chance : chances) chance.flat() *= competing.flat();
    }

    // Writes everyone's chance of the union of status MARRIED + `kind`, and records it.
    void clear(const Unpartnered& chance, int kind) const {
        const std::string event = kind == 0 ? "marriages" : "cohabitations";
        const Array<R> factors[] = {flows.factor((event + "_women").c_str()),
                                    flows.factor((event + "_men").c_str())};
        const auto applied = flows.applied<R, S, 3, A>(event.c_str());
        const auto partnering = flows.risk<R, S, M, A>("partnering");
        const Array<S, 3, A> left, wanted, balanced;
        const Array<R, S> persons;
        for (int r : each(R)) {
            Pool sexes[S];
            wanted.flat() = share(chances[kind](r).flat(), 1 - taken(r).flat());
            for (int s : each(S))
                for (int m : UNPARTNERED) {
                    left(s, m) =
                        population.by_status(r, s, m) * free(r, s, m) * (1 - taken(r, s, m));
                    sexes[s].add(balanced(s, m), left(s, m), wanted(s, m));
                }
            balance_sexes(sexes);
            applied(r).flat() = (1 - taken(r).flat()) * balanced.flat();
            chance(r).flat() = free(r).flat() * applied(r).flat();
            for (int s : each(S)) {
                factors[s](r) = balancing_factor(sum(left(s).flat() * wanted(s).flat()),
                                                 sum(left(s).flat() * balanced(s).flat()));
                persons(r, s) =
                    sum(chance(r, s).flat() * population.by_status(r, s).only(UNPARTNERED).flat());
                partnering(r, s).only(UNPARTNERED).flat() += chance(r, s).flat();
            }
        }
        taken.flat() += applied.flat();
        flows.record(event.c_str(), persons);
    }

  private:
    const Population& population;
    const Flows& flows;
    Unpartnered chances[2], free, taken;
};

inline Counts with_new_couples(const Counts& earlier, const Unions (&kinds)[2]) {
    const Counts counts = Counts::unfilled();
    for (int p : each(P))
        for (int r : each(R))
            for (int s : each(S)) {
                const Block after = counts(p, r, s), before = earlier(p, r, s);
                for (int m : UNPARTNERED) {
                    const Ages remaining =
                        most(1 - kinds[0].chance(r, s, m) - kinds[1].chance(r, s, m), 0);
                    for (int k : each(K))
                        for (int c : each(C)) after(m, k, c) = before(m, k, c) * remaining;
                }
                for (int m : partnered()) {
                    after(m).flat() = before(m).flat();
                    if (any(kinds[m - MARRIED].chance(r, s).flat()))
                        settle(after(m), before, kinds[m - MARRIED], r, s);
                }
            }
    return counts;
}

inline Object form_unions(const Population& population, const ByStatus& marrying,
                          const ByStatus& cohabiting, const ByAge& staying, const Object& year) {
    const Flows flows(year.attribute("flows"));
    const auto leavers = flows.places("leavers");
    const auto parents_partnered = flows.of_homes("parents_partnered");
    const auto first_unions = flows.applied<2, R>("first_unions");
    const Market market(population, marrying, cohabiting, flows);
    PartnerAges ages(population);
    const Unions kinds[2];
    for (int kind : each(U)) {
        const Unions& unions = kinds[kind];
        market.clear(unions.chance, kind);
        if (!any(unions.chance.flat())) continue;
        meet_coresiding(unions, population, staying, year, first_unions);
        const Array<R> with_two_homes;
        for (int r : each(R)) {
            parents_partnered(r) += join_children(unions, population, r);
            with_two_homes(r) = choose_homes(unions, population, ages, r, leavers(r));
        }
        flows.adjust("couples_with_two_homes", with_two_homes);
    }
    return with_new_couples(population.counts, kinds);
}
