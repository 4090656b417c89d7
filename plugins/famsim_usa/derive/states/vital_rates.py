"""Each state's births and deaths: its own levels, on the UN's patterns by age for the nation."""

import numpy as np
import xarray as xr

import famsim
from famsim_usa.derive.states.tables import TOP_AGE, StateTables, at_each_age, in_groups

_MOTHERS = slice(15, 49)


def total_fertility(tables: StateTables, un: famsim.CountryData) -> xr.DataArray:
    """By year and residence. Outside the years with a count, each keeps its ratio to the nation."""
    groups, births = tables.by_age_group, tables.births
    women = famsim.split_ages(groups.sel(sex="female", drop=True)).sel(age=_MOTHERS)
    # Births outlast the population by five years, in which women go on changing as they did.
    last = int(women["year"].max())
    pace = women.sel(year=last, drop=True) / women.sel(year=last - 5, drop=True)
    ahead = births["year"].sel(year=slice(last + 1, None))
    women = xr.concat(
        [women, women.sel(year=last, drop=True) * pace ** ((ahead - last) / 5)], "year"
    )
    # Before births were tabulated, infants stand in for them.
    infants = groups.sel(age=0, drop=True).sum("sex")
    births = births.combine_first(infants * (births / infants).isel(year=slice(5)).mean("year"))

    national = un.birth_rates.sel(age=_MOTHERS)
    relative = births / (women * national).sum("age")
    ends = (
        relative.isel(year=slice(10)).mean("year"),
        relative.isel(year=slice(-5, None)).mean("year"),
    )
    relative = relative.reindex(year=national["year"])
    relative = relative.fillna(xr.where(relative["year"] < last, *ends))
    return (relative * un.birth_rates.sum("age")).transpose("year", "residence")


def death_rates(tables: StateTables, un: famsim.CountryData, decade: int) -> xr.DataArray:
    """By residence, sex and age: they give each ten-year group's deaths in the decade."""
    years = slice(decade, decade + 9)
    deaths = tables.deaths.sel(year=years).sum("year")
    lived = famsim.split_ages(tables.by_age_group.sel(year=years).sum("year"))
    national = un.death_rates.interp(year=decade + 5).drop_vars("year")
    to_the_top = national.sel(age=slice(TOP_AGE)).copy()
    oldest = un.population.sel(year=decade + 5, age=slice(TOP_AGE, None), drop=True)
    to_the_top.loc[{"age": TOP_AGE}] = (national * oldest).sum("age") / oldest.sum("age")
    expected = in_groups(lived * to_the_top, deaths["age"].values.tolist())
    rates = national * at_each_age(deaths / expected, national["age"])
    return rates.transpose("residence", "sex", "age")


def life_expectancy(tables: StateTables, un: famsim.CountryData) -> xr.DataArray:
    """By year, residence and sex. Outside the years with deaths, it changes as the UN's does."""
    by_decade = []
    for decade in (2000, 2010):
        rates, years = death_rates(tables, un, decade), slice(decade, decade + 9)
        lived = famsim.split_ages(tables.by_age_group.sel(year=years))
        level = tables.deaths.sel(year=years).sum("age") / (lived * rates).sum("age")
        by_decade.append(_years_lived(rates * level / level.mean("year")))
    counted = xr.concat(by_decade, "year")
    national = xr.Dataset({sex: un.indicators[f"e0_{sex}"] for sex in counted["sex"].values})
    by_sex = national.to_dataarray("sex")
    gap = (counted - by_sex).reindex(year=by_sex["year"], method="nearest")
    return (by_sex + gap).transpose("year", "residence", "sex")


def from_april(by_calendar_year: xr.DataArray) -> xr.DataArray:
    """A projected year runs from one 1 April to the next."""
    return (0.75 * by_calendar_year + 0.25 * by_calendar_year.shift(year=-1)).dropna("year")


def _years_lived(rates: xr.DataArray) -> xr.DataArray:
    """From birth, at a constant hazard within each age. The last is open."""
    alive = xr.apply_ufunc(np.exp, rates - rates.cumsum("age"))
    dying = xr.where(rates["age"] < rates["age"].max(), 1 - xr.apply_ufunc(np.exp, -rates), 1.0)
    lived: xr.DataArray = (alive * dying / rates).sum("age")
    return lived
