"""Binds a scenario's schedules to what its processes read, and serves them year by year."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, scale_odds
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.space import StateSpace
from famsim.core.year import Input, Year
from famsim.schedules.alignment import align_table, labels_acted_on
from famsim.schedules.binding import ACCEPTED, YearlyValues, bind
from famsim.schedules.net_counts import gains_and_losses
from famsim.schedules.schedule import Rates, Schedule


class Calendar:
    """Call it with a year's number to get that `Year`, with empty flows."""

    def __init__(
        self,
        schedules: Mapping[str, Schedule],
        readers: Iterable[Process | Observer],
        space: StateSpace,
        persons: Array | None = None,
    ) -> None:
        """The `persons` of each residence share out any counts that are by a part of it."""
        self._space = space
        self._persons = np.ones(len(space.residences)) if persons is None else persons
        self._inputs = {name: spec.in_space(space) for name, spec in inputs_of(readers).items()}
        self._groupings: dict[str, Grouping] = {}
        self._given_as: dict[str, str] = {}
        self._paths: dict[str, YearlyValues] = {}
        self._prepared_years = range(0)
        self._prepared: dict[str, Array] = {}
        self.schedules: dict[str, Schedule] = {}
        """Those that were bound, by single age."""
        self.must_meet: frozenset[str] = frozenset()
        """The measures that are asked for, and the schedules that they set."""
        self.asked_as: dict[str, str] = {}
        """For a schedule that a measure sets, that measure's key in the scenario."""
        for name, schedule in schedules.items():
            self.bind(name, schedule)

    def __call__(self, number: int) -> Year:
        if number not in self._prepared_years:
            self.prepare(range(number, number + 1))
        place = self._prepared_years.index(number)
        # Copies, so that a step which changes one spoils no other year or run.
        given = {name: by_year[place, ...].copy() for name, by_year in self._prepared.items()}
        return Year(
            number,
            self._space,
            self._inputs,
            given,
            must_meet=self.must_meet,
            asked_as=self.asked_as,
            groupings=self._groupings,
        )

    def __contains__(self, name: str) -> bool:
        return name in self._paths

    def prepare(self, years: range) -> None:
        """Work out every schedule for all these years at once, so that a year only looks it up."""
        numbers = np.array(years)
        # A target for a stock is read in the year that leads to it.
        self._prepared = {
            name: path.in_years(numbers + self._inputs[name].at_year_end)
            for name, path in self._paths.items()
        }
        self._prepared_years = years

    def bind(self, name: str, schedule: Schedule) -> None:
        """Add a schedule, or say why it does not fit."""
        spec = self._input(name)
        parts = [(spec, schedule)]
        if spec.net_of is not None:
            gross = gains_and_losses(schedule, spec, self._input(spec.net_of[0]))
            parts = [(self._input(each), its) for each, its in zip(spec.net_of, gross, strict=True)]
        for read_as, part in parts:
            if (other := self._given_as.setdefault(read_as.name, name)) != name:
                raise InputError(f"Give the schedule '{name}' or '{other}', and not both.")
            if read_as.or_rates and isinstance(part, Rates):
                read_as = read_as.as_rates
            binding = bind(part, attrs.evolve(read_as, name=name), self._space, self._persons)
            self._groupings.pop(read_as.name, None)
            if binding.grouping is not None:
                self._groupings[read_as.name] = binding.grouping
            self.schedules[read_as.name] = binding.by_single_age
            self._serve(read_as.name, self._scaled(binding.as_read, part, read_as))

    def bind_as_read(self, name: str, values: xr.DataArray | float) -> None:
        """The reverse of `labelled`, for a measure. The run must meet what it sets."""
        spec = self._input(name)
        kind = ACCEPTED[spec.form][0]
        try:
            # Births alone are read by the age at the event.
            schedule = kind(values, by_cohort=spec.form != "fertility")
        except InputError as error:
            raise InputError(f"The schedule '{name}': {error}") from None
        self.bind(name, schedule)
        self.must_meet |= {name}

    def replace(self, name: str, years: Array, values: Array) -> None:
        """Serve these values, which measures set and the run must meet."""
        self._serve(name, YearlyValues(years, values))
        self._groupings.pop(name, None)
        self.must_meet |= {name}

    def can_scale(self, name: str) -> bool:
        """Whether the run has this schedule, or a default other than 0 in its place."""
        return name in self or (name in self._inputs and bool(self._inputs[name].default))

    def dims_of(self, name: str) -> tuple[str, ...]:
        return self._input(name).dims

    def scale(self, name: str, years: Array, factors: Array) -> None:
        """Multiply a schedule in these years, or the odds of a probability."""
        spec = self._input(name)
        values = self.series(name, years) if name in self else np.asarray(spec.default)
        scaled = scale_odds(values, factors) if spec.form == "probability" else values * factors
        self._serve(name, YearlyValues(years, scaled))

    def drop(self, name: str) -> None:
        self._paths.pop(name, None)
        self._prepared_years = range(0)

    def series(self, name: str, years: Array) -> Array:
        """A bound schedule in each of these years."""
        return self._paths[name].in_years(years)

    def labelled(self, name: str, years: Array) -> xr.DataArray:
        """`series` with labels, or the input's default. Counts keep the dims that they have."""
        spec = self._input(name)
        if name in self:
            values = self.series(name, years)
        else:
            values = np.full((len(years), *self._space.shape(spec.dims)), spec.default)
        table = xr.DataArray(values, {"year": years}, ("year", *spec.dims))
        for dim in spec.dims:
            labels, size = list(self._space.memory_labels[dim]), table.sizes[dim]
            if dim == "order":
                labels = labels[:size]
            elif size < len(labels) and spec.form == "count":
                table = table.squeeze(dim)  # a total, which must not be repeated
                continue
            elif size < len(labels):
                table = table.isel({dim: [0] * len(labels)})
            acted_on = [each for each in labels_acted_on(dim, spec, self._space) if each in labels]
            table = table.assign_coords({dim: labels}).sel({dim: acted_on})
        return table.copy()

    def hazards_by_age(self, name: str, years: Array) -> Array:
        """Like `series`, before the ages at the event become ages reached."""
        schedule, spec = self.schedules[name], self._inputs[name]
        by_age = YearlyValues.of(schedule, spec, self._space)
        return self._scaled(by_age, schedule, spec).in_years(years)

    def require(self, name: str, dims: tuple[str, ...]) -> None:
        """Refuse unless a step or observer reads this schedule over these dims."""
        if self._input(name).dims != dims:
            raise InputError(f"A step reads the schedule '{name}' over other dims than {dims}.")

    def _serve(self, name: str, path: YearlyValues) -> None:
        self._paths[name], self._prepared_years = path, range(0)

    def _scaled(self, path: YearlyValues, schedule: Schedule, spec: Input) -> YearlyValues:
        if schedule.scaled_by is None:
            return path
        dims = tuple(dim for dim in spec.dims if dim in ("residence", "sex"))
        of_factor = Input(spec.name, "value", dims)
        factor = YearlyValues(*align_table(schedule.scaled_by, of_factor, self._space))
        # A table that is not by year has a stand-in for one, which is no knot.
        years = np.union1d(factor.years, path.years) if len(path.years) > 1 else factor.years
        other_axes = [axis for axis, dim in enumerate(spec.dims, 1) if dim not in dims]
        factors = np.expand_dims(factor.in_years(years), other_axes)
        most = 1.0 if spec.form == "probability" else np.inf
        return YearlyValues(years, np.minimum(path.in_years(years) * factors, most))

    def _input(self, name: str) -> Input:
        if name not in self._inputs:
            known = [each for each in self._inputs if not each.endswith(" (rates)")]
            raise InputError(
                f"No step or observer reads the schedule '{name}'. {suggest(name, known)}"
            )
        return self._inputs[name]


