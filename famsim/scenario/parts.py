"""What a scenario is made of. `Scenario` adds the ways to change and to run it."""

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.steps import Steps
from famsim.measures.given import GivenMeasures
from famsim.measures.uncertainty import Uncertainty
from famsim.processes.standard import standard_steps
from famsim.scenario.builtin import standard_observers
from famsim.scenario.groups import chosen_group, group_named
from famsim.schedules.schedule import Schedule


def measures_to_update(
    name: str, settings: Mapping[str, Any], measures: Mapping[str, GivenMeasures]
) -> GivenMeasures:
    """Those that `settings` change. A `group` that they choose takes over the earlier values."""
    if "group" not in settings:
        return measures.get(name) or GivenMeasures(group_named(name, measures))
    group = chosen_group(name, settings["group"])
    if name not in measures:
        return GivenMeasures(group)
    earlier = measures[name]
    for key in earlier.values.keys() - group.measures.keys():
        raise InputError(f"the new `group` has no measure '{key}'. Remove the measures first.")
    return attrs.evolve(earlier, group=group)


def _as_measures(given: Mapping[str, Any]) -> dict[str, GivenMeasures]:
    return {
        name: each
        if isinstance(each, GivenMeasures)
        else measures_to_update(name, each, {}).updated(each)
        for name, each in given.items()
    }


@attrs.frozen(eq=False)
class ScenarioParts:
    """The fields of a `Scenario`, which documents them."""

    base: Population
    until: int
    schedules: Mapping[str, Schedule] = attrs.field(factory=dict, repr=False)
    steps: Steps = attrs.field(factory=standard_steps, repr=False, kw_only=True)
    observers: Mapping[str, Observer] = attrs.field(factory=standard_observers, kw_only=True)
    snapshots: tuple[int, ...] | None = attrs.field(default=None, kw_only=True)
    name: str = attrs.field(default="", kw_only=True)
    description: str = attrs.field(default="", kw_only=True, repr=False)
    measures: Mapping[str, GivenMeasures] = attrs.field(
        factory=dict, converter=_as_measures, kw_only=True, repr=False
    )
    observed: pd.DataFrame | None = attrs.field(default=None, kw_only=True, repr=False)
    uncertainty: Mapping[str, Uncertainty] = attrs.field(factory=dict, kw_only=True, repr=False)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    told: frozenset[str] = attrs.field(default=frozenset(), kw_only=True, repr=False)
    """What loading has said already, so that a run need not."""

    @property
    def readers(self) -> list[Process | Observer]:
        """Everything in a run that can read a schedule."""
        return [*self.steps.values(), *self.observers.values()]

    @property
    def years(self) -> Array:
        """From the base year to `until`."""
        return np.arange(self.base.year, self.until + 1)


Parts = TypeVar("Parts", bound=ScenarioParts)


def last_year(scenario: ScenarioParts, until: int | None) -> int:
    """`until`, or else the scenario's, once it is known to be possible."""
    first, last = scenario.base.year, scenario.until if until is None else until
    if not first <= last <= first + limits.YEARS:
        raise InputError(
            f"`until` is {last}; it must be from the base year {first} to {first + limits.YEARS}."
        )
    return last


def snapshot_years(scenario: ScenarioParts, last: int) -> list[int]:
    """The years whose whole population a run to `last` keeps."""
    first, chosen = scenario.base.year, scenario.snapshots
    for year in chosen or ():
        if not first <= year <= max(last, scenario.until):
            raise InputError(
                f"The snapshot {year} is outside the years {first} to {scenario.until}."
            )
    wanted = range(first, last, 10) if chosen is None else chosen
    years = sorted({first, last, *(year for year in wanted if year <= last)})
    cells = len(years) * scenario.base.counts.size
    limits.check_cells(cells, "The snapshots", limits.RESULT_CELLS // 2)
    return years
