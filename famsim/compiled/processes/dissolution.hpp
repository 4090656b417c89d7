#pragma once

#include "../core/flows.hpp"
#include "../core/population.hpp"

// Balances each cell of `k` and `c` of one residence. All three are [sex, k, c, age].
template <class AtRisk, class Chance>
void balance_cells(View<4> balanced, AtRisk at_risk, Chance chance) {
    Pool sexes[S];
    for (int k : each(K))
        for (int c : each(C)) {
            for (int s : each(S))
                sexes[s].add(balanced(s, k, c), at_risk(s, k, c), chance(s, k, c));
            balance_sexes(sexes);
        }
}

// The ways out of a union's status. The first two leave the status MARRIED + way.
enum : int { DIVORCE, SEPARATION, WEDDING };

// [way, residence, sex, age], before the sexes are balanced.
inline Array<3, R, S, A> wanted_chances(const ByStatus& rates, const ByStatus& wedding_rates) {
    const bool cohabiting = length(M) > COHABITING;
    const Array<3, R, S, A> hazards;
    for (int r : each(R))
        for (int s : each(S)) {
            hazards(DIVORCE, r, s) = rates(r, s, MARRIED);
            if (cohabiting)
                hazards(SEPARATION, r, s) =
                    rates(r, s, COHABITING) + wedding_rates(r, s, COHABITING);
        }
    const auto chances = probability(hazards);
    if (!cohabiting) return chances;
    for (int r : each(R))
        for (int s : each(S)) {
            const Ages competing = ratio(chances(SEPARATION, r, s), hazards(SEPARATION, r, s));
            chances(SEPARATION, r, s) = rates(r, s, COHABITING) * competing;
            chances(WEDDING, r, s) = wedding_rates(r, s, COHABITING) * competing;
        }
    return chances;
}

// One way out in one residence: its balanced chances, and who takes it.
struct WayOut {
    Array<S, K, C, A> chance = Array<S, K, C, A>::unfilled();
    Array<S, A> persons;
    double children = 0;

    template <class AtRisk, class Wanted>
    void balance(AtRisk at_risk, Wanted wanted, Row values) {
        balance_cells(chance, at_risk, wanted);
        for (int s : each(S))
            for (int c : each(C)) {
                const Ages going =
                    total(each(K), [&](int k) { return at_risk(s, k, c) * chance(s, k, c); });
                persons(s) += going;
                if (s == FEMALE) children += values[c] * sum(going);
            }
    }
};

inline std::vector<WayOut> ways_out(const Population& population, int r, View<4> wanted) {
    const auto family = population.family(r);
    const Row values = population.values.flat();
    std::vector<WayOut> ways(length(U) == 1 ? 1 : 3);
    for (int way : each(U))
        ways[way].balance([&](int s, int k, int c) { return family(s, MARRIED + way, k, c); },
                          [&](int s, int, int) { return wanted(way, r, s); }, values);
    if (length(U) == 1) return ways;

    const auto together = Array<S, K, C, A>::unfilled(), wedding = Array<S, K, C, A>::unfilled();
    for (int s : each(S))
        for (int k : each(K))
            for (int c : each(C)) {
                const auto staying = 1 - ways[SEPARATION].chance(s, k, c);
                together(s, k, c) = family(s, COHABITING, k, c) * staying;
                wedding(s, k, c) = share(wanted(WEDDING, r, s), staying);
            }
    ways[WEDDING].balance(View<4>(together), View<4>(wedding), values);
    return ways;
}

// For the counts of one parity and sex. `custody` is [c after, c before].
inline void part(Block counts, int status, int becomes, View<3> chance, View<2> custody,
                 double stays) {
    for (int k : each(K))
        for (int c : each(C)) {
            const Ages movers = counts(status, k, c) * chance(k, c);
            counts(status, k, c) -= movers;
            for (int after : each(C)) {
                const double with = custody(after, c);
                if (with == 0) continue;
                counts(becomes, k, after) += (k < NO_PARENT ? with * stays : with) * movers;
                if (k < NO_PARENT) counts(becomes, NO_PARENT, after) += with * (1 - stays) * movers;
            }
        }
}

inline Object end_unions(const Population& population, const ByStatus& rates,
                         const ByStatus& wedding_rates, const Array<S, C, C>& custody,
                         double with_her_parents, int after_cohabitation, const Flows& flows) {
    if (after_cohabitation < SINGLE || after_cohabitation > DIVORCED)
        refuse("The parted need a status without a partner.");
    const bool cohabiting = length(M) > COHABITING;
    const int becomes[] = {DIVORCED, after_cohabitation};
    const auto wanted = wanted_chances(rates, wedding_rates);
    const auto newly_unpartnered = flows.field<R, S, M, A>("newly_unpartnered");
    const auto parents_parted = flows.of_homes("parents_parted");
    const auto risk = flows.risk<R, S, A>("dissolution");
    std::vector<ByAge> applied{flows.applied<R, S, A>("divorces")};
    if (cohabiting)
        for (const char* name : {"separations", "weddings"})
            applied.push_back(flows.applied<R, S, A>(name));

    const Counts counts = Counts::unfilled();
    const Array<R, S> persons[3];
    for (int r : each(R)) {
        const auto ways = ways_out(population, r, wanted);
        for (int way : each(U)) parents_parted(r) += ways[way].children;
        for (int s : each(S)) {
            for (int way : each(static_cast<int>(ways.size()))) {
                const Row at_risk =
                    population.by_status(r, s, way == DIVORCE ? MARRIED : COHABITING);
                persons[way](r, s) = sum(ways[way].persons(s));
                applied[way](r, s) =
                    least(ratio(ways[way].persons(s), at_risk, wanted(way, r, s) * is_adult()), 1);
            }
            for (int way : each(U)) newly_unpartnered(r, s, becomes[way]) += ways[way].persons(s);
            risk(r, s) = share(total(each(U), [&](int way) { return ways[way].persons(s); }),
                               population.with_partner(r, s));
            const double stays = s == FEMALE ? with_her_parents : 1 - with_her_parents;
            for (int p : each(P)) {
                const Block block = counts(p, r, s);
                block.flat() = population.counts(p, r, s).flat();
                for (int way : each(U))
                    part(block, MARRIED + way, becomes[way], ways[way].chance(s), custody(s),
                         stays);
                if (cohabiting)
                    transfer(block(COHABITING).flat(), block(MARRIED).flat(),
                             ways[WEDDING].chance(s).flat());
            }
        }
    }
    flows.record("divorces", persons[DIVORCE]);
    flows.record("separations", persons[SEPARATION]);
    flows.record("marriages", persons[WEDDING]);
    flows.record("marriages_from_cohabitation", persons[WEDDING]);
    return counts;
}
