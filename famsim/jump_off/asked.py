"""The change in behaviour that a scenario asks for, which is no fault of its jump-off."""

from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array
from famsim.core.steps import Steps
from famsim.observers.marker_accounting import MarkerAccounting
from famsim.processes.standard import standard_steps
from famsim.schedules.calendar import Calendar

# A drift from a base that does not fit is fastest at first, and later real change hides it.
FIRST_YEARS = 5
# Rates that are within this fraction of the first year's count as the same behaviour.
SAME_RATES = 0.05
# What these do to households is explained from the run's own population.
_LEVELS = frozenset(
    {"mortality", "overall_mortality", "mortality_by_status"}
    | {"fertility", "fertility_by_order", "sex_ratio_at_birth"}
    | {"immigration", "emigration", "urban_share", "urban_migrant_ages"}
    | {"flows", "outflows", "inflows", "mover_ages", "population_totals"}
)


@attrs.frozen(eq=False)
class Asked:
    years: int
    """How many years pass under the first year's rates. Only those are judged."""
    targets_moved: Array
    """[year]: how far targets, such as the coresidence share, are from their first values."""
    added_steps: tuple[str, ...]
    """Those that take no standard step's place. What they are meant to do is not known."""

    @classmethod
    def of(cls, steps: Steps, calendar: Calendar, first: int, last: int) -> Self:
        years = np.arange(first, min(last, first + FIRST_YEARS) + 1)
        inputs = {each.name: each for step in steps.values() for each in step.inputs}
        of_households = {each.name: each for each in MarkerAccounting.inputs}
        judged, targets_moved = len(years) - 1, np.zeros(len(years))
        for name, spec in (inputs | of_households).items():
            if name in _LEVELS or name not in calendar:
                continue
            values = calendar.series(name, years).reshape(len(years), -1)
            change = np.abs(values - values[0])
            if spec.at_year_end or name in of_households:
                targets_moved += change.max(1)
            elif (differs := change.sum(1) > SAME_RATES * np.abs(values[0]).sum()).any():
                judged = min(judged, int(differs.argmax()))
        standard = tuple(type(step) for step in standard_steps().values())
        added = tuple(name for name, step in steps.items() if not isinstance(step, standard))
        return cls(judged, targets_moved[: judged + 1], added)
