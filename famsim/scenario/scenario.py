"""A base, schedules and steps, assembled into a run."""

from collections.abc import Callable, Mapping
from typing import Self

import attrs
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.projection import project
from famsim.core.steps import Steps
from famsim.io import netcdf
from famsim.processes.standard import standard_steps
from famsim.scenario.builtin import standard_observers
from famsim.scenario.provenance import content_hash, describe_parts, describe_schedule, to_json
from famsim.schedules.calendar import Calendar
from famsim.schedules.schedule import Schedule

_MOST_YEARS = 500


def readers(steps: Steps, observers: Mapping[str, Observer]) -> list[Process | Observer]:
    """Everything in a run that can read a schedule."""
    return [*steps.values(), *observers.values()]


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
        """Leave steps out, along with the schedules that only they read."""
        steps = self.steps.remove(*names)
        unread = {spec.name for name in names for spec in self.steps[name].inputs}
        unread -= {spec.name for part in readers(steps, self.observers) for spec in part.inputs}
        schedules = {name: each for name, each in self.schedules.items() if name not in unread}
        return attrs.evolve(self, steps=steps, schedules=schedules)

    def with_schedules(self, **schedules: Schedule | None) -> Self:
        """Add or replace schedules by name. `None` removes one."""
        for name, schedule in schedules.items():
            if schedule is None and name not in self.schedules:
                raise InputError(
                    f"There is no schedule '{name}' to remove. {suggest(name, self.schedules)}"
                )
        merged = {**self.schedules, **schedules}
        return attrs.evolve(self, schedules={n: s for n, s in merged.items() if s is not None})

    def with_observer(self, name: str, observer: Observer) -> Self:
        """Add an observer, or replace the one of that name."""
        if not isinstance(observer, Observer):
            raise InputError(f"'{name}' needs an Observer instance, not {observer!r}.")
        return attrs.evolve(self, observers={**self.observers, name: observer})

    def run(
        self, until: int | None = None, progress: Callable[[int], None] | None = None
    ) -> xr.Dataset:
        """Project to `until`, by default the scenario's. `progress` hears each year reached."""
        first, last = self.base.year, self.until if until is None else until
        if not first <= last <= first + _MOST_YEARS:
            raise InputError(
                f"`until` is {last}; it must be from the base year {first} "
                f"to {first + _MOST_YEARS}."
            )
        snapshots = self._snapshot_years(last)
        calendar = Calendar(self.schedules, readers(self.steps, self.observers), self.base.space)
        results = project(
            self.base, self.steps, self.observers, calendar, last, snapshots, progress
        )
        for event, schedule in (("births", "fertility"), ("deaths", "mortality")):
            if last > first and not results["events"].sel(event=event).sum() > 0:
                warning = f"There are no {event} in any year. Is the schedule '{schedule}' missing?"
                results.attrs["warnings"] = f"{results.attrs['warnings']}\n{warning}".strip()
        inputs = {
            name: each.table.to_dataset(name="value") for name, each in self.schedules.items()
        }
        hashes = {n: content_hash(d) for n, d in {"base": self.base.to_dataset(), **inputs}.items()}
        return netcdf.mark(results, "results").assign_attrs(
            title=self.name,
            scenario=self._resolved(last, snapshots),
            input_hashes=to_json(hashes),
            mean_top_parity=self.base.mean_top_parity,
            mean_top_children=self.base.child_classes.top_mean,
        )

    def _snapshot_years(self, last: int) -> list[int]:
        first = self.base.year
        for year in self.snapshots or ():
            if not first <= year <= max(last, self.until):
                raise InputError(
                    f"The snapshot {year} is outside the years {first} to {self.until}."
                )
        wanted = range(first, last, 10) if self.snapshots is None else self.snapshots
        return sorted({first, last, *(year for year in wanted if year <= last)})

    def _resolved(self, last: int, snapshots: list[int]) -> str:
        base = self.base
        return to_json(
            {
                "name": self.name,
                "description": self.description,
                "base": {"year": base.year, "source": base.source, **attrs.asdict(base.space)},
                "until": last,
                "snapshots": snapshots,
                "schedules": {name: describe_schedule(s) for name, s in self.schedules.items()},
                "steps": describe_parts(self.steps),
                "observers": describe_parts(self.observers),
            }
        )
