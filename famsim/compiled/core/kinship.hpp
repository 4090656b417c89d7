// The tables of ages depend on the difference of two ages alone, so here they are never built:
// multiplying by one is a convolution.
#pragma once

#include "population.hpp"

constexpr double AGE_GAP_SPREAD = 5.0, KIN_FLOOR = 1e-12;
constexpr int AGE_RAKING_ROUNDS = 12;

// Values at the differences from 1 - A to A - 1.
class ByDifference {
  public:
    double& operator[](int difference) { return cells[LONGEST + difference]; }
    Row from(int difference) { return {cells + LONGEST + difference, length(A)}; }

    // out[j] = the sum over i of weights[i] * this[j + direction * i].
    Ages shifted_sum(Row weights, int direction) {
        const Ages out = Ages::unfilled();
        accumulate(
            out, occupied(weights), [&](int i) { return weights[i]; },
            [&](int i) { return Row(cells + LONGEST + direction * i, 0); });
        return out;
    }

  private:
    double cells[3 * LONGEST] = {};
};

// `partner_ages`: its rows are women's ages, and its columns men's.
class PartnerAges {
  public:
    explicit PartnerAges(const Population& population) {
        const double usual = population.partner_age_gap();
        for (int gap : Range{1 - length(A), length(A)}) {
            const double deviation = (gap - usual) / AGE_GAP_SPREAD;
            older[gap] = younger[-gap] = std::exp(-0.5 * deviation * deviation) + KIN_FLOOR;
        }
        per_man = adult / older.shifted_sum(adult, -1);
    }
    // `by_woman @ table`, and `by_man @ table.T`.
    Ages to_columns(Row by_woman) {
        return older.shifted_sum(Ages(by_woman * adult), -1) * per_man;
    }
    Ages to_rows(Row by_man) { return younger.shifted_sum(Ages(by_man * per_man), -1) * adult; }

  private:
    ByDifference older, younger;
    Ages adult = is_adult(), per_man;
};

// `mother_ages`: its rows are children's ages, and its columns mothers'.
class MotherAges {
  public:
    explicit MotherAges(Row fertility) : shape(fertility / sum(fertility)) {
        double older = 0;
        for (int age : each(A)) open[age] = older += shape[top - age];
    }
    // As if the top age were not open.
    Ages to_single_ages(Row by_child) {
        padded.from(0) = by_child;
        return padded.shifted_sum(shape, -1);
    }
    Ages to_columns(Row by_child) {
        const Ages by_mother = to_single_ages(by_child);
        by_mother[top] = sum(by_child * open);
        return by_mother;
    }
    Ages to_rows(Row by_mother) {
        padded.from(0) = by_mother;
        padded[top] = 0;
        return padded.shifted_sum(shape, 1) + open * by_mother[top];
    }

  private:
    int top = length(A) - 1;
    Ages shape, open;
    ByDifference padded;
};

inline Array<A> usual_fertility() {
    const Object kinship(PyImport_ImportModule("famsim.core.kinship"));
    return kinship.attribute("usual_fertility").call(Object(PyLong_FromLong(length(A))));
}

template <class Seed>
class AgePairs {
  public:
    AgePairs(Seed& seed, Row by_row, Row by_column) : seed(seed) {
        const Ages rows = by_row * ratio(1, sum(by_row)) + KIN_FLOOR;
        const Ages columns = by_column * ratio(1, sum(by_column)) + KIN_FLOOR;
        column_scale = columns;
        for (int round = 0; round < AGE_RAKING_ROUNDS; ++round) {
            row_scale = rows / to_rows(column_scale);
            per_column = to_columns(row_scale);
            column_scale = columns / per_column;
        }
    }
    Ages mean_by_column(Row by_row) { return to_columns(Ages(row_scale * by_row)) / per_column; }
    Ages mean_by_row(Row by_column) {
        return to_rows(Ages(column_scale * by_column)) / to_rows(column_scale);
    }
    // `Generations.among_parents`.
    Ages dealt(Row by_row) {
        return to_columns(Ages(by_row / to_rows(column_scale))) * column_scale;
    }

  private:
    Seed& seed;
    Ages row_scale, column_scale, per_column;

    Ages to_columns(Row by_row) { return seed.to_columns(by_row) + KIN_FLOOR * sum(by_row); }
    Ages to_rows(Row by_column) { return seed.to_rows(by_column) + KIN_FLOOR * sum(by_column); }
};

// Both tables, which the residences share.
struct Kinship {
    PartnerAges partners;
    MotherAges mothers;
    Kinship(const Population& population, const Array<A>& fertility)
        : partners(population), mothers(fertility.flat()) {}
};

// `Generations`, for the children of one residence who live in one kind of home.
struct Generation {
    PartnerAges& partners;
    Ages own_age[S];  // `children_of_parents`
    Ages housing[S];  // the same, `at_mothers_age`
    Ages weight;
    AgePairs<MotherAges> pairs;

    Generation(const Population& population, Kinship& kinship, int r, int home, Row children)
        : partners(kinship.partners),
          own_age{population.children_of_parents(r, home, FEMALE),
                  population.children_of_parents(r, home, MALE)},
          housing{own_age[FEMALE], partners.to_rows(own_age[MALE])},
          weight(housing[FEMALE] + housing[MALE] + KIN_FLOOR),
          pairs(kinship.mothers, children, Ages(housing[FEMALE] + housing[MALE])),
          fathers_weight(partners.to_columns(weight)) {}

    struct ByParent {
        Ages of[S];
    };
    ByParent mean_by_parent(Row by_child) {
        const Ages mothers = pairs.mean_by_column(by_child);
        return {{mothers, ratio(partners.to_columns(Ages(mothers * weight)), fathers_weight)}};
    }
    double places() const { return sum(own_age[FEMALE] + own_age[MALE]); }

  private:
    Ages fathers_weight;
};

// Those with two parents, and those with one.
struct Generations {
    Generation of[H];
    Generations(const Population& population, Kinship& kinship, int r, View<2> children)
        : of{{population, kinship, r, TWO_PARENTS, children(TWO_PARENTS)},
             {population, kinship, r, ONE_PARENT, children(ONE_PARENT)}} {}
    Generation& operator[](int home) { return of[home]; }
};
