"""A scenario as it was written, for the groups to warn of what is unlikely in it."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import listening, warn
from famsim.core.population import Population
from famsim.measures.by_year import MEASURE_DIMS, to_inner
from famsim.measures.grid import Grid
from famsim.measures.measure import Measure
from famsim.schedules.ranges import span
from famsim.schedules.schedule import Schedule


@attrs.frozen(eq=False)
class Assumptions:
    base: Population
    until: int
    schedules: Mapping[str, Schedule]
    values: Mapping[str, Mapping[str, Any]]
    """The measures' values, by group and key."""

    def path(self, measure: Measure, value: object) -> Array:
        """An inner array by year, with 0 in the years that are not wholly given as numbers."""
        first = self.base.year
        last = np.clip(self.until, first, first + limits.YEARS)
        grid = Grid.of(np.arange(first, last + 1), self.base, measure)
        try:
            with listening(quietly=True):  # the run says it, with its place
                target = grid.evaluate(value)
        except InputError:  # the run refuses it, with its place
            return to_inner(np.zeros(1), ())
        is_numbers = ~target.unchanged.any((1, 2, 3), keepdims=True)
        return to_inner(target.asked * is_numbers, MEASURE_DIMS)


def doubt_values(what: str, values: Array, measure: Measure) -> None:
    """Warn of the first value that is outside the measure's likely range."""
    if measure.likely is None:
        return
    low, high = measure.likely
    too_low = (values < low) & (values != 0)
    for value in values[too_low | (values > high)][:1]:
        likely = span(measure.likely)
        warn(f"{what} is {value:.4g}, where {likely} is likely. {measure.hint}".strip())
