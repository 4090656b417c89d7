"""Carries people from one year to a later one as the parent's cohorts change."""

from collections.abc import Mapping

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.core.space import FEMALE

_MOTHERS = slice(15, 45)
# No age of the parent is quite empty, so that an area can have a share of it.
_TRACE = 1e-12


def aged(persons: Array, years: int) -> Array:
    """Everyone that much older. The last age is open."""
    older, kept = np.zeros(persons.shape), max(persons.shape[-1] - 1 - years, 0)
    older[..., years : years + kept] = persons[..., :kept]
    older[..., -1] = persons[..., kept:].sum(-1)
    return older


@attrs.frozen(eq=False)
class Cohorts:
    """The parent's population. Outside the run it changes as in the run's nearest year."""

    by_year: Mapping[int, Array]

    def at(self, year: int) -> Array:
        """[sex, age]. Before the run, it is that of the first year."""
        first, last = min(self.by_year), max(self.by_year)
        persons = self.by_year[min(max(year, first), last)]
        persons = np.maximum(persons, _TRACE * max(persons.sum(), 1))
        return self.carry(persons[None], last, year)[0] if year > last else persons

    def carry(self, persons: Array, start: int, end: int) -> Array:
        """[area, sex, age] in `end`, at the parent's cohort change and child-woman ratios."""
        for year in range(start, end):
            like = max(min(year, max(self.by_year) - 1), min(self.by_year))
            before, after = self.at(like), self.at(like + 1)
            expected = aged(before, 1)
            is_cohort = expected > 1e3 * _TRACE * before.sum()
            persons = aged(persons, 1) * np.where(is_cohort, ratio(after, expected), 1)
            mothers = persons[:, FEMALE, _MOTHERS].sum(-1, keepdims=True)
            persons[..., 0] = mothers * ratio(after[:, 0], after[FEMALE, _MOTHERS].sum())
        return persons
