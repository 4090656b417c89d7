"""Runs a scenario, or tries it without a run."""

from collections.abc import Callable

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, Problems
from famsim.core.population import Population
from famsim.core.projection import base_breaches, project
from famsim.core.year import OutOfReachError, Year
from famsim.jump_off.asked import Asked
from famsim.jump_off.check import check_jump_off
from famsim.measures.finished_run import FinishedRun
from famsim.measures.table import asked_and_realised
from famsim.results import netcdf
from famsim.scenario.assembly import assemble, assemble_what_fits
from famsim.scenario.carrying import of_steps_that_mind_traits
from famsim.scenario.cautions import way_out
from famsim.scenario.groups import groups_in_use
from famsim.scenario.parts import ScenarioParts, last_year, snapshot_years
from famsim.scenario.provenance import describe_run, for_the_report
from famsim.scenario.remarks import of_results, tell

# The events that any real population has, and the schedules that bring them about.
_VITAL = {"births": "fertility", "deaths": "mortality"}


def run(
    scenario: ScenarioParts,
    start: Population,
    last: int,
    progress: Callable[[int], None] | None,
    *,
    checks_jump_off: bool = True,
) -> xr.Dataset:
    """The results from `start`, which is the base or a later snapshot, to the year `last`."""
    base, first = scenario.base, start.year
    if not base.year <= first <= last or start.space != base.space:
        raise InputError(
            f"The start needs the base's states and a year from {base.year} to {last}."
        )
    later_snapshots = [year for year in snapshot_years(scenario, last) if year > first]
    snapshots = [first, *later_snapshots]
    assembly = assemble(attrs.evolve(scenario, until=last))
    if checks_jump_off and last > first:
        assembly.heard.update(of_steps_that_mind_traits(scenario, start, assembly.calendar(first)))
    tell(assembly.heard, scenario.told)
    projected: list[Year] = []

    def keep(year: Year) -> None:
        projected.append(year)
        if progress is not None:
            progress(year.number + 1)

    steps, observers = scenario.steps, scenario.observers
    try:
        results = project(start, steps, observers, assembly.calendar, last, snapshots, keep)
    except InputError as error:
        if not isinstance(error.__cause__, OutOfReachError):
            raise
        raise InputError(" ".join([str(error), *way_out(scenario, projected)])) from error

    asked = {name: by_year[first - base.year :] for name, by_year in assembly.asked.items()}
    finished = FinishedRun(results, base, projected, scenario.readers)
    measured = asked_and_realised(groups_in_use(scenario.measures), asked, finished)
    # A user's observer may have taken one of these names; its counts come first.
    if not set(measured.variables) & set(results.variables):
        results = results.assign(measured.data_vars)
    missing = _missing_events(results) if projected else []
    warnings = [results.attrs["warnings"], *missing]
    # Without births or deaths every figure drifts, and the cause is named already.
    if checks_jump_off and first == base.year and not missing:
        meant = Asked.of(steps, assembly.calendar, first, last)
        verdict = check_jump_off(results, base.space.statuses, meant)
        if verdict is not None:
            warnings.append(verdict.warning)
            results.attrs |= verdict.to_attrs()
    results.attrs |= of_results(scenario, assembly.heard, "\n".join(warnings).strip())
    about = describe_run(scenario, last, snapshots) | for_the_report(scenario)
    return netcdf.mark(results, "results").assign_attrs(about)


def check(scenario: ScenarioParts) -> list[str]:
    """Assemble it, and let every observer and step have the first year, so that each can refuse."""
    base = scenario.base
    problems, last = Problems(base_breaches(base)), base.year
    with problems.gather():
        last = last_year(scenario, None)
        snapshot_years(scenario, last)
    assembly = assemble_what_fits(scenario, last, problems)
    assembly.heard.update(of_steps_that_mind_traits(scenario, base, assembly.calendar(base.year)))
    tell(assembly.heard, scenario.told)

    year, population = assembly.calendar(base.year), base
    for name, observer in scenario.observers.items():
        with problems.gather(f"observers.{name}"):
            observer.observe(base, year)
    for name, process in scenario.steps.items():
        with problems.gather(f"steps.{name}"):
            population = process.apply(population, year)
    return list(problems)


def _missing_events(results: xr.Dataset) -> list[str]:
    return [
        f"There are no {event} in any year. Is the schedule '{schedule}' missing?"
        for event, schedule in _VITAL.items()
        if not np.nansum(results["events"].sel(event=event).values) > 0
    ]
