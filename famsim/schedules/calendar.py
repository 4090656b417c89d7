"""Binds a scenario's schedules to what its processes read, and serves them year by year."""

from collections.abc import Iterable, Mapping

import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, hazard_of
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.space import StateSpace
from famsim.core.year import Form, Input, Year
from famsim.schedules import lexis
from famsim.schedules.alignment import align_table
from famsim.schedules.schedule import Counts, Probabilities, Rates, Schedule, Values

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
        for name, schedule in schedules.items():
            self.bind(name, schedule)

    def __call__(self, number: int) -> Year:
        given = {
            name: _interpolate(years, values, number + self._inputs[name].at_year_end)
            for name, (years, values) in self._paths.items()
        }
        return Year(number, self._space, self._inputs, given, firm=self._firm)

    def __contains__(self, name: str) -> bool:
        return name in self._paths

    def bind(self, name: str, schedule: Schedule) -> None:
        """Add a schedule, or say why it does not fit."""
        spec = self._input(name)
        origin = getattr(schedule, "origin", "")
        try:
            if not isinstance(schedule, _ACCEPTED[spec.form]):
                accepted = " or ".join(kind.kind for kind in _ACCEPTED[spec.form])
                raise InputError(f"it must be given as {accepted}.")
            years, values = self._aligned(schedule, spec)
            self._paths[name] = years, _convert(values, schedule, spec, self._space.top_age)
        except InputError as error:
            where = f" ({origin})" if origin else ""
            raise InputError(f"The schedule '{name}'{where}: {error}") from None
        self.schedules[name] = schedule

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


def _convert(values: Array, schedule: Schedule, spec: Input, top_age: int) -> Array:
    if "age" not in spec.dims:
        return values
    axis = 1 + spec.dims.index("age")
    values = np.moveaxis(values, axis, -1)
    if spec.form == "fertility":
        if schedule.by_cohort:
            raise InputError("it must be by age at the birth; remove `by_cohort`.")
        if values[..., top_age:].any() or values[..., : lexis.FIRST_FERTILE_AGE].any():
            raise InputError(
                f"it must be by age, and zero under 10 and from the top age {top_age}."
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
