#pragma once

#include <string>

#include "../core/flows.hpp"
#include "../core/kinship.hpp"

// How those who form one kind of union fare, whatever their parity.
struct Unions {
    Array<R, S, 3, A> chance;    // of the unpartnered
    Array<R, S, C, C> gains;     // [c after, c before], of all but the single and childless
    Array<R, S, C> fresh_gains;  // [c after], of those
    ByAge staying;
    Array<R, S, H, A> joining;  // the chance that one who moves joins the partner's parents
};

// `join_children`. Returns the children whose parent forms a union.
inline double join_children(const Unions& unions, const Population& population, int r) {
    Vector by_children[] = {Vector(length(C)), Vector(length(C))};
    double fresh[S] = {}, own[S], children = 0;
    for (int s : each(S)) {
        for (int m : UNPARTNERED)
            for (int c : each(C)) {
                const Ages persons =
                    total(each(K), [&](int k) { return population.family(r, s, m, k, c); });
                (m == SINGLE && c == 0 ? fresh[s] : by_children[s][c]) +=
                    sum(persons * unions.chance(r, s, m));
            }
        own[s] = sum(by_children[s]);
        children += sum(by_children[s] * population.values.flat());
    }
    const double among_themselves = least(own[FEMALE], own[MALE]);
    for (int s : each(S)) {
        const auto brought = [&](double chance) {
            const Vector by_number = ratio(by_children[1 - s], own[1 - s]) * chance;
            by_number[0] += 1 - chance;
            return by_number;
        };
        const Vector by_others = brought(share(among_themselves, own[s]));
        for (int before : each(C))
            for (int more : each(C))
                unions.gains(r, s, std::min(before + more, length(C) - 1), before) +=
                    by_others[more];
        unions.fresh_gains(r, s) = brought(share(own[1 - s] - among_themselves, fresh[s]));
    }
    return children;
}

inline void meet_coresiding(const Unions& unions, const Population& population,
                            const ByAge& staying, const Object& year, View<2> first_unions) {
    const ByAge at_home;
    const Array<R> couples, hosts_there;
    for (int r : each(R)) {
        for (int s : each(S)) {
            for (int k : AT_HOME)
                at_home(r, s) += population.by_home(r, s, SINGLE, k) * unions.chance(r, s, SINGLE);
            couples(r) += sum(population.by_status(r, s, SINGLE) * unions.chance(r, s, SINGLE)) / 2;
        }
        hosts_there(r) = sum(at_home(r).flat());
    }
    unions.staying.flat() = staying.flat();
    const char* const name = "coresiding_at_union";
    if (year.attribute("has").call(name).is_true()) {
        const auto wanted = Array<R>(year.attribute("array").call(name)).copy();
        wanted.flat() *= couples.flat();
        year.attribute("require_within").call(name, wanted, 0.0, hosts_there, couples);
        Pool pool;
        for (int r : each(R)) {
            for (int s : each(S)) pool.add(unions.staying(r, s), at_home(r, s), staying(r, s));
            pool.allocate(wanted(r));
        }
    }
    for (int r : each(R)) {
        first_unions(0, r) += least(sum(at_home(r).flat() * unions.staying(r).flat()), couples(r));
        first_unions(1, r) += couples(r);
    }
}

// The chances of `_settle`. Returns the couples with two homes.
inline double choose_homes(const Unions& unions, const Population& population, PartnerAges& ages,
                           int r, View<2> leavers) {
    Ages at_home[S][H], moving[S], partners[S];
    double wish = 0;
    for (int s : each(S))
        for (int k : each(K)) {
            const Ages persons = total(UNPARTNERED, [&](int m) -> Ages {
                return population.by_home(r, s, m, k) * unions.chance(r, s, m);
            });
            partners[s] += persons;
            if (k >= NO_PARENT)
                moving[s] += persons;
            else
                at_home[s][k] = persons, wish += sum(persons * unions.staying(r, s));
        }
    const double couples = sum(partners[FEMALE]);
    unions.staying(r).flat() *= share(couples, wish);
    for (int s : each(S))
        for (int home : AT_HOME) {
            const Ages leaving = at_home[s][home] - at_home[s][home] * unions.staying(r, s);
            leavers(home) += leaving;
            moving[s] += leaving;
        }
    for (int s : each(S)) {
        const auto at_own_age = [&](Row other) {
            return s == FEMALE ? ages.to_rows(other) : ages.to_columns(other);
        };
        const Ages everyone = at_own_age(partners[1 - s]);
        for (int home : AT_HOME) {
            const Ages hosts = at_home[1 - s][home] * unions.staying(r, 1 - s);
            unions.joining(r, s, home) =
                allocate(sum(hosts), moving[s], Ages(ratio(at_own_age(hosts), everyone)));
            moving[s] -= moving[s] * unions.joining(r, s, home);
        }
    }
    return most(wish - couples, 0);
}

