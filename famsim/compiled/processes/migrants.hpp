#pragma once

#include "../core/flows.hpp"
#include "../core/kinship.hpp"
#include "migrant_tilt.hpp"

inline Object spread_over_statuses(const Population& population, const ByAge& by_age) {
    const auto spread = ByStatus::unfilled();
    for (int r : each(R))
        for (int s : each(S)) {
            const Ages peers = population.everyone(r, s);
            for (int m : each(M))
                spread(r, s, m) =
                    by_age(r, s) * ratio(population.by_status(r, s, m), peers, 1.0 / length(M));
        }
    return spread;
}

// It keeps the chance of going in place of the migrants' counts.
class Migrants {
  public:
    Array<R, S> by_sex;

    // `Migrants.draw`. It reads the population's sums, and not its `counts`.
    Migrants(const Population& population, const ByStatus& wanted, const Flows& flows) {
        Kinship kinship(population, flows.fertility_shape());
        std::vector<std::pair<int, Tilt>> draws;
        for (int r : each(R))
            if (any(wanted(r).flat()))
                draws.emplace_back(r, prepare(population, kinship, r, wanted(r)));
        for (int round = 0; round < NEWTON_STEPS; ++round) {
            double worst = 0;
            for (auto& draw : draws)
                worst = most(worst, draw.second.evaluate(population.values.flat()));
            if (worst < 1e-10) break;
            for (auto& draw : draws) draw.second.step();
        }
        for (const auto& [r, draw] : draws) {
            choose(population, r, draw);
            cut_ties(population, r, draw.minor_share);
        }
    }

    bool come_from(int r) const { return any(by_sex(r)); }

    void depart(const Flows& flows) const {
        flows.places("leavers").flat() += leavers.flat();
        flows.of_homes("parents_lost").flat() += left_behind.flat();
        const Array<R> minors;
        for (int r : each(R))
            for (int home : AT_HOME) minors(r) += sum(leavers(r, home).before(ADULT_AGE));
        flows.adjust("children_left_by_migrants", left_behind);
        flows.adjust("minors_moving_without_parents", minors);
    }

    void remove(Block after, Block before, int r, int s) const {
        for (int m : each(M))
            for (int k : each(K))
                for (int c : each(C))
                    after(m, k, c) = before(m, k, c) - before(m, k, c) * chance(r, s, m, c);
    }

    // Adds `on_arrival` to `arrivals`, for the migrants among `source(m, k, c)`.
    template <class Source>
    void arrive(Block arrivals, Source source, int r, int s) const {
        const Ages alone = leaving_parents(r) * is_adult(), accompanied = 1 - alone;
        for (int m : each(M))
            for (int c : each(C)) {
                const Row going = chance(r, s, m, c);
                for (int k : each(K)) {
                    if (k >= NO_PARENT) {
                        arrivals(m, k, c) += source(m, k, c) * going;
                        continue;
                    }
                    const Ages migrants = source(m, k, c) * going;
                    arrivals(m, k, c) += migrants * accompanied;
                    arrivals(m, NO_PARENT, c) += migrants * alone;
                }
            }
    }

  private:
    Array<R, S, M, C, A> chance;
    Array<R, A> leaving_parents;
    Array<R, H, A> leavers;
    Array<R> left_behind;

    static Tilt prepare(const Population& population, Kinship& kinship, int r, View<3> wanted) {
        Tilt draw;
        for (int home : AT_HOME) {
            Generation generation(population, kinship, r, home,
                                  population.children_at_home(r, home));
            const auto minor_share = generation.mean_by_parent(Ages(1 - is_adult()));
            for (int s : each(S)) draw.minor_share(s, home) = minor_share.of[s];
        }
        for (int s : each(S)) {
            const Ages everyone = population.everyone(r, s);
            Ages at_home;
            for (int m : each(M)) {
                for (int c : each(C))
                    accumulate(draw.present(s, m, c), each(K),
                               [&](int k) { return population.family(r, s, m, k, c); });
                for (int k : AT_HOME) at_home += population.by_home(r, s, m, k);
                draw.prior(s, m) = share(wanted(s, m), population.by_status(r, s, m));
            }
            draw.quota(s) = least(total(each(M), [&](int m) { return wanted(s, m); }), everyone);
            draw.minors += sum(Ages(draw.quota(s) * share(at_home, everyone)).before(ADULT_AGE)) /
                           population.children_ratio(r);
        }
        return draw;
    }

    void choose(const Population& population, int r, const Tilt& draw) {
        const auto weight = Array<M, C, A>::unfilled();
        Pool pool;
        for (int s : each(S)) {
            for (int m : each(M))
                for (int c : each(C)) {
                    weight(m, c) = draw.weight(s, m, c);
                    pool.add(chance(r, s, m, c), draw.present(s, m, c), weight(m, c));
                }
            pool.allocate_by_age(draw.quota(s));
            const Ages nearly_all = (1 - 1e-12) * population.everyone(r, s);
            for (int m : each(M))
                for (int c : each(C))
                    chance(r, s, m, c) = if_above(draw.quota(s), nearly_all, 1, chance(r, s, m, c));
            by_sex(r, s) = sum(draw.present(s).flat() * chance(r, s).flat());
        }
    }

    void cut_ties(const Population& population, int r, View<3> minor_share) {
        Ages children[H];
        double minors_taken = 0, adults_taken = 0;
        for (int s : each(S))
            for (int m : units(s)) {
                Ages taken;
                for (int k : each(K))
                    for (int c : each(C)) {
                        const auto going = population.family(r, s, m, k, c) * chance(r, s, m, c);
                        if (k < NO_PARENT) children[k] += going;
                        if (c > 0) taken += population.values(c) * going;
                    }
                minors_taken += sum(taken * minor_share(s, home_offered(m)));
                adults_taken += sum(taken * (1 - minor_share(s, home_offered(m))));
            }
        const Ages all = children[TWO_PARENTS] + children[ONE_PARENT];
        const double per_place = population.children_ratio(r);
        const auto balance = [&](Row alone, double places, double going) {
            alone = 1 - share(places * per_place, going);
            left_behind(r) += most(places - going / per_place, 0);
        };
        balance(leaving_parents(r).before(ADULT_AGE), minors_taken, sum(all.before(ADULT_AGE)));
        balance(leaving_parents(r).from(ADULT_AGE), adults_taken, sum(all.from(ADULT_AGE)));
        for (int home : AT_HOME) leavers(r, home) = children[home] * leaving_parents(r);
    }
};
