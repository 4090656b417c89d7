"""Marital status by state, sex and age in a census year.

`married` means living with the spouse. The separated count as divorced. Others whose spouse is
absent are shared among the unmarried of their sex and age. Unmarried partners keep their legal
status, as they do in the census.
"""

import pandas as pd
import xarray as xr

import famsim
from famsim_usa.derive.states.tables import SEXES, StateTables, at_each_age, in_groups

AGES = [15, 18, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 75, 85]
# The survey has covered group quarters since 2006. Two years halve the variance of a small state.
SURVEY_YEARS = {2000: (2006, 2007), 2010: (2009, 2010)}
# Men's first lines in table B12002. Women's follow.
_LINES = {"single": [4], "married": [20], "widowed": [66], "divorced": [36, 81]}
_SPOUSE_ABSENT = 51
_TO_WOMEN = 93
_ROUNDS = 30


def by_state(tables: StateTables, un: famsim.CountryData, year: int) -> xr.DataArray:
    """Persons by residence, sex, `m` and age group, with as many couples as the census implies."""
    everyone = in_groups(tables.at_census(year), AGES)
    persons = _like(_surveyed(tables, SURVEY_YEARS[year]), everyone)
    if year == 2000:
        persons = _with_the_nations_shares(persons, of_the_nation(un, year))
    census = tables.census(year)
    couples = census["married_couples"] + _subfamilies(tables, un) * census["other_relatives"]
    return with_couples(persons, couples).transpose("residence", "sex", "m", "age")


def with_couples(persons: xr.DataArray, couples: xr.DataArray) -> xr.DataArray:
    """Each sex's odds of being married are scaled alike at all ages."""
    everyone = persons.sum("m")
    for _ in range(_ROUNDS):
        factor = couples / persons.sel(m="married", drop=True).sum("age")
        persons = _like(persons * factor.where(persons["m"] == "married", 1.0), everyone)
    return persons


def of_the_nation(un: famsim.CountryData, year: int) -> xr.DataArray:
    """The shares in a census up to 2000, from the UN's World Marriage Data.

    What it calls consensual unions in 2000 are taken to be spouses absent: they are commonest
    beside marriages in the teens and from 65. Earlier censuses are given the same part of them.
    """
    in_2000 = un.marital_status[2000]
    absent = in_2000.sel(m="cohabiting") / in_2000.sel(m=["married", "cohabiting"]).sum("m")
    shares = un.marital_status[year].fillna(0.0).to_dataset("m")
    wedded = shares["married"] + shares["cohabiting"]
    apart = wedded * absent.drop_vars("m")
    return _with_spouses_absent(
        shares.drop_vars("cohabiting").assign(married=wedded - apart), apart
    )


def _surveyed(tables: StateTables, years: tuple[int, ...]) -> xr.DataArray:
    def of_sex(shift: int) -> xr.DataArray:
        by_status = {
            status: sum(tables.survey("B12002", years, line + shift, AGES) for line in lines)
            for status, lines in _LINES.items()
        }
        apart = tables.survey("B12002", years, _SPOUSE_ABSENT + shift, AGES)
        return _with_spouses_absent(xr.Dataset(by_status), apart)

    return xr.concat([of_sex(_TO_WOMEN), of_sex(0)], pd.Index(SEXES, name="sex"))


def _with_spouses_absent(by_status: xr.Dataset, apart: xr.DataArray) -> xr.DataArray:
    persons = by_status.to_dataarray("m")
    return persons + _like(persons.where(persons["m"] != "married", 0.0), apart)


def _like(by_status: xr.DataArray, everyone: xr.DataArray) -> xr.DataArray:
    return everyone * by_status / by_status.sum("m")


def _with_the_nations_shares(persons: xr.DataArray, shares: xr.DataArray) -> xr.DataArray:
    """The states keep their odds against each other."""
    everyone, groups = persons.sum("m"), shares["age"].values.tolist()
    wanted = _like(shares, in_groups(everyone.sum("residence"), groups))
    for _ in range(_ROUNDS):
        factor = wanted / in_groups(persons.sum("residence"), groups)
        persons = _like(persons * at_each_age(factor, persons["age"]), everyone)
    return persons


def _subfamilies(tables: StateTables, un: famsim.CountryData) -> float:
    """The nation's couples who head no household in 2000, to each relative of a householder."""
    shares, census = of_the_nation(un, 2000), tables.census(2000).sum()
    everyone = in_groups(tables.at_census(2000).sum("residence"), shares["age"].values.tolist())
    couples = _like(shares, everyone).sel(m="married").sum() / 2
    return float((couples - census["married_couples"]) / census["other_relatives"])
