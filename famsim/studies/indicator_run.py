"""A run that keeps only its indicators."""

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.population import Population
from famsim.core.process import Observer
from famsim.core.projection import project
from famsim.core.year import Year
from famsim.results.tables import COUNTS_OF_INDICATORS
from famsim.scenario.assembly import assemble
from famsim.scenario.remarks import of_results
from famsim.scenario.scenario import Scenario


def run_for_indicators(scenario: Scenario) -> xr.Dataset:
    """With only the observers that the indicators need. Every invariant is still checked."""
    base, calendar = scenario.base, assemble(scenario).calendar
    first_year = calendar(base.year)
    observers = {
        name: observer
        for name, observer in scenario.observers.items()
        if _is_needed(observer, base, first_year)
    }
    return project(base, scenario.steps, observers, calendar, scenario.until, (), lambda year: None)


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
