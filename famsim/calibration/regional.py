"""Evidence for the regions of a nation that has been calibrated as a whole."""

from functools import cached_property

import attrs
import numpy as np
import pandas as pd

from famsim.calibration.behaviour.drift import Drift
from famsim.calibration.behaviour.evidence import Evidence
from famsim.calibration.behaviour.patterns import PARENTS, UNIONS, Pattern
from famsim.calibration.behaviour.tolerance import WITHOUT_EVIDENCE, CohortDifference, Tolerance
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.population import Population

# Each region weighs as much as a nation's census does.
_SAMPLE = 100_000
# Assumed: how far a region's cohorts differ in union status, beyond what the nation's do.
_OWN_PAST = CohortDifference({20: 0.05}, 10)
_OF_COHORTS = {
    name: _OWN_PAST if name != PARENTS else usual for name, usual in WITHOUT_EVIDENCE.items()
}


@attrs.frozen(eq=False)
class _BeyondTheNation(Drift):
    """The drift that is left once the log odds of each union status drift as the nation's do."""

    nation: pd.DataFrame
    """Its `Calibration.fit`."""

    def of(self, end: Population) -> list[Array]:
        return [own - usual for own, usual in zip(super().of(end), self._as_nation, strict=True)]

    @cached_property
    def _as_nation(self) -> list[Array | float]:
        return [self._like(each) if each.topic == UNIONS else 0.0 for each in self._patterns]

    def _like(self, pattern: Pattern) -> Array:
        rows = self.nation[(self.nation["topic"] == UNIONS) & (self.nation["who"] == pattern.who)]
        cells = pd.MultiIndex.from_product([pattern.classes, self._first_ages])
        theirs = rows.set_index(["class", "age"])[["share", "drift"]].reindex(cells).fillna(0.0)
        share, drift = theirs.to_numpy().T.reshape(2, len(pattern.classes), -1)
        persons = pattern.persons @ self._age_groups
        own = ratio(persons, persons.sum(1, keepdims=True))
        later = own * ratio((share + drift).clip(0), share, default=1.0)
        return np.asarray(ratio(later, later.sum(1, keepdims=True)) - own)


def within_nation(evidence: Evidence, fit: pd.DataFrame) -> Evidence:
    """What sets a region's cohorts apart is mostly who moves there, which goes on."""
    # Over [residence, class, group], as the tolerance has its patterns.
    per_observation = evidence.start.totals.clip(1)[:, None, None] / _SAMPLE
    tolerance = Tolerance(per_observation, _OF_COHORTS)

    def drifts(topics: tuple[str, ...]) -> list[Drift]:
        return [
            _BeyondTheNation(each.start, topics, each.expected, tolerance, fit)
            for each in evidence.drifts(topics)
        ]

    return attrs.evolve(evidence, drifts=drifts)


def require_nation_of(base: Population, nation: Population, earlier: Population | None) -> None:
    if earlier is not None:
        raise InputError("`earlier` shows how each region's cohorts differ. Remove `nation`.")
    if len(nation.space.residences) > 1:
        raise InputError("`nation` must be calibrated with one residence. Sum its base over them.")
    if nation.space.statuses.names != base.space.statuses.names:
        raise InputError(
            f"The nation has the statuses {', '.join(nation.space.statuses.names)}, and its "
            f"regions {', '.join(base.space.statuses.names)}. Give both the same."
        )
