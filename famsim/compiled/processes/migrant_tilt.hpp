// `_tilt` of migrants.py. A trait is the minors brought, or a sign for one kind of union.
#pragma once

#include "../core/kernels.hpp"

constexpr int NEWTON_STEPS = 25;
constexpr double TILT_LIMITS[] = {4.0, 20.0, 20.0};

// The draw of one residence.
class Tilt {
  public:
    Array<S, M, C, A> present = Array<S, M, C, A>::unfilled();
    Array<S, M, A> prior;
    Array<S, A> quota;
    Array<S, H, A> minor_share;
    double minors = 0;

    // Weighs everyone at the current tilt, and returns the largest miss that it may still mend.
    double evaluate(Row values) {
        for (int s : each(S))
            for (int home : AT_HOME)
                for (int c : each(C))
                    by_minors(s, home, c) = tilt[0] * minors_brought(s, home, values[c]);
        by_minors = by_minors.through("exp");
        std::fill_n(&curvature[0][0], 9, 0.0);
        double reached[3] = {};
        for (int s : each(S)) add_moments(s, values, reached);

        const double size = sum(quota.flat()) + 1e-100;
        double worst = 0;
        for (int i : traits) {
            miss[i] = ((i == 0 ? minors : 0) - reached[i]) / size;
            free[i] = std::abs(tilt[i]) < TILT_LIMITS[i] || tilt[i] * miss[i] < 0;
            miss[i] *= free[i];
            worst = most(worst, std::abs(miss[i]));
        }
        for (int i : traits)
            for (int j : traits)
                curvature[i][j] = curvature[i][j] / size * free[i] * free[j] + 1e-12 * (i == j);
        return worst;
    }

    // Newton's step, by Gaussian elimination.
    void step() {
        for (int i : traits)
            for (int row : traits) {
                if (row == i) continue;
                const double times = curvature[row][i] / curvature[i][i];
                for (int j : traits) curvature[row][j] -= times * curvature[i][j];
                miss[row] -= times * miss[i];
            }
        double damping = 1;
        for (int i : traits) damping = most(damping, std::abs(miss[i] /= curvature[i][i]) / 1.5);
        for (int i : traits)
            tilt[i] = clip(tilt[i] + miss[i] / damping, -TILT_LIMITS[i], TILT_LIMITS[i]);
    }

    // As last evaluated.
    auto weight(int s, int m, int c) const {
        return by_status(s, m) * by_minors(s, home_offered(m), c);
    }

  private:
    Range traits{0, 1 + length(U)};
    double tilt[3] = {}, miss[3] = {}, curvature[3][3] = {};
    bool free[3] = {};
    Array<S, M, A> by_status;
    Array<S, H, C, A> by_minors;

    Ages minors_brought(int s, int home, double children) const {
        return minor_share(s, home) * (home == TWO_PARENTS ? children / 2 : children);
    }

    void add_moments(int s, Row values, double (&reached)[3]) {
        const double sign = s == FEMALE ? 1 : -1;
        // By trait: its sum over the drawn of each age, and that of its product with the first.
        Ages drawn, first[3], second[3];
        for (int m : each(M)) {
            const int home = home_offered(m), trait = 1 + m - MARRIED;
            by_status(s, m) = prior(s, m) * (m < MARRIED ? 1 : std::exp(sign * tilt[trait]));
            Ages persons, children, squares;
            for (int c : each(C)) {
                const Ages weighted = present(s, m, c) * weight(s, m, c);
                persons += weighted;
                children += values[c] * weighted;
                squares += values[c] * values[c] * weighted;
            }
            const Ages per_child = minors_brought(s, home, 1);
            drawn += persons;
            first[0] += per_child * children;
            second[0] += per_child * per_child * squares;
            if (m < MARRIED) continue;
            first[trait] = sign * persons;
            second[trait] = sign * per_child * children;
        }
        const Ages scale = ratio(quota(s), drawn), per_migrant = ratio(1, quota(s));
        for (int i : traits) first[i] *= scale;
        for (int i : traits) {
            reached[i] += sum(first[i]);
            curvature[0][i] += sum(second[i] * scale);
            if (i > 0) {
                curvature[i][0] += sum(second[i] * scale);
                curvature[i][i] += sign * sum(first[i]);
            }
            for (int j : traits) curvature[i][j] -= sum(first[i] * (first[j] * per_migrant));
        }
    }
};
