"""The trial year's schedules, and which of them are left to be fitted."""

from collections.abc import Iterable

import attrs
import numpy as np
import xarray as xr

from famsim.calibration.behaviour.drift import YEARS
from famsim.calibration.behaviour.evidence import Evidence
from famsim.core.axes import at, compact, greatest, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of, probability, ratio
from famsim.core.population import Population
from famsim.core.space import FEMALE
from famsim.core.year import Year
from famsim.moves.births import BY_PARITY
from famsim.scenario.assembly import assemble
from famsim.scenario.scenario import Scenario
from famsim.schedules.calendar import Calendar
from famsim.schedules.status_risks import mortality_by_status

_BIRTHS = ("fertility", "fertility_by_order", "fertility_by_parity")
_DEATHS = ("overall_mortality", "mortality")
_OF_MIGRANTS = ("immigration", "emigration", "flows", "outflows", "inflows")
_MIGRATION = (*_OF_MIGRANTS, *(f"{name} (rates)" for name in _OF_MIGRANTS))
_CONTROLS = ("coresidence_share", "population_totals")
# Above 0, so that the ratios remain at ages to which a measure may move births.
_FEWEST_BIRTHS = 1e-4
# Just under the rate that a run warns of. An age that reaches it keeps its ratios, not its births.
_HIGHEST_BIRTH_RATE = 0.89
_OF_COHABITANTS = ("cohabitation", "separation", "marriage_from_cohabitation")
_SET_BY_APART_SHARE = ("moving_apart", "reuniting")


def calendar_since(scenario: Scenario, first: int) -> Calendar:
    """The scenario's schedules around its base year. Years before a table's first take that one."""
    base, last = scenario.base, min(scenario.until, scenario.base.year + YEARS)
    calendar = assemble(attrs.evolve(scenario, base=base.starting(first), until=last)).calendar
    for what, names in (("fertility", _BIRTHS), ("mortality", _DEATHS)):
        if not any(name in calendar for name in names):
            raise InputError(
                f"Calibrating needs the level of {what}. Give its measures, or the schedule "
                f"'{what}'."
            )
    return calendar


def death_rates(calendar: Calendar, years: Iterable[int]) -> xr.DataArray:
    """By year, residence, sex and age."""
    name = next(name for name in _DEATHS if name in calendar)
    rates = calendar.labelled(name, np.array(years))
    return rates.mean("m") if "m" in rates.dims else rates


def trial_year(calendar: Calendar, evidence: Evidence) -> Year:
    """The year in which rates are tried, with each level's mean over some years.

    Targets for stocks stand still, and the controls are off: they would hide the rates.
    """
    year = calendar(evidence.start.year)
    years = {
        **dict.fromkeys(_BIRTHS, evidence.years_of_births),
        **dict.fromkeys(_DEATHS, evidence.years_of_deaths),
        **dict.fromkeys(_MIGRATION, evidence.years_of_migration),
    }
    given = {name: each for name, each in year.given.items() if name not in _CONTROLS}
    for name in given:
        if year.inputs[name].at_year_end:
            given[name] = calendar.series(name, np.array([year.number]))[0]
        elif name in years:
            given[name] = calendar.series(name, np.array(years[name])).mean(0)
    return attrs.evolve(year, given=given)


def at_the_years_births(year: Year, start: Population) -> Array:
    """The year's `fertility_by_parity`, scaled at each age to give about its births.

    Only its ratios were fitted, but it sets the number of births if a user removes their level.
    """
    if year.has("fertility"):
        wanted = year.inner("fertility")
    else:
        by_order = year.schedule("fertility_by_order").sum("order")
        wanted = year.space.inner(by_order, ("residence", "age"), "Fertility")
    chance = probability(year.inner("fertility_by_parity"))
    women = total(start.counts[at(sex=FEMALE)], over=("k", "c"))
    mean = ratio(total(women * chance, over=("p", "m")), total(women, over=("p", "m")))
    factor = ratio(np.maximum(wanted, _FEWEST_BIRTHS), mean, default=1.0)
    highest = probability(np.array(_HIGHEST_BIRTH_RATE))
    factor = np.minimum(factor, ratio(highest, greatest(chance, over=("p", "m")), default=1.0))
    return compact(hazard_of(chance * factor), BY_PARITY)


def is_left_to_fit(name: str, scenario: Scenario, year: Year) -> bool:
    """What a scenario gives is kept, by schedule or by measure. The published risks only guide."""
    space, given = year.space, scenario.schedules.get(name)
    if name not in year.inputs or (name in _OF_COHABITANTS and not space.cohabiting):
        return False
    if name in _SET_BY_APART_SHARE and year.has("apart_share"):
        return False
    if name == "mortality_by_status":
        if given is not None:
            published = mortality_by_status(space)
            return given.source == published.source and given.table.equals(published.table)
        deaths = year.inner("mortality")
        return not np.ptp(deaths, axis=-4).any()
    # Without that schedule a run fills in risks of its own.
    return given is None and (name == "fertility_by_parity" or not year.has(name))
