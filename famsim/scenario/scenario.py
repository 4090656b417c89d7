"""A base, schedules and steps, assembled into a run."""

import json
from collections.abc import Callable, Collection, Mapping
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from famsim.core import limits
from famsim.core.errors import InputError, Problems, suggest
from famsim.core.flows import EVENTS
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.projection import base_breaches, project
from famsim.core.steps import Steps
from famsim.core.year import OutOfReachError, Year
from famsim.measures.catalogue import GROUPS, Measures, group_named, standard_schedule
from famsim.measures.uncertainty import Uncertainty
from famsim.observers.realised import Realised
from famsim.processes.standard import standard_steps
from famsim.results import netcdf
from famsim.scenario.assembly import assemble, assemble_what_fits, readers, try_each
from famsim.scenario.builtin import standard_observers
from famsim.scenario.cautions import net_emigrants_in, way_out
from famsim.scenario.provenance import (
    content_hash,
    describe_run,
)
from famsim.scenario.remarks import of_results, tell
from famsim.schedules.schedule import Schedule


def _as_measures(given: Mapping[str, Any]) -> dict[str, Measures]:
    return {
        name: each if isinstance(each, Measures) else Measures().updated(name, each)
        for name, each in given.items()
    }


@attrs.frozen(eq=False)
class Scenario:
    """Everything that a projection needs. Each change returns a new scenario."""

    base: Population
    until: int
    schedules: Mapping[str, Schedule] = attrs.field(factory=dict, repr=False)
    steps: Steps = attrs.field(factory=standard_steps, repr=False, kw_only=True)
    observers: Mapping[str, Observer] = attrs.field(factory=standard_observers, kw_only=True)
    snapshots: tuple[int, ...] | None = attrs.field(default=None, kw_only=True)
    """Years whose whole population is kept, beside the first and last; by default every tenth."""
    name: str = attrs.field(default="", kw_only=True)
    description: str = attrs.field(default="", kw_only=True, repr=False)
    measures: Mapping[str, Measures] = attrs.field(
        factory=dict, converter=_as_measures, kw_only=True, repr=False
    )

    observed: pd.DataFrame | None = attrs.field(default=None, kw_only=True, repr=False)
    """Household figures of later years, for `backtest`. A run does not read them."""
    uncertainty: Mapping[str, Uncertainty] = attrs.field(factory=dict, kw_only=True, repr=False)
    """By the measure's full name, for ensembles. A run does not read it."""
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """What was said as it was read or built, beside each schedule's own `remarks`."""
    warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)
    """Likewise. Both go to the results, with what a run has to say of its inputs."""
    _told: frozenset[str] = attrs.field(default=frozenset(), kw_only=True, repr=False)
    """What loading has said already, so that a run need not."""

    def replace_step(self, name: str, process: Process) -> Self:
        """Put another process in a step's place."""
        return attrs.evolve(self, steps=self.steps.replace(name, process))

    def insert_step(
        self, name: str, process: Process, *, before: str | None = None, after: str | None = None
    ) -> Self:
        """Add a step just before or just after another."""
        return attrs.evolve(
            self, steps=self.steps.insert(name, process, before=before, after=after)
        )

    def remove_step(self, *names: str) -> Self:
        """Leave steps out, along with the schedules and measures that only they read."""
        steps = self.steps.remove(*names)
        unread = {spec.name for name in names for spec in self.steps[name].inputs}
        unread -= {spec.name for part in readers(steps, self.observers) for spec in part.inputs}
        schedules = {name: each for name, each in self.schedules.items() if name not in unread}
        uncertainty = {
            name: each
            for name, each in self.uncertainty.items()
            if not unread & set(GROUPS[name.partition(".")[0]].schedules)
        }
        return attrs.evolve(
            self,
            steps=steps,
            schedules=schedules,
            measures=self._without(unread),
            uncertainty=uncertainty,
        )

    def with_schedules(self, **schedules: Schedule | None) -> Self:
        """Add or replace schedules by name, in place of any measures of them. `None` removes."""
        for name, schedule in schedules.items():
            measured = len(self._without([name])) < len(self.measures)
            if schedule is None and name not in self.schedules and not measured:
                raise InputError(
                    f"There is no schedule '{name}' to remove. {suggest(name, self.schedules)}"
                )
        merged = {**self.schedules, **schedules}
        kept = {name: each for name, each in merged.items() if each is not None}
        return attrs.evolve(self, schedules=kept, measures=self._without(schedules))

    def with_measures(self, **groups: Mapping[str, Any] | None) -> Self:
        """Set summary measures, as in `fertility={"tfr": 1.6}`. `None` removes a group.

        A group keeps its other measures, and reshapes the schedule of its process if there is one.
        """
        measures, schedules = dict(self.measures), dict(self.schedules)
        for name, given in groups.items():
            group = group_named(name)
            if given is None:
                if measures.pop(name, None) is None:
                    raise InputError(f"There are no measures '{name}' to remove.")
                continue
            if not isinstance(given, Mapping):
                raise InputError(f"'{name}' needs a table with any of {', '.join(group.keys)}.")
            standard = given.get("standard")
            if isinstance(standard, Schedule) and group.models:
                if name == "fertility":
                    schedules = {n: s for n, s in schedules.items() if n not in group.schedules}
                schedules[standard_schedule(name, standard.table.dims)] = standard
                given = {**given, "standard": ""}
            measures[name] = measures.get(name, Measures()).updated(name, given)
        return attrs.evolve(self, measures=measures, schedules=schedules)

    def with_uncertainty(self, **groups: Mapping[str, Uncertainty | None]) -> Self:
        """Say how measures vary in an ensemble: `fertility={"tfr": ...}`. `None` removes one."""
        merged = dict(self.uncertainty)
        for group, given in groups.items():
            keys = group_named(group).keys
            if not isinstance(given, Mapping):
                raise InputError(f"'{group}' needs a table with any of {', '.join(keys)}.")
            for key, each in given.items():
                if key not in keys:
                    raise InputError(f"There is no measure '{key}'. {suggest(key, keys)}")
                if isinstance(each, Uncertainty):
                    merged[f"{group}.{key}"] = each
                elif each is not None or merged.pop(f"{group}.{key}", None) is None:
                    raise InputError(
                        f"'{group}.{key}' needs an Uncertainty, or has none to remove."
                    )
        return attrs.evolve(self, uncertainty=merged)

    def with_observer(self, name: str, observer: Observer) -> Self:
        """Add an observer, or replace the one of that name."""
        if not isinstance(observer, Observer):
            raise InputError(f"'{name}' needs an Observer instance, not {observer!r}.")
        return attrs.evolve(self, observers={**self.observers, name: observer})

    def run(
        self,
        until: int | None = None,
        progress: Callable[[int], None] | None = None,
        *,
        start: Population | None = None,
    ) -> xr.Dataset:
        """Project to `until`, by default the scenario's. `progress` hears each year reached.

        With a `start` from `snapshot`, the run and its results begin there.
        """
        start, last = start or self.base, self._last_year(until)
        first = start.year
        if not self.base.year <= first <= last or start.space != self.base.space:
            raise InputError(
                f"The start needs the base's states and a year from {self.base.year} to {last}."
            )
        snapshots = sorted({first, *(year for year in self._snapshot_years(last) if year > first)})
        assembly = assemble(attrs.evolve(self, until=last))
        tell(assembly.heard, self._told)
        realised, net_emigrants = Realised(self.base, assembly.urban), []

        def projected(year: Year) -> None:
            realised.hear(year)
            net_emigrants.append(net_emigrants_in(year))
            if progress is not None:
                progress(year.number + 1)

        try:
            results = project(
                start, self.steps, self.observers, assembly.calendar, last, snapshots, projected
            )
        except InputError as error:
            if not isinstance(error.__cause__, OutOfReachError):
                raise
            raise InputError(f"{error}{way_out(self, first, net_emigrants)}") from error
        measured = realised.to_dataset(
            results,
            {name: by_year[first - self.base.year :] for name, by_year in assembly.asked.items()},
        )
        # A user's observer may have taken one of these names; its counts come first.
        if not set(measured.variables) & set(results.variables):
            results = results.assign(measured.data_vars)
        happened = np.nansum(results["events"].values, axis=(0, 1, 2)) > 0
        for event, schedule in (("births", "fertility"), ("deaths", "mortality")):
            if last > first and not happened[EVENTS.index(event)]:
                warning = f"There are no {event} in any year. Is the schedule '{schedule}' missing?"
                results.attrs["warnings"] = f"{results.attrs['warnings']}\n{warning}".strip()
        results.attrs |= of_results(self, assembly.heard, results.attrs["warnings"])
        return netcdf.mark(results, "results").assign_attrs(describe_run(self, last, snapshots))

    def snapshot(self, results: xr.Dataset, year: int | None = None) -> Population:
        """The population that a run from this base kept for that year, or for its last."""
        if json.loads(results.attrs["input_hashes"])["base"] != content_hash(
            self.base.to_dataset()
        ):
            raise InputError(
                "Those results are from another base, so they cannot be continued here."
            )
        kept = results["snapshot"].values.tolist()
        year = kept[-1] if year is None else year
        if year not in kept:
            raise InputError(f"The run kept no snapshot of {year}. {suggest('', kept)}")
        return self.base.with_data(results["population"].sel(snapshot=year, drop=True)).starting(
            year
        )

    def check(self) -> list[str]:
        """Every problem that can be found short of a run. Each step is tried once on the base.

        What is only unlikely is no problem: it is logged as a warning.
        """
        problems, last = Problems(base_breaches(self.base)), self.base.year
        with problems.gather():
            last = self._last_year(None)
            self._snapshot_years(last)
        assembly = assemble_what_fits(self, last, problems)
        tell(assembly.heard, self._told)
        try_each(self.base, self.steps, self.observers, assembly, problems)
        return list(problems)

    def _without(self, schedules: Collection[str]) -> dict[str, Measures]:
        """The measures that set none of these schedules."""
        return {
            name: each
            for name, each in self.measures.items()
            if not set(GROUPS[name].schedules) & set(schedules)
        }

    def _last_year(self, until: int | None) -> int:
        first, last = self.base.year, self.until if until is None else until
        if not first <= last <= first + limits.YEARS:
            raise InputError(
                f"`until` is {last}; it must be from the base year {first} "
                f"to {first + limits.YEARS}."
            )
        return last

    def _snapshot_years(self, last: int) -> list[int]:
        first = self.base.year
        for year in self.snapshots or ():
            if not first <= year <= max(last, self.until):
                raise InputError(
                    f"The snapshot {year} is outside the years {first} to {self.until}."
                )
        wanted = range(first, last, 10) if self.snapshots is None else self.snapshots
        years = sorted({first, last, *(year for year in wanted if year <= last)})
        limits.check_cells(
            len(years) * self.base.counts.size, "The snapshots", limits.RESULT_CELLS // 2
        )
        return years
