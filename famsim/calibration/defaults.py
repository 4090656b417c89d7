"""The trends and the uncertainty that a new scenario starts with."""

import math

import attrs

from famsim.calibration.un_choices import marital_tables
from famsim.core.axes import at
from famsim.core.population import Population
from famsim.core.space import MINORS
from famsim.measures import historical
from famsim.measures.uncertainty import Uncertainty
from famsim.scenario.scenario import Scenario
from famsim.sources.un.country import CountryData

# Back-tests reach no further, so nothing says that the trends go on.
TREND_YEARS = 20
_UN_LEVELS = (
    "fertility.tfr",
    "mortality.life_expectancy",
    "behaviour.immigration",
    "behaviour.emigration",
)
_OF_UNIONS = ("first_unions", "later_unions", "divorce")


def with_usual_uncertainty(
    scenario: Scenario, data: CountryData | None, left_out: int | None = None
) -> Scenario:
    """What the UN's `data` give for years that have passed is not drawn."""
    known = data.last_estimated if data and scenario.base.year < data.last_estimated else None
    usual = {
        name: Uncertainty(**settings, after=known if name in _UN_LEVELS else None)
        for name, settings in historical.spreads(left_out).items()
    }
    return attrs.evolve(scenario, uncertainty=usual)


def share_of_children(base: Population) -> float:
    return float(base.by_age[at(age=MINORS)].sum() / base.by_age.sum())


def usual_trends(
    base: Population, last_table: int | None = None, left_out: int | None = None
) -> dict[str, dict[int, float]]:
    """The factors by year. Those of unions start at the last marital table, if that is later."""
    paths, first = {}, base.year
    for key, pace in historical.trends(left_out, share_of_children(base)).items():
        start = max(first, last_table or first) if key in _OF_UNIONS else first
        years = range(0, TREND_YEARS + 1, 5)
        paths[key] = {start + year: round(math.exp(pace * year), 3) for year in years}
    return paths


def with_defaults(scenario: Scenario, data: CountryData, left_out: int | None = None) -> Scenario:
    """With `left_out`, they are those that were estimated without that group of countries."""
    paths = usual_trends(scenario.base, max(marital_tables(data), default=None), left_out)
    if "behaviour_trends" in scenario.measures:
        scenario = scenario.with_measures(behaviour_trends=None)
    trends = {**paths, "source": historical.OF_CENSUSES}
    return with_usual_uncertainty(scenario.with_measures(behaviour_trends=trends), data, left_out)
