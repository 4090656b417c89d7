"""A base, schedules and steps, assembled into a run."""

import json
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.processes.trait import Trait
from famsim.scenario import changes, running, traits
from famsim.scenario.parts import ScenarioParts, last_year
from famsim.scenario.provenance import content_hash
from famsim.schedules.schedule import Probabilities, Schedule


@attrs.frozen(eq=False)
class Scenario(ScenarioParts):
    """Everything that a projection needs. Each change returns a new scenario.

    Args:
        base: The population to start from.
        until: The last year.
        schedules: `Rates`, `Probabilities`, `Counts` and `Values`, by the name of their input.
        steps: The year's processes in order; by default `standard_steps()`.
        observers: What counts the population each year, by name; by default the standard ones.
        snapshots: The years whose whole population is kept, beside the first and the last; by
            default every tenth.
        name: Its name in the results. A report's title is made from it.
        description: A sentence or two for the report.
        measures: Summary measures by group, as for `with_measures`.
        observed: Household figures of later years, for `backtest` and the report. They are kept
            with the results, and do not affect them.
        uncertainty: By full name, such as `fertility.tfr`, for ensembles. A run does not read it.
        notes: What was said as it was read or built. The results keep it.
        warnings: What it was warned of then. The results keep that too.

    Example:
        >>> from famsim.testing import tiny_population
        >>> scenario = Scenario(tiny_population(), until=2002).with_measures(
        ...     fertility={"tfr": 1.8}, mortality={"life_expectancy": 75}
        ... )
        >>> scenario.run()["year"].values.tolist()
        [2000, 2001, 2002]
    """

    def replace_step(self, name: str, process: Process) -> Self:
        """Put another process in a step's place.

        Args:
            name: One of `steps`.
            process: What is to run there.

        Returns:
            The changed scenario.
        """
        return attrs.evolve(self, steps=self.steps.replace(name, process))

    def insert_step(
        self, name: str, process: Process, *, before: str | None = None, after: str | None = None
    ) -> Self:
        """Add a step just before or just after another.

        Args:
            name: The new step's name.
            process: What it runs.
            before: The step that it is to precede.
            after: The step that it is to follow, if `before` is not given.

        Returns:
            The changed scenario.
        """
        steps = self.steps.insert(name, process, before=before, after=after)
        return attrs.evolve(self, steps=steps)

    def remove_step(self, *names: str) -> Self:
        """Leave steps out, with the schedules, measures and uncertainty that only they need.

        Args:
            *names: Any of `steps`.

        Returns:
            The changed scenario.
        """
        return changes.without_steps(self, names)

    def with_schedules(self, **schedules: Schedule | None) -> Self:
        """Add or replace schedules, in place of any measures that set them.

        Args:
            **schedules: By the name of their input. `None` removes one.

        Returns:
            The changed scenario.
        """
        return changes.with_schedules(self, schedules)

    def with_measures(self, **groups: Mapping[str, Any] | None) -> Self:
        """Set summary measures, as in `fertility={"tfr": 1.6}`.

        A group keeps its other measures, and reshapes the schedule of its process if there is one.

        Args:
            **groups: By group, its measures and any `standard` and `source`. `group` gives a
                `MeasureGroup` that no plugin offers by that name. `None` removes a group.

        Returns:
            The changed scenario.
        """
        return changes.with_measures(self, groups)

    def with_trait(
        self,
        trait: Trait,
        shares: traits.ByLabel | Probabilities | None = None,
        **schedules: Schedule | traits.ByLabel | None,
    ) -> Self:
        """Give the rules of a trait, as a step of its name just before `reconciliation`.

        Args:
            trait: Its name and its rule for the newborn. It replaces any earlier one.
            shares: For a base that lacks the trait: each label's share, as in `{"native": 0.9,
                "foreign": 0.1}`, or a `DataArray` over the trait and any of the base's dims.
            **schedules: Any of `transitions`, `newborn`, `immigrants`, and the relative risks
                `deaths`, `births`, `unions`, `leaving_home`, `moving_in` and `entering_collective`.
                All but the first may be plain numbers by label. `None` removes one.

        Returns:
            The changed scenario.
        """
        return traits.with_trait(self, trait, shares, schedules)

    def with_uncertainty(self, **groups: Mapping[str, Any]) -> Self:
        """Say how assumptions vary in an ensemble.

        Args:
            **groups: An `Uncertainty` for each measure of a group, as in `fertility={"tfr": u}`;
                for a schedule, as in `schedules={"divorce": u}`; or for a numeric setting, as in
                `steps={"heatwave": {"factor": u}}` and likewise `observers`. `None` removes one.

        Returns:
            The changed scenario.
        """
        return changes.with_uncertainty(self, groups)

    def with_observer(self, name: str, observer: Observer) -> Self:
        """Add an observer, or replace the one of that name.

        Args:
            name: Its name in the scenario.
            observer: What counts the population each year.

        Returns:
            The changed scenario.
        """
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
        """Project the population, and check the invariants in every year.

        Args:
            until: The last year; by default the scenario's.
            progress: It is called with each year that is reached.
            start: A population from `snapshot`. The run and its results then begin there.

        Returns:
            The snapshots, the observers' yearly counts, the events, and the measures as asked
            and as realised.
        """
        return running.run(self, start or self.base, last_year(self, until), progress)

    def snapshot(self, results: xr.Dataset, year: int | None = None) -> Population:
        """A population that a run kept, from which to go on under other assumptions.

        Args:
            results: Those of a run from this base.
            year: One of its snapshots; by default the last.

        Returns:
            The population, to give to `run` as `start`.
        """
        hashes = json.loads(results.attrs["input_hashes"])
        if hashes["base"] != content_hash(self.base.to_dataset()):
            raise InputError(
                "Those results are from another base, so they cannot be continued here."
            )
        kept = results["snapshot"].values.tolist()
        year = kept[-1] if year is None else year
        if year not in kept:
            raise InputError(f"The run kept no snapshot of {year}. {suggest('', kept)}")
        persons = results["population"].sel(snapshot=year, drop=True)
        return self.base.with_data(persons).starting(year)

    def check(self) -> list[str]:
        """Find every problem that can be found short of a run. Each step is tried on the base.

        Returns:
            The problems. A value that is only unlikely is logged as a warning instead.
        """
        return running.check(self)
