"""A run that keeps only its indicators."""

import xarray as xr

from famsim.core.projection import project
from famsim.observers.life_course import ChildrenByFamily
from famsim.results.tables import indicators
from famsim.scenario.assembly import assemble
from famsim.scenario.remarks import of_results
from famsim.scenario.scenario import Scenario


def run_indicators(scenario: Scenario) -> xr.DataArray:
    """[year, residence, measure], with the run's warnings. Every invariant is still checked."""
    calendar = assemble(scenario).calendar
    observers = {
        n: each for n, each in scenario.observers.items() if type(each) is not ChildrenByFamily
    }
    parts = scenario.base, scenario.steps, observers, calendar
    results = project(*parts, scenario.until, (), lambda year: None)
    return indicators(results).assign_attrs(warnings=results.attrs["warnings"])


def remarks(scenario: Scenario, warnings: str) -> dict[str, str]:
    """A study's `notes` and `warnings`: those of its scenario's inputs, and these of its runs."""
    return of_results(scenario, assemble(scenario).heard, warnings)
