// Each of the three changes is worked out on the sum over parities, and made to that sum so
// that the next can be worked out. The counts are then changed once.
#pragma once

#include "../core/children.hpp"
#include "../core/flows.hpp"
#include "../core/population.hpp"

constexpr int CELL_RAKING_ROUNDS = 10;
constexpr double NEGLIGIBLE = 1e-12;

// `_separate_the_unmatched`.
class Separation {
  public:
    Separation(const Population& population, const Flows& flows) {
        const Array<R, S, U, K, C> cells, weight;
        const Array<R, S, U> surplus;
        const Array<R> left_alone;
        for (int r : each(R))
            for (int u : each(U)) {
                for (int s : each(S))
                    for (int k : each(K))
                        for (int c : each(C))
                            cells(r, s, u, k, c) = sum(population.family(r, s, MARRIED + u, k, c));
                for (int s : each(S)) {
                    const Row own = cells(r, s, u).flat(), other = cells(r, 1 - s, u).flat();
                    left_alone(r) += surplus(r, s, u) = most(sum(own) - sum(other), 0);
                    weight(r, s, u).flat() = share(own - other, own);
                }
            }
        flows.adjust("partners_left_alone", left_alone);
        if (largest(surplus.flat()) <= NEGLIGIBLE * sum(cells.flat())) return;
        Pool pool;
        for (int r : each(R))
            for (int s : each(S))
                for (int u : each(U)) {
                    pool.add(chance(r, s, u).flat(), cells(r, s, u).flat(), weight(r, s, u).flat());
                    pool.allocate(surplus(r, s, u));
                }
    }

    bool acts(int r, int s) const { return any(chance(r, s).flat()); }

    void apply(Block block, int r, int s) const {
        for (int u : each(U))
            for (int k : each(K))
                for (int c : each(C))
                    if (chance(r, s, u, k, c) > 0)
                        transfer(block(MARRIED + u, k, c), block(DIVORCED, k, c),
                                 chance(r, s, u, k, c));
    }

  private:
    Array<R, S, U, K, C> chance;
};

// `_keep_children_ratio`.
class ChildrenRatio {
  public:
    ChildrenRatio(const Population& population, const Flows& flows) {
        const Row values = population.values.flat();
        const Array<R> added, homeless;
        const Array<R, A> at_home;
        for (int r : each(R)) {
            at_home(r) = population.children_at_home(r, TWO_PARENTS) +
                         population.children_at_home(r, ONE_PARENT);
            const Vector parents = parents_by_children(population, r, PRIVATE, ADULT_AGE);
            const double reported = sum(parents * values);
            moves.push_back(adjustment(values, parents,
                                       sum(at_home(r)) / population.children_ratio(r) - reported));
            double places = 0;
            for (int c : each(C)) places += sum(moves[r](c) * parents) * values[c];
            added(r) = places - reported;
            homeless(r) = most(sum(at_home(r)) - places * population.children_ratio(r), 0);
        }
        flows.adjust("children_added_to_parents", added);
        flows.adjust("children_without_any_parent", homeless);
        anyone_moves_out = largest(homeless.flat()) > NEGLIGIBLE * sum(at_home.flat());
        for (int r : each(R)) {
            const double grown = sum(at_home(r).from(ADULT_AGE));
            moving_out(r).from(ADULT_AGE) = share(homeless(r), grown);
            moving_out(r).before(ADULT_AGE) =
                share(homeless(r) - grown, sum(at_home(r).before(ADULT_AGE)));
        }
    }

    void apply(Block after, Block before, int r) const {
        for (int m : each(M)) {
            for (int k : PRIVATE) move_classes(after(m, k), moves[r], before(m, k), ADULT_AGE);
            for (int k : collective()) after(m, k).flat() = before(m, k).flat();
            for (int home : anyone_moves_out ? AT_HOME : Range{})
                for (int c : each(C))
                    transfer(after(m, home, c), after(m, NO_PARENT, c), moving_out(r));
        }
    }

  private:
    std::vector<Array<C, C>> moves;
    Array<R, A> moving_out;
    bool anyone_moves_out;
};

