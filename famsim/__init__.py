"""Project populations and their households with the two-sex model of Zeng, Vaupel and Wang.

The names in `__all__` are the public API; the subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_EXPORTS = {
    "core.errors": ("FamsimError", "InputError", "InvariantError"),
    "core.flows": ("Flows",),
    "core.invariants": ("check_invariants",),
    "core.population": ("Population",),
    "core.process": ("Observer", "Process"),
    "core.space": ("StateSpace",),
    "core.steps": ("Steps",),
    "core.year": ("Input", "Year"),
    "estimation.child_rates": ("ChildLives",),
    "estimation.estimates": ("Estimates",),
    "estimation.histories": ("Histories",),
    "estimation.history_files": ("read_histories",),
    "estimation.history_rates": ("estimate_from_histories",),
    "estimation.last_year": ("estimate_from_last_year",),
    "estimation.proportions": ("estimate_from_proportions",),
    "estimation.steady_unions": ("steady_union_rates",),
    "rosters.tabulation": ("Tabulation", "tabulate"),
    "sources.un.country": ("CountryData",),
    "sources.arrays": ("read_array",),
    "results.bases": ("open_base", "save_base"),
    "results.query": ("query",),
    "results.tables": (
        "household_figures",
        "household_table",
        "indicators",
        "measure_table",
        "summary_table",
    ),
    "results.runs": ("open_results",),
    "lifecourse.bare_branch": ("BareBranch",),
    "lifecourse.multistate": ("MultistateTable",),
    "observers.life_course": ("ChildrenByFamily", "MarriageSqueeze"),
    "observers.marker_accounting": ("MarkerAccounting",),
    "processes.ageing": ("Ageing",),
    "processes.children": ("ChildrenAtHome",),
    "processes.collective": ("CollectiveHouseholds",),
    "processes.coresidence": ("Coresidence", "coresidence_share"),
    "processes.dissolution": ("Dissolution",),
    "processes.fertility": ("Births",),
    "processes.formation": ("Formation",),
    "processes.migration": ("Migration",),
    "processes.mortality": ("Mortality",),
    "processes.parental_home": ("ParentalHome",),
    "processes.reconciliation": ("Reconciliation", "reconcile"),
    "processes.standard": ("standard_steps",),
    "processes.urbanisation": ("Urbanisation",),
    "report.chart": ("Chart",),
    "report.comparison_report": ("compare",),
    "report.ensemble_report": ("ensemble",),
    "report.gallery": ("charts",),
    "report.run_report": ("write_results",),
    "report.sensitivity_report": ("sensitivity",),
    "report.workbook": ("write_workbook",),
    "scenario.file": ("load_scenario",),
    "scenario.hooks": ("hookimpl",),
    "scenario.layouts": ("load_layout",),
    "scenario.registry": ("load_plugin",),
    "scenario.scenario": ("Scenario",),
    "scenario.steady": ("steady_home_rates",),
    "schedules.calendar": ("prepare_year",),
    "schedules.graduation": ("split_ages",),
    "schedules.home_leaving": ("HomeLeaving",),
    "schedules.life_table": ("life_table",),
    "measures.uncertainty": ("Uncertainty",),
    "schedules.schedule": ("Counts", "Probabilities", "Rates", "Values"),
    "studies.backtest": ("backtest",),
    "studies.comparison": ("decompose_households",),
    "studies.ensemble": ("draw_scenario",),
    "studies.family_status": ("family_status_table",),
    "studies.regions": ("run_many", "sum_regions"),
    "calibration.base": ("Synthesis", "synthesize_base"),
    "calibration.country": ("CountryScenario", "country_scenario"),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}

if TYPE_CHECKING:
    from famsim.calibration.base import Synthesis, synthesize_base
    from famsim.calibration.country import CountryScenario, country_scenario
    from famsim.core.errors import FamsimError, InputError, InvariantError
    from famsim.core.flows import Flows
    from famsim.core.invariants import check_invariants
    from famsim.core.population import Population
    from famsim.core.process import Observer, Process
    from famsim.core.space import StateSpace
    from famsim.core.steps import Steps
    from famsim.core.year import Input, Year
    from famsim.estimation.child_rates import ChildLives
    from famsim.estimation.estimates import Estimates
    from famsim.estimation.histories import Histories
    from famsim.estimation.history_files import read_histories
    from famsim.estimation.history_rates import estimate_from_histories
    from famsim.estimation.last_year import estimate_from_last_year
    from famsim.estimation.proportions import estimate_from_proportions
    from famsim.estimation.steady_unions import steady_union_rates
    from famsim.lifecourse.bare_branch import BareBranch
    from famsim.lifecourse.multistate import MultistateTable
    from famsim.measures.uncertainty import Uncertainty
    from famsim.observers.life_course import ChildrenByFamily, MarriageSqueeze
    from famsim.observers.marker_accounting import MarkerAccounting
    from famsim.processes.ageing import Ageing
    from famsim.processes.children import ChildrenAtHome
    from famsim.processes.collective import CollectiveHouseholds
    from famsim.processes.coresidence import Coresidence, coresidence_share
    from famsim.processes.dissolution import Dissolution
    from famsim.processes.fertility import Births
    from famsim.processes.formation import Formation
    from famsim.processes.migration import Migration
    from famsim.processes.mortality import Mortality
    from famsim.processes.parental_home import ParentalHome
    from famsim.processes.reconciliation import Reconciliation, reconcile
    from famsim.processes.standard import standard_steps
    from famsim.processes.urbanisation import Urbanisation
    from famsim.report.chart import Chart
    from famsim.report.comparison_report import compare
    from famsim.report.ensemble_report import ensemble
    from famsim.report.gallery import charts
    from famsim.report.run_report import write_results
    from famsim.report.sensitivity_report import sensitivity
    from famsim.report.workbook import write_workbook
    from famsim.results.bases import open_base, save_base
    from famsim.results.query import query
    from famsim.results.runs import open_results
    from famsim.results.tables import (
        household_figures,
        household_table,
        indicators,
        measure_table,
        summary_table,
    )
    from famsim.rosters.tabulation import Tabulation, tabulate
    from famsim.scenario.file import load_scenario
    from famsim.scenario.hooks import hookimpl
    from famsim.scenario.layouts import load_layout
    from famsim.scenario.registry import load_plugin
    from famsim.scenario.scenario import Scenario
    from famsim.scenario.steady import steady_home_rates
    from famsim.schedules.calendar import prepare_year
    from famsim.schedules.graduation import split_ages
    from famsim.schedules.home_leaving import HomeLeaving
    from famsim.schedules.life_table import life_table
    from famsim.schedules.schedule import Counts, Probabilities, Rates, Values
    from famsim.sources.arrays import read_array
    from famsim.sources.un.country import CountryData
    from famsim.studies.backtest import backtest
    from famsim.studies.comparison import decompose_households
    from famsim.studies.ensemble import draw_scenario
    from famsim.studies.family_status import family_status_table
    from famsim.studies.regions import run_many, sum_regions
else:
    # Names load on first use, so that `famsim --help` does not wait for numpy and xarray.
    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'famsim' has no attribute '{name}'")
        return getattr(import_module(f"famsim.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Ageing",
    "BareBranch",
    "Births",
    "Chart",
    "ChildLives",
    "ChildrenAtHome",
    "ChildrenByFamily",
    "CollectiveHouseholds",
    "Coresidence",
    "CountryData",
    "CountryScenario",
    "Counts",
    "Dissolution",
    "Estimates",
    "FamsimError",
    "Flows",
    "Formation",
    "Histories",
    "HomeLeaving",
    "Input",
    "InputError",
    "InvariantError",
    "MarkerAccounting",
    "MarriageSqueeze",
    "Migration",
    "Mortality",
    "MultistateTable",
    "Observer",
    "ParentalHome",
    "Population",
    "Probabilities",
    "Process",
    "Rates",
    "Reconciliation",
    "Scenario",
    "StateSpace",
    "Steps",
    "Synthesis",
    "Tabulation",
    "Uncertainty",
    "Urbanisation",
    "Values",
    "Year",
    "backtest",
    "charts",
    "check_invariants",
    "compare",
    "coresidence_share",
    "country_scenario",
    "decompose_households",
    "draw_scenario",
    "ensemble",
    "estimate_from_histories",
    "estimate_from_last_year",
    "estimate_from_proportions",
    "family_status_table",
    "hookimpl",
    "household_figures",
    "household_table",
    "indicators",
    "life_table",
    "load_layout",
    "load_plugin",
    "load_scenario",
    "measure_table",
    "open_base",
    "open_results",
    "prepare_year",
    "query",
    "read_array",
    "read_histories",
    "reconcile",
    "run_many",
    "save_base",
    "sensitivity",
    "split_ages",
    "standard_steps",
    "steady_home_rates",
    "steady_union_rates",
    "sum_regions",
    "summary_table",
    "synthesize_base",
    "tabulate",
    "write_results",
    "write_workbook",
]
