#pragma once

#include "../core/children.hpp"
#include "../core/flows.hpp"
#include "../core/kinship.hpp"

// `pool[home, sex, age]` is the children whom the parents have away, and `away[p, c]` each one's.
inline void take_back(const Counts& counts, int r, View<2> returners, Generations& generations,
                      View<3> pool, View<2> away) {
    for (int home : AT_HOME) {
        Generation& generation = generations[home];
        const Ages there[] = {pool(home, FEMALE), generation.partners.to_rows(pool(home, MALE))};
        const Ages housing = generation.housing[FEMALE] + generation.housing[MALE];
        const Ages dealt = generation.pairs.dealt(returners(home));
        const auto at_mothers_age = [&](int s) -> Ages {
            const Ages of_sex =
                ratio(generation.housing[s], housing, ratio(there[s], there[FEMALE] + there[MALE]));
            return share(dealt * of_sex, there[s]);
        };
        const Ages chance[] = {
            at_mothers_age(FEMALE),
            generation.partners.to_columns(at_mothers_age(home == TWO_PARENTS ? FEMALE : MALE))};
        for (int s : each(S))
            for (int p : each(P))
                for (int c = length(C) - 2; c >= 0; --c) {
                    if (away(p, c) == 0) continue;
                    const Ages gaining = least(away(p, c) * chance[s], 1);
                    for (int m : home == TWO_PARENTS ? partnered() : UNPARTNERED)
                        for (int k : PRIVATE)
                            transfer(counts(p, r, s, m, k, c), counts(p, r, s, m, k, c + 1),
                                     gaining);
                }
    }
}

inline Object change_children(const Population& population, const Flows& flows) {
    const auto counted = flows.still_counted(children_at_home(population));
    const auto leavers = flows.places("leavers"), deaths = flows.places("child_deaths"),
               returners = flows.places("returners");
    const auto b1 = flows.of_homes("leaving_factor"), b2 = flows.of_homes("death_factor");
    const Array<ANY, C, ANY> ways = population.object.attribute("child_classes").attribute("ways");
    const Array<P> parities = population.object.attribute("parity_values");
    const Array<P, C> away;
    for (int p : each(P)) away(p) = most(parities(p) - population.values.flat(), 0);

    const Counts counts = Counts::unfilled();
    const auto moves = Array<C, C, A>::unfilled();
    Kinship kinship(population, flows.fertility_shape());
    for (int r : each(R)) {
        Generations generations(population, kinship, r, counted(r));
        const bool returning = any(returners(r).flat());
        const Array<H, S, A> pool;
        for (int home : AT_HOME) {
            const Ages exits = leavers(r, home) * b1(r) + deaths(r, home) * b2(r);
            const auto loss =
                generations[home].mean_by_parent(Ages(share(exits, counted(r, home))));
            for (int s : each(S)) {
                thinning(moves, ways, Ages(clip(loss.of[s], 0, 1)));
                for (int p : each(P))
                    for (int m : home == TWO_PARENTS ? partnered() : UNPARTNERED)
                        for (int k : each(K)) {
                            const auto after = counts(p, r, s, m, k),
                                       before = population.counts(p, r, s, m, k);
                            const bool pooled = returning && k < COLLECTIVE && m < units(s).last;
                            for (int to : each(C)) {
                                accumulate(after(to), {to, length(C)}, moves(to), before);
                                if (pooled && away(p, to) > 0)
                                    pool(home, s) += away(p, to) * after(to);
                            }
                        }
            }
        }
        if (!returning) continue;
        const Array<H, A> places;
        places.flat() = returners(r).flat() / population.children_ratio(r);
        take_back(counts, r, places, generations, pool, away);
    }
    return counts;
}
