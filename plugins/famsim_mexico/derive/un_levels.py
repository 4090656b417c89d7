"""Levels from the UN's World Population Prospects 2024 and World Urbanization Prospects 2018.

The roster dates from the second half of 2010, so a projected year takes the mean of the two
calendar years that it spans.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq
from scipy.special import expit, logit

import famsim

MEXICO = 484
# Every year while the series are rough, then every fifth.
YEARS = [*range(2010, 2025), *range(2025, 2071, 5)]
SEXES = ["female", "male"]


def _read(data: Path, name: str) -> pd.DataFrame:
    table = pd.read_csv(data / "un" / f"{name}.csv.gz")
    return table[table["country_code"] == MEXICO].drop(columns="country_code")


def _by_age(data: Path, name: str) -> xr.DataArray:
    table = _read(data, name).set_index(["year", "sex"])
    table.columns = pd.Index([int(column[1:]) for column in table.columns], name="age")
    return xr.DataArray(table).unstack().transpose("year", "sex", "age")


def population(data: Path) -> xr.DataArray:
    """Persons on 1 July. The last age is 90 and over, above which the roster is too thin."""
    persons = _by_age(data, "population_1july_single_age_wide")
    return persons.groupby(persons["age"].clip(max=90)).sum()


def _spanning(by_year: xr.DataArray) -> xr.DataArray:
    return ((by_year + by_year.shift(year=-1)) / 2).sel(year=YEARS)


def _indicator(data: Path, name: str) -> xr.DataArray:
    by_year = _read(data, "indicators_annual").set_index("year")[name]
    return _spanning(xr.DataArray.from_series(by_year))


def _single_ages(edges: NDArray[np.int_], totals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Group totals split into single ages, by a monotone curve through their running sum."""
    running = PchipInterpolator(edges, np.append(0.0, np.cumsum(totals)))
    return np.diff(running(np.arange(edges[0], edges[-1] + 1))).clip(0)


def life_expectancy(rates: NDArray[np.float64]) -> float:
    """At birth, with a constant hazard within each age and the last age open."""
    alive = np.exp(-np.append(0.0, np.cumsum(rates[:-1])))
    return float((-np.diff(np.append(alive, 0.0)) / rates).sum())


def mortality(data: Path) -> xr.DataArray:
    """The age pattern of each five-year period, scaled to the year's life expectancy."""
    table = _read(data, "death_rates_abridged_5year_periods")
    rates = np.zeros((len(YEARS), len(SEXES), 101))
    for column, sex in enumerate(SEXES):
        grouped = table[table["sex"] == sex].pivot(index="period", columns="age", values="mx")
        edges, periods = grouped.columns.to_numpy(), grouped.to_numpy()
        middles = [int(period[:4]) + 2 for period in grouped.index]
        single = [np.append(_single_ages(edges, p[:-1] * np.diff(edges)), p[-1]) for p in periods]
        targets = _indicator(data, f"e0_{sex}").values
        for row, (year, target) in enumerate(zip(YEARS, targets, strict=True)):
            shape = np.exp([np.interp(year, middles, by_period) for by_period in np.log(single).T])
            rates[row, column] = _scaled_to(shape, target)
    return xr.DataArray(rates, {"year": YEARS, "sex": SEXES, "age": np.arange(101)})


def _scaled_to(shape: NDArray[np.float64], expectancy: float) -> NDArray[np.float64]:
    return shape * brentq(lambda factor: life_expectancy(shape * factor) - expectancy, 0.3, 3.0)


def fertility(data: Path) -> xr.DataArray:
    table = _read(data, "fertility_5year_age_annual")
    grouped = table.pivot(index="year", columns="age", values="asfr")
    rates = [_single_ages(np.arange(10, 56, 5), 5 * row) for row in grouped.to_numpy()]
    return _spanning(xr.DataArray(rates, {"year": grouped.index, "age": np.arange(10, 55)}))


def sex_ratio_at_birth(data: Path) -> xr.DataArray:
    return _indicator(data, "sex_ratio_at_birth")


def emigration(data: Path) -> xr.DataArray:
    """Net migration is outward in every year. Before 2023 it takes that year's ages."""
    outward = (-_by_age(data, "net_migration_single_age_wide")).clip(0)
    pattern = outward.reindex(year=YEARS, method="bfill")
    total = -1000 * _indicator(data, "net_migration_thousands")
    return pattern / pattern.sum(["sex", "age"]) * total


def urban_share(data: Path, base: famsim.Population) -> xr.DataArray:
    """The UN's path, which the roster's share joins by 2020. Its 2040s trend runs on to 2070."""
    table = _read(data, "wup2018_urban_rural_1950_2050")
    years = np.arange(2010, 2071)
    path = np.interp(years, table["year"], logit(table["urban_share"].to_numpy()))
    path += (path[years == 2050] - path[years == 2040]) / 10 * (years - 2050).clip(0)
    surveyed = float(base.data.sel(residence="urban").sum() / base.data.sum())
    path += (logit(surveyed) - path[0]) * ((2020 - years) / 10).clip(0)
    return xr.DataArray(expit(path), {"year": years})


def migrant_ages(data: Path) -> xr.DataArray:
    """The UN's Rogers-Castro standard for family migration."""
    table = pd.read_csv(data / "standards" / "rogers_castro_un_schedules.csv")
    table = table[(table["family"] == "Family") & (table["mig_sign"] == "Emigration")]
    shares = table.assign(sex=table["sex"].str.lower()).set_index(["sex", "age"])["prop"].abs()
    return xr.DataArray.from_series(shares / shares.sum())
