#pragma once

#include "../core/flows.hpp"
#include "../core/population.hpp"

inline Object move_in_and_out(const Population& population, const ByAge& entering,
                              const ByAge& leaving, const Flows& flows) {
    if (length(K) <= COLLECTIVE) refuse("The counts have no collective status.");
    const auto leavers = flows.places("leavers"), returners = flows.places("returners");
    const Counts counts = Counts::unfilled();
    for (int r : each(R))
        for (int s : each(S)) {
            const Ages adults = leaving(r, s) * is_adult(), minors = leaving(r, s) - adults;
            for (int m : UNPARTNERED) {
                for (int home : AT_HOME)
                    leavers(r, home) += population.family(r, s, m, home, 0) * entering(r, s);
                returners(r, ONE_PARENT) += population.family(r, s, m, COLLECTIVE, 0) * minors;
            }
            for (int p : each(P)) {
                const Block block = counts(p, r, s);
                block.flat() = population.counts(p, r, s).flat();
                // At each age people move either in or out, so the order does not matter.
                for (int m : UNPARTNERED) {
                    for (int k : PRIVATE)
                        transfer(block(m, k, 0), block(m, COLLECTIVE, 0), entering(r, s));
                    transfer(block(m, COLLECTIVE, 0), block(m, NO_PARENT, 0), adults);
                    transfer(block(m, COLLECTIVE, 0), block(m, ONE_PARENT, 0), minors);
                }
            }
        }
    return counts;
}
