#pragma once

#include "../core/kernels.hpp"

struct Exits {
    double leaving, parent_deaths, child_deaths;
    double total() const { return leaving + parent_deaths + child_deaths; }
};

inline std::pair<double, double> childrens_factors(Exits children, Exits parents, double ratio_r) {
    const double agreed =
        harmonic_mean(children.total(), parents.total()) * 2 * ratio_r / (ratio_r + 1);
    const double a2 = ratio(parents.parent_deaths, children.parent_deaths, 1);
    const double rest = agreed - children.parent_deaths * a2 - children.child_deaths;
    return {most(ratio(rest, children.leaving, 1), 0), a2};
}

inline std::pair<double, double> parents_factors(Exits children, Exits parents, double ratio_r) {
    const double b2 = ratio(children.child_deaths, parents.child_deaths, 1);
    const double rest =
        children.total() / ratio_r - parents.child_deaths * b2 - parents.parent_deaths;
    return {most(ratio(rest, parents.leaving, 1), 0), b2};
}