def inputs_of(readers: Iterable[Process | Observer]) -> dict[str, Input]:
    """By name. A plugin may have taken a name before famsim did, and it keeps that name."""
    declared = [spec for reader in readers for spec in reader.inputs]
    declared += [spec.as_rates for spec in declared if spec.or_rates]
    firm = {spec.name for spec in declared if not spec.gives_way}
    inputs: dict[str, Input] = {}
    for spec in (spec for spec in declared if not (spec.gives_way and spec.name in firm)):
        if inputs.setdefault(spec.name, spec) != spec:
            raise InputError(f"Two steps declare the input '{spec.name}' differently.")
    return inputs


def prepare_year(
    population: Population, *readers: Process | Observer, **schedules: Schedule
) -> Year:
    """The `Year` that processes or observers need to run alone, as in a test.

    Args:
        population: It gives the year's number and the state space.
        *readers: The processes and observers whose `inputs` the year is to hold.
        **schedules: Their schedules, by name.

    Returns:
        The year, with empty flows.

    Example:
        >>> import famsim
        >>> from famsim.testing import tiny_population
        >>> year = prepare_year(tiny_population(), famsim.Dissolution(), divorce=famsim.Rates(0.02))
        >>> float(year.schedule("divorce").sel(age=30, m="married").max())
        0.02
    """
    return Calendar(schedules, readers, population.space, population.totals)(population.year)
