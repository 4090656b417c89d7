"""From values by age at the event to values by the age that a cohort reaches in the year.

Age is the last axis throughout. A table may run past the top age, and is folded into it.
"""

import numpy as np

from famsim.core.kernels import CERTAIN, Array, probability, ratio
from famsim.core.space import ADULT_AGE

FIRST_FERTILE_AGE = 10


def cohort_hazard(hazard: Array, top_age: int) -> Array:
    """A cohort that reaches age x spends half the year at x - 1 and half at x."""
    hazard = hazard[..., : top_age + 1]
    cohort = hazard / 2
    cohort[..., 1:] += hazard[..., :-1] / 2
    return cohort


def cohort_counts(counts: Array, top_age: int) -> Array:
    """Half of those who move at age x reach x + 1 before the year ends."""
    counts = fold_counts(counts, top_age)
    cohort = counts / 2
    cohort[..., 1:] += counts[..., :-1] / 2
    cohort[..., -1] += counts[..., -1] / 2
    return cohort


def fold_counts(counts: Array, top_age: int) -> Array:
    """Counts with all ages from the top age up in one group."""
    folded = counts[..., : top_age + 1].copy()
    folded[..., -1] = counts[..., top_age:].sum(-1)
    return folded


def cohort_mortality(hazard: Array, top_age: int) -> Array:
    """Hazards equal to a life table's survivorship ratios, the last age given being open.

    They are L(0) / l(0) for the newborn, L(x) / L(x - 1), and T(top) / T(top - 1).
    """
    lived = ratio(probability(hazard), hazard, default=1.0)  # L(x) / l(x)
    survival = np.exp(-hazard)
    expectancy = 1 / np.maximum(hazard[..., -1], 1 / CERTAIN)
    for age in range(hazard.shape[-1] - 2, top_age - 1, -1):
        expectancy = lived[..., age] + survival[..., age] * expectancy
    ratios = lived[..., : top_age + 1].copy()
    ratios[..., 1:] *= survival[..., :top_age] / lived[..., :top_age]
    beyond = survival[..., top_age - 1] * expectancy
    ratios[..., -1] = beyond / (lived[..., top_age - 1] + beyond)
    cohort: Array = -np.log(np.clip(ratios, 1e-300, 1.0))
    return cohort


def adult_fertility(rates: Array, top_age: int) -> Array:
    """Births at ages 10-14 are given to age 15, which keeps the total fertility rate."""
    adult = rates[..., : top_age + 1].copy()
    adult[..., ADULT_AGE] += rates[..., FIRST_FERTILE_AGE:ADULT_AGE].sum(-1)
    adult[..., :ADULT_AGE] = 0.0
    return adult
