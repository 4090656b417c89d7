"""A run that keeps only its indicators."""

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.population import Population
from famsim.core.process import Observer
from famsim.core.projection import project
from famsim.core.year import Year
from famsim.measures.finished_run import FinishedRun
from famsim.measures.table import asked_and_realised
from famsim.results.levels import MEASURES
from famsim.results.tables import COUNTS_OF_INDICATORS
from famsim.scenario.assembly import assemble
from famsim.scenario.groups import standard_groups
from famsim.scenario.remarks import of_results
from famsim.scenario.scenario import Scenario


def run_for_indicators(scenario: Scenario, with_levels: bool = False) -> xr.Dataset:
    """With only the observers that the indicators need. Every invariant is still checked.

    `with_levels` adds the realised measures that `levels_of` reads.
    """
    base, calendar = scenario.base, assemble(scenario).calendar
    first_year = calendar(base.year)
    observers = {
        name: observer
        for name, observer in scenario.observers.items()
        if _is_needed(observer, base, first_year)
    }
    projected: list[Year] = []
    keep = projected.append if with_levels else lambda year: None
    results = project(base, scenario.steps, observers, calendar, scenario.until, (), keep)
    if not with_levels:
        return results
    names = [measure.partition(".")[0] for measure, _, _ in MEASURES.values()]
    groups = {name: standard_groups()[name] for name in names}
    measured = asked_and_realised(
        groups, {}, FinishedRun(results, base, projected, scenario.readers)
    )
    # A user's observer may have taken one of these names; its counts come first.
    return results if set(measured.variables) & set(results.variables) else results.assign(measured)


def _is_needed(observer: Observer, base: Population, year: Year) -> bool:
    """Whether an indicator is made of one of its counts. Invariants 6 and 7 read those too."""
    try:
        counts = observer.observe(base, year)
    except InputError:
        return True  # the run then refuses it, with its name
    return not COUNTS_OF_INDICATORS.isdisjoint(counts)


def remarks(scenario: Scenario, warnings: str) -> dict[str, str]:
    """A study's `notes` and `warnings`: those of its scenario's inputs, and these of its runs."""
    return of_results(scenario, assemble(scenario).heard, warnings)
