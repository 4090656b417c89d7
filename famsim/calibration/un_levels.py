"""Gives a scenario the births, deaths and migration of the UN's World Population Prospects."""

import numpy as np
import xarray as xr

from famsim.core.notes import note
from famsim.core.space import SEXES
from famsim.scenario.assembly import assemble
from famsim.scenario.scenario import Scenario
from famsim.schedules.schedule import Counts, Rates
from famsim.sources.un.country import CountryData

_SOURCE = "UN World Population Prospects."
# Above this age, what deaths leave unexplained is error in the death rates, not migration.
_OLDEST_MIGRANT = 75
_HALF_PERIOD = 3


def with_un_levels(scenario: Scenario, data: CountryData) -> Scenario:
    """The base stands for 1 July, so a projected year takes the mean of two calendar years."""
    first, last = scenario.base.year, scenario.until
    years = list(range(first, last + 1))
    say_if_short("demographic indicators", data.indicators["year"], first, last)
    say_if_short("death rates", data.death_rates["year"], first, last)
    say_if_short("fertility by age", data.birth_rates["year"], first, last)
    levels = data.indicators.reindex(year=[*years, last + 1], method="nearest")
    levels = ((levels + levels.shift(year=-1)) / 2).sel(year=years)

    def shapes(rates: xr.DataArray) -> Rates:
        every_tenth = rates.sel(year=list(range(first, last + 10, 10)), method="nearest")
        return Rates(
            every_tenth.drop_duplicates("year"), source=f"{_SOURCE} Split into single ages."
        )

    expectancy = {sex: levels[f"e0_{sex}"] for sex in SEXES}
    scenario = scenario.with_measures(
        mortality={
            "life_expectancy": expectancy,
            "standard": shapes(data.death_rates),
            "source": _SOURCE,
        },
        fertility={"tfr": levels["tfr"], "standard": shapes(data.birth_rates), "source": _SOURCE},
        sex_ratio={"at_birth": levels["sex_ratio_at_birth"], "source": _SOURCE},
    )
    net = _net_migration(scenario, data.population.sel(year=years))
    source = "What the UN's population by age and sex gains or loses beyond its deaths."
    return scenario.with_schedules(
        immigration=Counts(net.clip(0), by_cohort=True, source=source),
        emigration=Counts((-net).clip(0), by_cohort=True, source=source),
    )


def say_if_short(table: str, years: xr.DataArray, first: int, last: int) -> None:
    """A table by period stands at its middle years, so it reaches a little past them."""
    start, end = int(years.min()), int(years.max())
    if start > first + _HALF_PERIOD or end < last - _HALF_PERIOD:
        note(f"The table of {table} is for {start} to {end}. Other years take the nearest.")


def _net_migration(scenario: Scenario, persons: xr.DataArray) -> xr.DataArray:
    """By year, sex and the age reached."""
    assembly = assemble(scenario)
    survival = np.exp(-assembly.calendar.series("mortality", persons["year"].values)[:, 0, :, 0])
    net = persons.shift(year=-1) - persons.shift(age=1) * survival
    return net.isel(year=slice(-1)).sel(age=slice(1, _OLDEST_MIGRANT))
