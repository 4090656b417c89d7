#pragma once

#include "../core/population.hpp"

inline Object one_year_older(const Counts& before) {
    const auto counts = Counts::unfilled();
    const Row all = counts.flat(), earlier = before.flat();
    for (int start = 0, ages = length(A); start < all.size; start += ages) {
        all[start] = 0;
        all.from(start + 1).before(ages - 1) = earlier.from(start);
        all[start + ages - 1] += earlier[start + ages - 1];
    }
    return counts;
}
