"""How much drift in a pattern may be the cohorts' own past, or the sample's error."""

from collections.abc import Mapping

import attrs
import numpy as np

from famsim.calibration.behaviour.patterns import CHILDREN, PARENTS, UNIONS, Pattern
from famsim.core.kernels import Array, ratio

# Even a census shows no share more exactly than this.
_LEAST_ERROR = 0.002


@attrs.frozen
class CohortDifference:
    """How far a class's log odds at one age may differ between cohorts ten years apart.

    What a base shows within this may be its cohorts' own past, which no rate should undo.
    """

    by_age: Mapping[int, float]
    """The standard deviation."""
    reach: float
    """The years of age over which the correlation of such differences falls to 1/e."""

    def covariance(self, ages: Array, share: Array) -> Array:
        """[..., age, age]: of shares by age."""
        spread = by_age(self.by_age, ages) * share * (1 - share)
        alike = np.exp(-np.abs(ages - ages[:, None]) / self.reach)
        covariance: Array = spread[..., None] * spread[..., None, :] * alike
        return covariance


# Those of the single and the divorced are of censuses: see `benchmarks/cohort_differences.py`.
# There the shares single by age foretell later cohorts' only from about 45, so the younger are
# kept. The rest are assumed. Past deaths explain the widowed; the married are whoever is left.
WITHOUT_EVIDENCE = {
    "single": CohortDifference({25: 0.05, 45: 0.35}, 25),
    "divorced": CohortDifference({20: 0.2, 35: 0.5}, 60),
    "widowed": CohortDifference({20: 0.1}, 30),
    **dict.fromkeys(
        ("cohabiting", "cohabiting_single", "cohabiting_widowed", "cohabiting_divorced"),
        CohortDifference({20: 0.1, 35: 0.5}, 60),
    ),
    "married_apart": CohortDifference({20: 0.05}, 10),
    "co_wife": CohortDifference({20: 0.05, 45: 0.2}, 25),
    PARENTS: CohortDifference({35: 0.05, 55: 0.2}, 10),
    CHILDREN: CohortDifference({50: 0.05}, 10),
}
# An earlier base shows what changed, so any pattern may have. What it shows is then met.
MAY_CHANGE = dict.fromkeys(WITHOUT_EVIDENCE, CohortDifference({20: 0.4}, 25))
AS_SHOWN = dict.fromkeys(WITHOUT_EVIDENCE, CohortDifference({20: 0.01}, 10))


@attrs.frozen
class Tolerance:
    persons_per_observation: float | Array
    of_cohorts: Mapping[str, CohortDifference]
    """By union status, or by topic."""

    def whitening(self, pattern: Pattern, age_groups: Array, ages: Array) -> Array:
        """[residence, class, group, group]: it turns drifts into independent errors of size 1."""
        persons = pattern.persons @ age_groups
        everyone = persons.sum(1, keepdims=True)
        share, observed = ratio(persons, everyone), everyone / self.persons_per_observation + 1e-6
        of_sampling = (share + 1 / observed) / observed + _LEAST_ERROR**2
        covariance = of_sampling[..., None] * np.eye(len(ages))

        # A drift leads from a group's own share toward that of the cohort ten years younger.
        between = (share + share[..., ages.searchsorted(ages - 10)]) / 2
        is_judged = np.zeros((len(pattern.classes), 1, 1))
        for place, name in enumerate(pattern.classes):
            if differ := self.of_cohorts.get(name if pattern.topic == UNIONS else pattern.topic):
                covariance[:, place] += differ.covariance(ages, between[:, place])
                is_judged[place] = 1.0
        whitening: Array = is_judged * np.linalg.inv(np.linalg.cholesky(covariance))
        return whitening


def by_age(values: Mapping[int, float], ages: Array) -> Array:
    """A line through the values at some ages, level beyond them."""
    return np.asarray(np.interp(ages, list(values), list(values.values())))
