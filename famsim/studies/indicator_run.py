"""A run that keeps only its indicators."""

import xarray as xr

from famsim.core.notes import Heard
from famsim.core.projection import project
from famsim.io.result_tables import indicators
from famsim.observers.life_course import ChildrenByFamily
from famsim.scenario.assembly import assemble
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


def remarks(scenario: Scenario, heard: Heard, warnings: list[str]) -> dict[str, str]:
    """A study's `notes` and `warnings`, from its scenario and its run without changes."""
    notes = dict.fromkeys([*scenario.base.notes, *getattr(scenario, "notes", ()), *heard.notes])
    return {
        "notes": "\n".join(notes),
        "warnings": "\n".join(dict.fromkeys([*heard.warnings, *warnings])),
    }
