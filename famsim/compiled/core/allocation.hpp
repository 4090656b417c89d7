// `allocate` of kernels.py.
#pragma once

#include <vector>

#include "kernels.hpp"

// One group of `allocate`: `add` its rows, and then allocate, which writes their chances.
class Pool {
  public:
    void add(Row chance, Row available, Row weight) { rows.push_back({chance, available, weight}); }

    // With `weighted_only`, cells without weight are never picked.
    void allocate(double total, bool weighted_only = false) {
        pick(total, weighted_only, [](const auto& row) { return sum(row); });
    }
    // Each age is a group of its own.
    void allocate_by_age(const Ages& total) {
        pick(total, false, [](const auto& row) { return row; });
    }

    double expected() const {
        double events = 0;
        for (const Part& row : rows) events += sum(row.available * row.weight);
        return events;
    }
    double exposed() const {
        double persons = 0;
        for (const Part& row : rows) persons += sum(if_above(row.weight, 0, row.available, 0));
        return persons;
    }

  private:
    struct Part {
        Row chance, available, weight;
    };
    std::vector<Part> rows;

    static bool some(double amount) { return amount > 0; }
    static bool some(const Ages& amounts) { return any(amounts); }

    template <class Total, class Sum>
    void pick(const Total& total, bool weighted_only, Sum over_row) {
        const auto over_rows = [&](auto cells) {
            Total summed{};
            for (const Part& row : rows) summed += over_row(cells(row));
            return summed;
        };
        const Total first =
            ratio(total, over_rows([](auto& row) { return row.available * row.weight; }));
        for (const Part& row : rows) row.chance = least(row.weight * first, 1);
        for (int round = 1; round < 4 && some(total); ++round) {
            Total missing = total - over_rows([](auto& row) { return row.available * row.chance; });
            missing = if_above(missing, ROUNDING * total, missing, 0);
            if (!some(missing)) break;
            const auto preference = [&](const Part& row) -> Vector {
                if (round < 3) return row.weight;
                return if_above(row.weight, 0, 1, weighted_only ? 0 : 1);
            };
            Total left{};
            for (const Part& row : rows)
                left += over_row((row.available - row.available * row.chance) * preference(row));
            const Total scale = ratio(missing, left);
            for (const Part& row : rows)
                row.chance += (1 - row.chance) * least(preference(row) * scale, 1);
        }
        rows.clear();
    }
};

// `allocate` within one row.
inline Vector allocate(double total, Row available, Row weight) {
    Vector chance(available.size);
    Pool pool;
    pool.add(chance, available, weight);
    pool.allocate(total);
    return chance;
}

// Of two_sex.py. The pools' weights are the chances that each sex wants.
inline void balance_sexes(Pool (&sexes)[S]) {
    const double mean = harmonic_mean(sexes[FEMALE].expected(), sexes[MALE].expected());
    const double agreed = least(mean, least(sexes[FEMALE].exposed(), sexes[MALE].exposed()));
    for (Pool& sex : sexes) sex.allocate(agreed, true);
}
