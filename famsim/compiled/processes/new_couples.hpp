// Of formation.py: whose children join a new couple, and where it lives.
#pragma once

#include "../core/flows.hpp"
#include "../core/kinship.hpp"

using Unpartnered = Array<R, S, 3, A>;

// How those who form one kind of union fare, whatever their parity.
struct Unions {
    Unpartnered chance;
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
