"""The shares in group quarters by state, sex and age. The census gives only each state's totals."""

import pandas as pd
import xarray as xr

from famsim_usa.derive.states.tables import SEXES, StateTables, at_each_age, in_groups

# Table B01001: the first line of each sex, and its ages.
_FIRST_LINES = (27, 3)
_AGES = [0, 5, 10, 15, 18, 20, 21, 22, 25, 30, 35, 40, 45, 50, 55, 60, 62, 65, 67, 70, 75, 80, 85]
# Narrower groups would show only the survey's noise.
_GROUPS = [15, 18, 20, 22, 25, 45, 65, 75, 80, 85]
_AFTER_COLLEGE = 25


def national_pattern(tables: StateTables) -> xr.DataArray:
    """By sex and age: those whom the survey left out in 2005, and has covered since."""

    def surveyed(year: int) -> xr.DataArray:
        by_sex = [tables.survey("B01001", [year], line, _AGES) for line in _FIRST_LINES]
        return xr.concat(by_sex, pd.Index(SEXES, name="sex"))

    def covered(year: int) -> xr.DataArray:
        everyone = tables.by_single_age.sel(year=year, drop=True)
        part, whole = (
            in_groups(each.sum("residence"), _GROUPS) for each in (surveyed(year), everyone)
        )
        return part / whole

    shares = (1 - covered(2005) / covered(2006)).clip(0)
    return at_each_age(shares, tables.by_single_age["age"]).fillna(0.0)


def by_state(tables: StateTables, year: int) -> xr.DataArray:
    """The nation's pattern in two parts, each scaled to a state's count.

    The young's excess is in dormitories and barracks. The rest is in institutions, but for the
    part that makes up the nation's count of other quarters.
    """
    persons, census, pattern = tables.at_census(year), tables.census(year), national_pattern(tables)
    is_young = pattern["age"] < _AFTER_COLLEGE
    dormitories = (pattern - pattern.sel(age=_AFTER_COLLEGE, drop=True)).clip(0) * is_young
    rest = pattern - dormitories
    elsewhere = census["in_other_quarters"].sum() - (dormitories * persons).sum()
    other = dormitories + rest * (elsewhere / (rest * persons).sum()).clip(0)

    def scaled(shares: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
        return shares * count / (shares * persons).sum(["sex", "age"])

    shares = scaled(rest, census["in_institutions"]) + scaled(other, census["in_other_quarters"])
    return shares.transpose("residence", "sex", "age")
