#pragma once

#include "households.hpp"

inline Object living_arrangements(const Population& population, const Object& households) {
    const AllMarkers markers = households.attribute("markers");
    const Array<R, FAMILY_TYPES, C> with_guests = households.attribute("with_guests");
    const auto arrangements = Array<R, S, A, 5>::unfilled();
    for (int r : each(R)) {
        const Ages wives = total(partnered(), [&](int m) { return markers(r, 0, FEMALE, m, 0); }) *
                           (1 - with_guests(r, ONE_COUPLE, 0));
        const Ages men =
            total(partnered(), [&](int m) { return population.family(r, MALE, m, NO_PARENT, 0); });
        for (int s : each(S)) {
            const Ages alone = total(UNPARTNERED, [&](int m) { return markers(r, 0, s, m, 0); });
            const Ages spouse_only = s == FEMALE ? wives : Ages(men * share(sum(wives), sum(men)));
            Ages childless, with_children, housed;
            for (int m : each(M))
                for (int k : each(K))
                    for (int c : each(C))
                        (k >= COLLECTIVE ? housed
                         : c > 0         ? with_children
                                         : childless) += population.family(r, s, m, k, c);
            const Ages rest = childless + with_children - alone - spouse_only;
            with_children *= share(rest, with_children);
            for (int age : each(A)) {
                const double parts[] = {alone[age], spouse_only[age], with_children[age],
                                        most(rest[age] - with_children[age], 0), housed[age]};
                std::copy_n(parts, 5, arrangements(r, s, age).data);
            }
        }
    }
    return arrangements;
}
