"""Binds a scenario's schedules to what its processes read, and serves them year by year."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, hazard_of
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.space import StateSpace
from famsim.core.year import Form, Input, Year
from famsim.schedules import lexis
from famsim.schedules.alignment import align_table
from famsim.schedules.coverage import say_ages_left_out
from famsim.schedules.ranges import check_range
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Counts, Probabilities, Rates, Schedule, Values
from famsim.schedules.single_ages import (
    by_single_age,
    deaths_by_single_age,
    has_age_groups,
    is_life_table,
)

_ACCEPTED: dict[Form, tuple[type[Schedule], ...]] = {
    "hazard": (Rates, Probabilities),
    "mortality": (Rates, Probabilities),
    "fertility": (Rates,),
    "probability": (Probabilities,),
    "count": (Counts,),
    "value": (Values,),
}


class Calendar:
    """Call it with a year's number to get that `Year`, with empty flows."""

    def __init__(
        self,
        schedules: Mapping[str, Schedule],
        readers: Iterable[Process | Observer],
        space: StateSpace,
    ) -> None:
        self._space = space
        self._inputs: dict[str, Input] = {}
        for spec in (spec for reader in readers for spec in reader.inputs):
            if self._inputs.setdefault(spec.name, spec) != spec:
                raise InputError(f"Two steps declare the input '{spec.name}' differently.")
        self.schedules: dict[str, Schedule] = {}
        self._paths: dict[str, tuple[Array, Array]] = {}
        self._firm: frozenset[str] = frozenset()
        self.asked_as: dict[str, str] = {}
        """For a schedule that a measure sets, that measure's key in the scenario."""
        for name, schedule in schedules.items():
            self.bind(name, schedule)

    def __call__(self, number: int) -> Year:
        given = {
            name: _interpolate(years, values, number + self._inputs[name].at_year_end)
            for name, (years, values) in self._paths.items()
        }
        return Year(
            number, self._space, self._inputs, given, must_meet=self._firm, asked_as=self.asked_as
        )

    def __contains__(self, name: str) -> bool:
        return name in self._paths

    def bind(self, name: str, schedule: Schedule) -> None:
        """Add a schedule, or say why it does not fit."""
        spec = self._input(name)
        origin = getattr(schedule, "origin", "")
        title = f"The schedule '{name}'"
        titles = (f"{title} ({Path(origin).name})", f"{title} ({origin})") if origin else (title,)
        with concerning(*titles):
            if not isinstance(schedule, _ACCEPTED[spec.form]):
                accepted = " or ".join(kind.kind for kind in _ACCEPTED[spec.form])
                raise InputError(f"it must be given as {accepted}.")
            single = _by_single_age(schedule, spec)
            years, values = self._aligned(single, spec)
            converted = _convert(values, single, spec, self._space.top_age)
            last_age = schedule.table["age"].values.max() if "age" in schedule.table.dims else 0
            check_range(single, spec, int(last_age))
            say_ages_left_out(single, spec, self._space.top_age)
        self._paths[name], self.schedules[name] = (years, converted), single

    def series(self, name: str, years: Array) -> Array:
        """A bound schedule in each of these years."""
        return np.stack([_interpolate(*self._paths[name], year) for year in years])

    def hazards_by_age(self, name: str, years: Array) -> Array:
        """Like `series`, before the ages at the event become ages reached."""
        path = self._aligned(self.schedules[name], self._inputs[name])
        return np.stack([_interpolate(*path, year) for year in years])

    def require(self, name: str, dims: tuple[str, ...]) -> None:
        """Refuse unless a step or observer reads this schedule over these dims."""
        if self._input(name).dims != dims:
            raise InputError(f"A step reads the schedule '{name}' over other dims than {dims}.")

    def replace(self, name: str, years: Array, values: Array) -> None:
        """Serve these values, which measures set and the run must meet."""
        self._paths[name] = years, values
        self.hold_firm([name])

    def hold_firm(self, names: Iterable[str]) -> None:
        self._firm |= set(names)

    def drop(self, name: str) -> None:
        self._paths.pop(name, None)

    def _input(self, name: str) -> Input:
        if name not in self._inputs:
            raise InputError(
                f"No step or observer reads the schedule '{name}'. {suggest(name, self._inputs)}"
            )
        return self._inputs[name]

    def _aligned(self, schedule: Schedule, spec: Input) -> tuple[Array, Array]:
        years, values = align_table(schedule.table, spec, self._space)
        as_hazard = spec.form in ("hazard", "mortality") and isinstance(schedule, Probabilities)
        return years, hazard_of(values) if as_hazard else values


def prepare_year(
    population: Population, *readers: Process | Observer, **schedules: Schedule
) -> Year:
    """The `Year` that these processes or observers need to run alone on `population`."""
    return Calendar(schedules, readers, population.space)(population.year)


def _by_single_age(schedule: Schedule, spec: Input) -> Schedule:
    """A script's table is read as a file's is. Ages that make no sense are left to be refused."""
    table, kind = schedule.table, type(schedule)
    if "age" not in table.dims or "age" not in table.coords or schedule.by_cohort:
        return schedule
    if not table.indexes["age"].is_monotonic_increasing:
        table = table.sortby("age")
    if spec.form == "mortality" and is_life_table(table):
        return attrs.evolve(schedule, table=deaths_by_single_age(table, kind))
    if spec.form != "mortality" and has_age_groups(table):
        return attrs.evolve(schedule, table=by_single_age(table, kind, spec.form, spec.first_age))
    return schedule


def _convert(values: Array, schedule: Schedule, spec: Input, top_age: int) -> Array:
    if "age" not in spec.dims:
        return values
    axis = 1 + spec.dims.index("age")
    values = np.moveaxis(values, axis, -1)
    if spec.form == "fertility":
        if schedule.by_cohort:
            raise InputError("it must be by age at the birth; remove `by_cohort`.")
        ages = np.flatnonzero(values.reshape(-1, values.shape[-1]).any(0))
        for age in ages[(ages < lexis.FIRST_FERTILE_AGE) | (ages >= top_age)]:
            raise InputError(
                f"it has births at age {age}. It must be by age, and 0 under "
                f"{lexis.FIRST_FERTILE_AGE} and from the top age {top_age}: give rates for "
                "ages such as 15 to 49, or the measure `fertility.tfr`."
                if "age" in schedule.table.dims
                else "it must be by age. For a total, give the measure `fertility.tfr`."
            )
        values = lexis.adult_fertility(values, top_age)
    elif spec.form == "count":
        values = (lexis.fold_counts if schedule.by_cohort else lexis.cohort_counts)(values, top_age)
    elif schedule.by_cohort or spec.form in ("probability", "value"):
        values = values[..., : top_age + 1]
    elif spec.form == "mortality":
        values = lexis.cohort_mortality(values, top_age)
    else:
        values = lexis.cohort_hazard(values, top_age)
    return np.moveaxis(values, -1, axis)


def _interpolate(years: Array, values: Array, year: int) -> Array:
    later = min(int(years.searchsorted(year)), len(years) - 1)
    if later == 0 or year >= years[later]:
        return values[later, ...]
    later_weight = (year - years[later - 1]) / (years[later] - years[later - 1])
    return np.asarray(values[later - 1] * (1 - later_weight) + values[later] * later_weight)