// `_rake`. Both are [cell, age].
inline void rake_cells(View<2> raked, View<2> table, Row cells) {
    const Range all{0, cells.size};
    Ages ages, by_age, reached, over;
    accumulate(ages, all, [&](int cell) { return table(cell); });
    const Vector by_cell(cells.size), shortfall(cells.size);
    by_cell = 1.0, by_age = 1.0;
    for (int round = 0; round < CELL_RAKING_ROUNDS; ++round) {
        for (int cell : all)
            by_cell[cell] *=
                clip(ratio(cells[cell], by_cell[cell] * sum(table(cell) * by_age), 1), 0.1, 10);
        accumulate(reached, all, [&](int cell) { return by_cell[cell] * table(cell); });
        by_age *= ratio(ages, reached * by_age);
    }
    for (int cell : all) {
        raked(cell) = by_cell[cell] * table(cell) * by_age;
        shortfall[cell] = cells[cell] - sum(raked(cell));
    }
    const double room = sum(most(shortfall, 0));
    if (room == 0) return;
    for (int cell : all) transfer(raked(cell), over, share(-shortfall[cell], sum(raked(cell))));
    for (int cell : all) raked(cell) += over * ratio(most(shortfall[cell], 0), room);
}

// `_match_men_to_women`, of one residence. A cell is one `k` and `c`.
class Matching {
  public:
    // Returns the men who move.
    double prepare(View<5> family) {
        double moved = 0;
        for (int u : each(U)) {
            const View<2> men = cells(family(MALE, MARRIED + u)),
                          women = cells(family(FEMALE, MARRIED + u));
            const View<2> target = cells(arriving(u));
            const Vector wanted(all.last);
            for (int cell : all) wanted[cell] = sum(women(cell));
            rake_cells(target, men, wanted);
            leaving(u).flat() = share(men.flat() - target.flat(), men.flat());
            target.flat() = most(target.flat() - men.flat(), 0);
            const Ages gains = total(all, [&](int cell) { return target(cell); });
            for (int cell : all) target(cell) = ratio(target(cell), gains);
            moved += sum(gains);
        }
        return moved;
    }

    void apply(Block men) const {
        for (int u : each(U)) {
            const View<2> partners = cells(men(MARRIED + u));
            Ages movers;
            for (int cell : all) transfer(partners(cell), movers, cells(leaving(u))(cell));
            for (int cell : all) partners(cell) += movers * cells(arriving(u))(cell);
        }
    }

  private:
    Range all{0, length(K) * length(C)};
    Array<U, K, C, A> leaving, arriving;

    View<2> cells(View<3> by_home) const {
        return {by_home.data, {all.last, length(A)}, {length(A), 1}};
    }
};

inline Object reconciled(const Population& population, const Flows& flows) {
    Population separated = population;
    separated.family = population.family.copy();
    separated.by_home = population.by_home.copy();
    const Separation separation(population, flows);
    for (int r : each(R))
        for (int s : each(S)) {
            separation.apply(separated.family(r, s), r, s);
            for (int m : each(M))
                for (int k : AT_HOME)
                    separated.by_home(r, s, m, k) = total(separated.family(r, s, m, k));
        }
    const ChildrenRatio children(separated, flows);

    const Counts counts = Counts::unfilled();
    const auto family = Array<S, M, K, C, A>::unfilled();
    const auto block = Array<M, K, C, A>::unfilled();
    const Array<R> matched;
    Matching matching;
    for (int r : each(R)) {
        for (int s : each(S)) children.apply(family(s), separated.family(r, s), r);
        matched(r) = matching.prepare(family);
        for (int p : each(P))
            for (int s : each(S)) {
                const Block before = population.counts(p, r, s);
                if (separation.acts(r, s)) {
                    block.flat() = before.flat();
                    separation.apply(block, r, s);
                }
                children.apply(counts(p, r, s), separation.acts(r, s) ? block : before, r);
                if (s == MALE) matching.apply(counts(p, r, s));
            }
    }
    flows.adjust("men_matched_to_partners", matched);
    return counts;
}
