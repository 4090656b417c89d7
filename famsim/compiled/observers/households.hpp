#pragma once

#include "markers.hpp"
#include "sizes.hpp"

constexpr int GROUPS = 3, FAMILY_TYPES = 12, ONE_COUPLE = 2;
using AllMarkers = Array<R, GROUPS, S, M, C, A>;
using AllSizes = Array<R, GROUPS, S, M, C, Z>;

// Calls `visit(type, group, sex, m, c)` for every kind of marker. The type is `household_type`.
template <class Visit>
void for_markers(Visit visit) {
    for (int group : each(GROUPS))
        for (int s : each(S))
            for (int m : each(M))
                for (int c : each(C)) {
                    const int middle = m >= MARRIED ? 0 : 1 + s;
                    const int without_elders = c > 0 ? 3 + middle : m >= MARRIED ? ONE_COUPLE : s;
                    visit(group == 0 ? without_elders : 6 + 2 * middle + (group == 2), group, s, m,
                          c);
                }
}

// The elders' side of a three-generation household. Adds those who found no room to `unplaced`.
inline Size above_marker(View<4> elders, View<4> joint, int grandparents, View<2> children,
                         View<3> beside_marker, double& unplaced) {
    const Vector by_children(length(C)), weight(length(C));
    Mixture second, above;
    for_parents([&](int s, int m, int c) {
        by_children[c] += sum(elders(s, m, c));
        second.add(sum(joint(s, m, c)), beside_marker(m, c));
        weight[c] = c - 0.5;
    });
    const Vector chance = allocate(second.count(), by_children, weight);
    unplaced += most(second.count() - sum(by_children * chance), 0) * second.size().mean();
    for (int c : each(C))
        above.add(by_children[c], second.size().sometimes(chance[c]).and_also(children(c)));
    return above.size().and_also(Size::exactly(grandparents));
}

inline Object assemble_households(const Object& cls, const Population& population,
                                  const Object& found, const Object& algebra) {
    Size::set_top(algebra);
    const ByChildren heads = found.attribute("heads"), with_in_law = found.attribute("with_in_law");
    const ByElders elders = found.attribute("elders"), middle = found.attribute("middle"),
                   joint = found.attribute("joint");
    const ByStatus outside_families = found.attribute("outside_families");
    const Array<R> found_guests = found.attribute("guests"),
                   dependants = found.attribute("dependants");
    const Array<R, ANY> parties = population.profile("guests"),
                        other_sizes = population.profile("other_sizes");
    const Array<R, FAMILY_TYPES, C> hosting = population.profile("hosting");
    const Array<C, ANY> spread = population.object.attribute("child_classes").attribute("spread");

    const Size one = Size::exactly(1);
    const Array<C, Z> children;
    const Array<M, C, Z> beside_marker;
    for (int c : each(C)) {
        children(c) = Size::of(spread(c));
        for (int m : each(M))
            beside_marker(m, c) = one.sometimes(m >= MARRIED).and_also(children(c));
    }

    const auto markers = AllMarkers::unfilled();
    const auto sizes = AllSizes::unfilled();
    const Array<R, FAMILY_TYPES, C> with_guests;
    const ByStatus other_markers;
    const Array<R> other_count;
    const Array<R, Z> other_size;
    for (int r : each(R)) {
        markers(r, 0).flat() = heads(r).flat();
        double guests = found_guests(r);
        Size above[H];
        for (int home : AT_HOME) {
            markers(r, 1 + home).flat() = middle(home, r).flat();
            above[home] = above_marker(elders(home, r), joint(home, r), 2 - home, children,
                                       beside_marker, guests);
        }
        const Array<FAMILY_TYPES, C> hosts;
        for_markers([&](int type, int group, int s, int m, int c) {
            if (type >= ONE_COUPLE && m < units(s).last)
                hosts(type, c) += sum(markers(r, group, s, m, c));
        });
        const Size party = Size::of(parties(r));
        Pool pool;
        for (int type : Range{ONE_COUPLE, FAMILY_TYPES})
            pool.add(with_guests(r, type), hosts(type), hosting(r, type));
        pool.allocate(guests / party.mean());
        for_markers([&](int type, int group, int s, int m, int c) {
            const double in_law =
                group == 0 ? share(sum(with_in_law(r, s, m, c)), sum(heads(r, s, m, c))) : 0;
            const Size rest = group == 0 ? one.sometimes(in_law).and_also(one) : above[group - 1];
            sizes(r, group, s, m, c) = rest.and_also(beside_marker(m, c))
                                           .and_also(party.sometimes(with_guests(r, type, c)));
        });

        const double unhoused =
            most(guests - sum(hosts.flat() * with_guests(r).flat()) * party.mean(), 0);
        other_size(r) = Size::of(other_sizes(r));
        other_count(r) = (sum(outside_families(r).flat()) + dependants(r) + unhoused) /
                         other_size(r, Size::top());
        for (int s : each(S))
            for (int m : each(M))
                other_markers(r, s, m) = outside_families(r, s, m) +
                                         1e-12 * (population.by_status(r, s, m) * is_adult());
        other_markers(r).flat() *= ratio(other_count(r), sum(other_markers(r).flat()));
    }
    return cls.call(markers, sizes, with_guests, other_markers, other_count, other_size, algebra);
}

inline Object households_by_size(const Object& found) {
    Size::set_top(found.attribute("algebra"));
    const AllMarkers markers = found.attribute("markers");
    const AllSizes sizes = found.attribute("sizes");
    const Array<R> other_count = found.attribute("other_count");
    const Array<R, Z> other_size = found.attribute("other_size");
    agree(SIZES, Size::top());
    const Array<R, FAMILY_TYPES + 1, SIZES> households, persons;
    for (int r : each(R)) {
        const auto add = [&](int type, double count, const Size& size) {
            if (count == 0) return;
            households(r, type) += count * size.households();
            persons(r, type) += count * size.persons();
        };
        for_markers([&](int type, int group, int s, int m, int c) {
            add(type, sum(markers(r, group, s, m, c)), sizes(r, group, s, m, c));
        });
        add(FAMILY_TYPES, other_count(r), other_size(r));
    }
    return tuple(households, persons);
}

inline Object households_by_marker(const Object& found) {
    const AllMarkers markers = found.attribute("markers");
    const ByStatus other_markers = found.attribute("other_markers");
    const Array<R, FAMILY_TYPES + 1, S, M, A> households;
    for (int r : each(R)) {
        for_markers([&](int type, int group, int s, int m, int c) {
            households(r, type, s, m) += markers(r, group, s, m, c);
        });
        households(r, FAMILY_TYPES).flat() = other_markers(r).flat();
    }
    return households;
}
