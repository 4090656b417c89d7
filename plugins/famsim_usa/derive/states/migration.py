"""Moves between the states, and what else it takes to reach their estimated populations."""

import numpy as np
import pandas as pd
import xarray as xr

from famsim_usa.derive.states.tables import TOP_AGE, StateTables, at_each_age, in_groups

FIVE_YEAR_AGES = list(range(0, TOP_AGE + 1, 5))
# Table B07401: everyone by the state of a year before, and those of them who left it.
_AGES = [1, 5, 18, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75]
_EVERYONE, _LEAVERS, _YEARS = 2, 66, range(2007, 2011)
# Single ages would show how the censuses heap them. Students come and go within narrow groups.
_ALIKE = [0, 15, 18, 20, 22, 25, 30, 35, 45, 55, 65, 75, TOP_AGE]


def flow_rates(tables: StateTables, decade: int) -> xr.DataArray:
    """By origin and destination: the mean of the decade's surveys."""
    movers = tables.movers.sel(year=slice(decade, decade + 9))
    lived = tables.by_age_group.sel(year=movers["year"]).sum(["year", "sex", "age"])
    return movers.sum("year") / lived.rename(residence="origin")


def mover_ages(tables: StateTables) -> xr.DataArray:
    """By residence and age: the share who leave the state in a year."""
    leavers, everyone = (tables.survey("B07401", _YEARS, at, _AGES) for at in (_LEAVERS, _EVERYONE))
    shares = (leavers / everyone).assign_coords(age=[0, *_AGES[1:]])
    return at_each_age(shares, tables.by_single_age["age"])


def on_1_april(tables: StateTables, decade: int) -> xr.DataArray:
    """Persons by year, residence, sex and single age, from a census to the last estimate."""
    first = tables.at_census(decade).expand_dims(year=[decade])
    if decade == 2000:
        last = tables.at_census(2010).expand_dims(year=[2010])
        between = _in_april(tables.by_single_age).sel(year=slice(2009))
        return xr.concat([first, between, last], "year")
    # Within five-year groups, cohorts change from age to age as in the decade before.
    earlier, years = on_1_april(tables, 2000), [first]
    growth = earlier.isel(year=slice(1, None)).sum("year")
    growth = growth / _a_year_older(earlier.isel(year=slice(-1)).sum("year"))
    totals = _in_april(in_groups(tables.by_age_group.sel(year=slice(decade, None)), FIVE_YEAR_AGES))
    for year in totals["year"].values:
        aged = (_a_year_older(years[-1]) * growth).assign_coords(year=[year])
        factor = totals.sel(year=[year]) / in_groups(aged, FIVE_YEAR_AGES)
        years.append(aged * at_each_age(factor, aged["age"]))
    return xr.concat(years, "year")


def net_migration(tables: StateTables, decade: int, deaths: xr.DataArray) -> xr.DataArray:
    """Each year's gain by the age reached, beyond deaths and the flows between states.

    It is migration from abroad, with the errors of those flows. The last year, which has no
    estimate after it, is a mean one.
    """
    persons = on_1_april(tables, decade)
    before, after = (
        each.reindex(year=persons["year"]).fillna(each.mean("year"))
        for each in (persons.isel(year=slice(-1)), persons.shift(year=-1).dropna("year"))
    )
    hazards = (deaths + deaths.shift(age=1)) / 2
    surviving = _a_year_older(before) * xr.apply_ufunc(np.exp, -hazards)
    rates, risks = flow_rates(tables, decade), mover_ages(tables)
    at_risk = surviving * risks
    by_age = at_risk * before.sum(["sex", "age"]) / at_risk.sum(["sex", "age"])
    movers = by_age.rename(residence="origin") * rates
    arriving = movers.sum("origin").rename(destination="residence")
    net = after - surviving - arriving + movers.sum("destination").rename(origin="residence")
    # At the ends of life what is left is mostly error in births, deaths and the count of infants.
    net = net.where(net["age"] > 1, net.sel(age=2, drop=True) * (1 + net["age"]) / 2)
    net = net.where(net["age"] < TOP_AGE, net.sel(age=slice(TOP_AGE - 5, TOP_AGE - 1)).sum("age"))
    net = in_groups(net, _ALIKE) / in_groups(xr.ones_like(net["age"]), _ALIKE)
    return at_each_age(net, after["age"]).transpose("year", "residence", "sex", "age")


def _in_april(in_july: xr.DataArray) -> xr.DataArray:
    return (0.75 * in_july + 0.25 * in_july.shift(year=1)).dropna("year")


def _a_year_older(persons: xr.DataArray) -> xr.DataArray:
    """The open group keeps its own, and the newborn are as many as the year before."""
    stays = persons["age"].isin(pd.Index([0, TOP_AGE]))
    return persons.shift(age=1, fill_value=0.0) + persons * stays