// Adds the new partners of one parity to `couples[k, c, age]`.
inline void settle(View<3> couples, Block before, const Unions& unions, int r, int s) {
    const auto chance = unions.chance(r, s);
    const Row staying = unions.staying(r, s);
    const auto place = [&](auto movers, auto gains) {
        Ages homes[] = {movers(TWO_PARENTS), movers(ONE_PARENT), movers(NO_PARENT)};
        for (int k : collective()) homes[NO_PARENT] += movers(k);
        for (int home : AT_HOME) transfer(homes[home], homes[NO_PARENT], 1 - staying);
        for (int home : AT_HOME)
            transfer(homes[NO_PARENT], homes[home], unions.joining(r, s, home));
        for (int c : each(C))
            if (gains(c) > 0)
                for (int k : PRIVATE) couples(k, c) += gains(c) * homes[k];
    };
    place([&](int k) { return before(SINGLE, k, 0) * chance(SINGLE); },
          [&](int after) { return unions.fresh_gains(r, s, after); });
    for (int c : each(C)) {
        const Ages single = chance(SINGLE) * (c > 0);
        const auto others = [&](int k) {
            return before(SINGLE, k, c) * single + before(WIDOWED, k, c) * chance(WIDOWED) +
                   before(DIVORCED, k, c) * chance(DIVORCED);
        };
        place(others, [&](int after) { return unions.gains(r, s, after, c); });
    }
}

inline Object form_unions(const Population& population, const ByStatus& marrying,
                          const ByStatus& cohabiting, const ByAge& staying, const Object& year) {
    const Flows flows(year.attribute("flows"));
    const auto newly_unpartnered = flows.field<R, S, M, A>("newly_unpartnered");
    const auto partnering = flows.risk<R, S, M, A>("partnering");
    const auto leavers = flows.places("leavers");
    const auto parents_partnered = flows.of_homes("parents_partnered");
    const auto first_unions = flows.applied<2, R>("first_unions");
    const Ages adult = is_adult();
    PartnerAges ages(population);

    const Array<R, S, 3, A> hazards[2], together, free, taken;
    for (int r : each(R))
        for (int s : each(S))
            for (int m : UNPARTNERED) {
                hazards[0](r, s, m) = marrying(r, s, m) * adult;
                hazards[1](r, s, m) = cohabiting(r, s, m) * adult;
                free(r, s, m) =
                    1 - share(newly_unpartnered(r, s, m), population.by_status(r, s, m));
            }
    together.flat() = hazards[0].flat() + hazards[1].flat();
    const auto competing = per_hazard(together);

    const Unions kinds[2];
    for (int u : each(U)) {
        const Unions& unions = kinds[u];
        const std::string event = u == 0 ? "marriages" : "cohabitations";
        const Array<R> factors[] = {flows.factor((event + "_women").c_str()),
                                    flows.factor((event + "_men").c_str())};
        const auto applied = flows.applied<R, S, 3, A>(event.c_str());
        const Array<S, 3, A> left, wanted, balanced;
        const Array<R, S> persons;
        for (int r : each(R)) {
            Pool sexes[S];
            wanted.flat() = share(hazards[u](r).flat() * competing(r).flat(), 1 - taken(r).flat());
            for (int s : each(S))
                for (int m : UNPARTNERED) {
                    left(s, m) =
                        population.by_status(r, s, m) * free(r, s, m) * (1 - taken(r, s, m));
                    sexes[s].add(balanced(s, m), left(s, m), wanted(s, m));
                }
            balance_sexes(sexes);
            applied(r).flat() = (1 - taken(r).flat()) * balanced.flat();
            for (int s : each(S)) {
                factors[s](r) = balancing_factor(sum(left(s).flat() * wanted(s).flat()),
                                                 sum(left(s).flat() * balanced(s).flat()));
                for (int m : UNPARTNERED) {
                    unions.chance(r, s, m) = free(r, s, m) * applied(r, s, m);
                    persons(r, s) += sum(population.by_status(r, s, m) * unions.chance(r, s, m));
                    partnering(r, s, m) += unions.chance(r, s, m);
                }
            }
        }
        taken.flat() += applied.flat();
        flows.record(event.c_str(), persons);
        if (!any(unions.chance.flat())) continue;
        meet_coresiding(unions, population, staying, year, first_unions);
        const Array<R> with_two_homes;
        for (int r : each(R)) {
            parents_partnered(r) += join_children(unions, population, r);
            with_two_homes(r) = choose_homes(unions, population, ages, r, leavers(r));
        }
        flows.adjust("couples_with_two_homes", with_two_homes);
    }

    const Counts counts = Counts::unfilled();
    for (int p : each(P))
        for (int r : each(R))
            for (int s : each(S)) {
                const Block after = counts(p, r, s), before = population.counts(p, r, s);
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
