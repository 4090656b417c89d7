"""The areas' population in every year: between the dates that are given, and after the last.

After the last it is projected by Hamilton and Perry's cohort change ratios. Each is split into the
parent's ratio, which changes as the run does, and the area's own, which is kept.
"""

from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array, not_negative, ratio
from famsim.core.notes import note, warn
from famsim.studies.downscaling.areas import Areas, Census
from famsim.studies.downscaling.cohorts import Cohorts
from famsim.studies.downscaling.counted import some_of

_USUAL_STEP, _SHORT_STEP = 10, 5
_NARROWEST_GROUP = 5
# A cohort of this many people has half its own ratio, and half that of its whole area.
_FEW_PERSONS = 10
# An area gains or loses at most this much a year, beyond what the parent's ratios give it.
_FASTEST = 0.05


@attrs.frozen(eq=False)
class Populations:
    areas: Areas
    parent: Cohorts
    is_whole: bool
    """Whether the areas make up the parent, and so are scaled to it."""

    def by_year(self, last: int) -> Iterator[tuple[int, Array]]:
        """[area, sex, age]. An area's share of each age moves evenly from one date to the next."""
        dates = self._dates(last)
        start, persons = next(dates)
        yield start, persons
        for end, later in dates:
            old, new = persons / self.parent.at(start), later / self.parent.at(end)
            for year in range(start + 1, min(end, last) + 1):
                shares = old + (new - old) * ((year - start) / (end - start))
                yield year, shares * self.parent.at(year)
            start, persons = end, later

    def _dates(self, last: int) -> Iterator[tuple[int, Array]]:
        """Those given from the base year on, and then one for each step until `last` is reached."""
        for year in self.areas.censuses:
            if year >= self.areas.base_year:
                persons = self._given(year)
                yield year, persons
                if year >= last:
                    return
        own = _OwnRatios.of(self)
        while year < last:
            rest = not_negative(self.parent.at(year) - persons.sum(0))[None] * (not self.is_whole)
            carried = self.parent.carry(np.concatenate([persons, rest]), year, year + own.step)
            year += own.step
            persons = self._controlled(own.apply(carried[:-1], self.areas.names), year, carried[-1])
            yield year, persons

    def _given(self, year: int) -> Array:
        persons = self.in_single_ages(year)
        return self._controlled(persons, year, 0.0) if self.is_whole else persons

    def in_single_ages(self, year: int) -> Array:
        """Each group is split as the parent's is."""
        census, pattern = self.areas.censuses[year], self.parent.at(year)
        group = _group_of(census.starts, pattern.shape[-1])
        shares = census.persons / np.add.reduceat(pattern, census.starts, axis=-1)
        return np.asarray(shares[..., group] * pattern)

    def _controlled(self, persons: Array, year: int, rest: Array | float) -> Array:
        """Scaled so that, with the rest of the parent, they are the parent at each age."""
        # An age that no area has is shared out by their sizes.
        unseen = persons.sum(0) + rest == 0
        persons = persons + unseen * persons.sum((1, 2), keepdims=True)
        return np.asarray(persons * ratio(self.parent.at(year), persons.sum(0) + rest))


@attrs.frozen(eq=False)
class _OwnRatios:
    step: int
    ratios: Array | float
    """[area, sex, age]: the people who were found, over those whom the parent's ratios gave."""

    @classmethod
    def of(cls, populations: Populations) -> Self:
        *earlier, latest = censuses = populations.areas.censuses
        if not earlier:
            note(
                f"The areas' population is given only for {latest}, so their cohorts change as the "
                "parent's do: no one moves between areas. Give an earlier date too, if you can."
            )
            return cls(1, 1.0)
        start = min(earlier, key=lambda year: abs(latest - year - _USUAL_STEP))
        note(
            f"After {latest}, the areas' populations are projected by their cohort change ratios "
            f"from {start} to {latest}."
        )
        if latest - start < _SHORT_STEP:
            warn(
                f"The moves between areas from {start} to {latest} are repeated to the end, and so "
                "short a time may not be typical. Give a date five or ten years earlier."
            )
        carried = populations.parent.carry(populations.in_single_ages(start), start, latest)
        found, starts = _in_wide_groups(censuses[latest])
        expected = np.add.reduceat(carried, starts, axis=-1)
        if populations.is_whole:  # what all have in common is not their own
            expected *= ratio(found.sum(0), expected.sum(0))
        overall = (found.sum((1, 2)) + _FEW_PERSONS) / (expected.sum((1, 2)) + _FEW_PERSONS)
        ratios = (found + _FEW_PERSONS * overall[:, None, None]) / (expected + _FEW_PERSONS)
        return cls(latest - start, ratios[..., _group_of(starts, carried.shape[-1])])

    def apply(self, carried: Array, names: Array) -> Array:
        persons = carried * self.ratios
        growth = ratio(persons.sum((1, 2)), carried.sum((1, 2)), 1.0)
        allowed = growth.clip((1 - _FASTEST) ** self.step, (1 + _FASTEST) ** self.step)
        if (allowed != growth).any():
            note(
                f"Growth or decline is held to {_FASTEST:.0%} a year beyond the parent's in "
                f"{some_of(names[allowed != growth])}. Give their future populations if you can."
            )
        return np.asarray(persons * (allowed / growth)[:, None, None])


def _in_wide_groups(census: Census) -> Census:
    """Ratios of single ages would be mostly chance."""
    kept = [0]
    for at, start in enumerate(census.starts):
        if start >= census.starts[kept[-1]] + _NARROWEST_GROUP:
            kept.append(at)
    return Census(np.add.reduceat(census.persons, kept, axis=-1), census.starts[kept])


def _group_of(starts: Array, ages: int) -> Array:
    return np.searchsorted(starts, np.arange(ages), side="right") - 1
