#pragma once

#include "../core/flows.hpp"
#include "../core/kinship.hpp"

// [sex, age] of one residence.
inline Array<S, A> partners_chance(const Population& population, PartnerAges& ages, int r,
                                   View<3> chance) {
    const Ages persons[] = {population.with_partner(r, FEMALE), population.with_partner(r, MALE)};
    const auto own = [&](int s) -> Ages {
        const auto deaths = [&](int m) { return population.by_status(r, s, m) * chance(s, m); };
        return ratio(total(partnered(), deaths), persons[s]);
    };
    AgePairs couples(ages, persons[FEMALE], persons[MALE]);
    const Array<S, A> partner_dies;
    partner_dies(FEMALE) = couples.mean_by_row(own(MALE));
    partner_dies(MALE) = couples.mean_by_column(own(FEMALE));
    return partner_dies;
}

// Over [m - MARRIED, k, c, age] for one sex; `bereaved` lacks the age.
inline void widowhood(View<4> chance, View<3> bereaved, View<4> survivors, Row partner_dies) {
    Pool pool;
    for (int u : each(U))
        for (int k : each(K))
            for (int c : each(C)) {
                pool.add(chance(u, k, c), survivors(u, k, c), partner_dies);
                pool.allocate(bereaved(u, k, c));
            }
    const double wanted = sum(bereaved.flat());
    const double unmet = wanted - sum(survivors.flat() * chance.flat());
    if (unmet <= 1e-12 * wanted) return;
    const Array<U, K, C, A> rest, more;
    rest.flat() = survivors.flat() * (1 - chance.flat());
    for (int u : each(U))
        for (int k : each(K))
            for (int c : each(C)) pool.add(more(u, k, c), rest(u, k, c), partner_dies);
    pool.allocate(unmet);
    chance.flat() += (1 - chance.flat()) * more.flat();
}

inline Object die(const Population& population, const ByStatus& chance, const Flows& flows) {
    const Counts &before = population.counts, counts = Counts::unfilled();
    const auto risk = flows.risk<R, S, A>("death");
    const auto newly_unpartnered = flows.field<R, S, M, A>("newly_unpartnered");
    const auto child_deaths = flows.places("child_deaths");
    const auto lost = flows.of_homes("parents_lost"), parted = flows.of_homes("parents_parted");
    const Array<R, S> deaths, of_partnered, widowings;
    const auto survivors = Array<S, U, K, C, A>::unfilled();
    const auto widowed = Array<U, K, C, A>::unfilled();
    const Array<S, U, K, C> bereaved;
    PartnerAges ages(population);
    for (int r : each(R)) {
        const auto family = population.family(r);
        const auto partner_dies = partners_chance(population, ages, r, chance(r));
        for (int m : partnered())
            for (int k : each(K))
                for (int c : each(C)) {
                    const Ages dead[] = {family(FEMALE, m, k, c) * chance(r, FEMALE, m),
                                         family(MALE, m, k, c) * chance(r, MALE, m)};
                    const double wives = sum(dead[FEMALE]), husbands = sum(dead[MALE]);
                    // `_couples_dying_together`.
                    const double estimate =
                        sum(dead[FEMALE] * partner_dies(FEMALE) + dead[MALE] * partner_dies(MALE)) /
                        2;
                    const double couples =
                        least(sum(family(FEMALE, m, k, c)), sum(family(MALE, m, k, c)));
                    const double both =
                        least(most(estimate, wives + husbands - couples), least(wives, husbands));
                    for (int s : each(S)) {
                        survivors(s, m - MARRIED, k, c) = family(s, m, k, c) - dead[s];
                        bereaved(s, m - MARRIED, k, c) =
                            most((s == FEMALE ? husbands : wives) - both, 0);
                        of_partnered(r, s) += s == FEMALE ? wives : husbands;
                        widowings(r, s) += both;
                    }
                    if (k < NO_PARENT) child_deaths(r, k) += dead[FEMALE] * ratio(both, wives);
                    lost(r) += population.values(c) * both;
                }

        for (int s : each(S)) {
            const Ages dead = total(
                each(M), [&](int m) { return population.by_status(r, s, m) * chance(r, s, m); });
            const Ages mean = total(each(M), [&](int m) { return chance(r, s, m); }) / length(M);
            risk(r, s) = ratio(dead, population.everyone(r, s), mean);
            deaths(r, s) = sum(dead);
            for (int m : UNPARTNERED) {
                for (int k : AT_HOME)
                    child_deaths(r, k) += population.by_home(r, s, m, k) * chance(r, s, m);
                lost(r) += sum(population.children(r, s, m) * chance(r, s, m));
            }

            widowhood(widowed, bereaved(s), survivors(s), partner_dies(s));
            for (int u : each(U))
                for (int k : each(K))
                    for (int c : each(C)) {
                        const Ages alone = survivors(s, u, k, c) * widowed(u, k, c);
                        newly_unpartnered(r, s, WIDOWED) += alone;
                        widowings(r, s) += sum(alone);
                        parted(r) += population.values(c) * sum(alone);
                    }
            for (int p : each(P))
                for (int m : each(M)) {
                    const Block after = counts(p, r, s), earlier = before(p, r, s);
                    const Ages surviving = 1 - chance(r, s, m);
                    for (int k : each(K))
                        for (int c : each(C)) {
                            after(m, k, c) = earlier(m, k, c) * surviving;
                            if (m >= MARRIED)
                                transfer(after(m, k, c), after(WIDOWED, k, c),
                                         widowed(m - MARRIED, k, c));
                        }
                }
        }
    }
    flows.record("deaths", deaths);
    flows.record("deaths_of_partnered", of_partnered);
    flows.record("widowings", widowings);
    return counts;
}
