"""Builds the base, gives it its levels, and calibrates family behaviour through the engine."""

import attrs
import xarray as xr

import famsim
from famsim_usa.derive.states import bases, migration, vital_rates
from famsim_usa.derive.states.tables import StateTables, in_groups

UNTIL = {2000: 2010, 2010: 2050}
_LAST_COUNTED = 2024


def past_births(tables: StateTables, un: famsim.CountryData) -> xr.DataArray:
    """By year, residence and age."""
    pattern = un.birth_rates / un.birth_rates.sum("age")
    return vital_rates.total_fertility(tables, un) * pattern


def synthesis(tables: StateTables, un: famsim.CountryData, year: int) -> famsim.Synthesis:
    source = (
        f"US Census Bureau: the census of {year} by state, with marital status from the American "
        "Community Survey."
    )
    margins = bases.of_the_states(tables, un, year)
    return margins.synthesis(past_births(tables, un), un.death_rates, source)


def levels(tables: StateTables, un: famsim.CountryData, year: int) -> dict[str, xr.DataArray]:
    """By the name of its file, each table of births, deaths and migration.

    Calibrating needs the ten years before the base. Every fifth will do once they are projected.
    """
    years = [y for y in range(year - 10, UNTIL[year] + 1) if y <= _LAST_COUNTED or y % 5 == 0]
    deaths = vital_rates.death_rates(tables, un, year)
    totals = in_groups(migration.on_1_april(tables, year), migration.FIVE_YEAR_AGES)
    return {
        "tfr": vital_rates.from_april(vital_rates.total_fertility(tables, un)).sel(year=years),
        "fertility": un.birth_rates.sel(year=[y for y in years if y % 5 == 0]),
        "life_expectancy": vital_rates.from_april(vital_rates.life_expectancy(tables, un)).sel(
            year=years
        ),
        "mortality": deaths,
        "flows": migration.flow_rates(tables, year),
        "mover_ages": migration.mover_ages(tables),
        "net_migration": migration.net_migration(tables, year, deaths),
        "population_totals": totals.sel(year=slice(year + 1, None)),
    }


def calibrated(
    base: famsim.Population,
    given: dict[str, xr.DataArray],
    births: xr.DataArray,
    nation: famsim.Calibration,
) -> famsim.Calibration:
    """The flows are in it, so each state's rates make up for the people whom it exchanges."""
    scenario = famsim.Scenario(base, base.year + 10).with_measures(
        mortality={
            "life_expectancy": given["life_expectancy"],
            "standard": famsim.Rates(given["mortality"]),
        },
        fertility={"tfr": given["tfr"], "standard": famsim.Rates(given["fertility"])},
        collective={"source": "The base"},
    )
    in_a_mean_year = given["net_migration"].isel(year=-1, drop=True)
    scenario = scenario.with_schedules(
        flows=famsim.Rates(given["flows"]),
        mover_ages=famsim.Values(given["mover_ages"]),
        net_migration=famsim.Counts(in_a_mean_year, net=True, by_cohort=True),
    )
    found = famsim.calibrate(scenario, past_births=births, nation=nation)
    fitted = {n: each for n, each in found.scenario.schedules.items() if n not in given}
    return attrs.evolve(found, scenario=attrs.evolve(found.scenario, schedules=fitted))
