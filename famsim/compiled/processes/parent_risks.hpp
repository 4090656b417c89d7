#pragma once

#include "../core/flows.hpp"
#include "../core/population.hpp"

constexpr Range BIRTH_AGES{ADULT_AGE, 50};
constexpr int BIRTH_YEARS = BIRTH_AGES.last - BIRTH_AGES.first;

inline Vector extend(Row by_age, double shift) {
    const int top = by_age.size - 1;
    const Vector extended(top + BIRTH_AGES.last);
    for (int at = 0; at < extended.size; ++at) {
        const double age = clip(at + shift, 0, top);
        const int below = static_cast<int>(age);
        const double low = by_age[below], high = by_age[std::min(below + 1, top)];
        extended[at] = least(low * (1 - (age - below)) + high * (age - below), most(low, high));
    }
    return extended;
}

// Of one residence and one sex of parent: f1 or f2, over [i, x].
class ParentAgeWeights {
  public:
    ParentAgeWeights(Row fertility, const Vector& death) {
        Vector hazard(death.size);
        double so_far = 0;
        for (int age = 0; age < death.size; ++age)
            hazard[age] = so_far += least(-std::log1p(-death[age]), 10);
        const auto log_survival = [&](int i) {
            return hazard[i] - hazard.from(i).before(length(A));
        };
        Ages highest = log_survival(BIRTH_AGES.first), all;
        for (int i : BIRTH_AGES) highest = most(highest, log_survival(i));
        for (int i : BIRTH_AGES) at(i) = log_survival(i) - highest;
        weights = weights.through("exp");
        for (int i : BIRTH_AGES) {
            at(i) *= fertility[i];
            all += at(i);
        }
        const Ages scale = ratio(1, all);
        for (int i : BIRTH_AGES) at(i) = if_above(all, EMPTY, at(i) * scale, 1.0 / BIRTH_YEARS);
    }

    // `_parent_mean`.
    Ages mean(const Vector& by_age) const {
        Ages weighted;
        accumulate(
            weighted, BIRTH_AGES, [&](int i) { return at(i); },
            [&](int i) { return by_age.from(i); });
        return clip(weighted, 0, 1);
    }

  private:
    Array<BIRTH_YEARS, A> weights = Array<BIRTH_YEARS, A>::unfilled();
    Row at(int birth_age) const { return weights(birth_age - BIRTH_AGES.first); }
};

struct Risks {
    Array<A> fertility;
    ByAge death, dissolution;
    ByStatus partnering;

    explicit Risks(const Object& risks)
        : fertility(risks.attribute("fertility_shape")),
          death(risks.attribute("death")),
          dissolution(risks.attribute("dissolution")),
          partnering(risks.attribute("partnering")) {}
};

// Of one residence.
struct ParentRisks {
    Ages dies[S], parents_part, lone_parent_partners;

    ParentRisks(const Population& population, const Risks& risks, int r, bool printed) {
        Ages lone_parents, partnering;
        for (int s : each(S)) {
            const double gap = s == MALE ? population.partner_age_gap() : 0;
            const ParentAgeWeights ages(risks.fertility.flat(),
                                        extend(risks.death(r, s), printed ? 0 : gap));
            dies[s] = ages.mean(extend(risks.death(r, s), gap));
            parents_part += ages.mean(extend(risks.dissolution(r, s), gap)) / 2;
            // Eq. A.4.
            for (int m : Range{printed ? WIDOWED : SINGLE, MARRIED}) {
                Ages parents, kind;
                for (int k : PRIVATE)
                    for (int c : Range{1, length(C)}) parents += population.family(r, s, m, k, c);
                const Vector extended = extend(parents, gap);
                accumulate(kind, BIRTH_AGES, [&](int i) { return extended.from(i); });
                lone_parents += kind;
                partnering += kind * ages.mean(extend(risks.partnering(r, s, m), gap));
            }
        }
        lone_parent_partners = ratio(partnering, lone_parents);
    }
};
