"""`usa-states-2000` against the census of 2010, beside two simple methods.

Usage: python -m benchmarks.states DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
import xarray as xr

import famsim
from famsim_usa.derive.states import trends
from famsim_usa.derive.states.tables import StateTables

FIGURES = ["households", "mean_size", "one_person", "married_couples", "alone_65plus"]


def projected(results: xr.Dataset, year: int) -> dict[str, xr.Dataset]:
    """By method, the figures of each state. All three have the run's persons in households."""
    first, last = results.isel(year=0, drop=True), results.sel(year=year, drop=True)
    before, after = (
        each["persons"].sum("m") - each["collective_persons"] for each in (first, last)
    )
    in_all = after.sum(["sex", "age"]) / before.sum(["sex", "age"])
    return {
        "famsim": _figures(last, 1.0, after),
        "constant headship": _figures(first, after / before, after),
        "unchanged mean size": _figures(first, in_all, after),
    }


def _figures(counts: xr.Dataset, growth: xr.DataArray | float, persons: xr.DataArray) -> xr.Dataset:
    markers = (counts["households_by_marker"] * growth).sum(["sex", "age"])
    alone = counts["living_arrangements"].sel(arrangement="alone", drop=True) * growth
    households = markers.sum(["type", "m"])
    return xr.Dataset(
        {
            "households": households,
            "mean_size": persons.sum(["sex", "age"]) / households,
            "one_person": alone.sum(["sex", "age"]),
            "married_couples": markers.sel(m="married", drop=True).sum("type"),
            "alone_65plus": alone.sel(age=slice(65, None)).sum(["sex", "age"]),
        }
    )


def errors(results: xr.Dataset, data: Path, year: int) -> pd.DataFrame:
    """In per cent of the census's count, by method and state."""
    census = StateTables(data / "us" / "states").census(year)
    census = census.assign(mean_size=census["in_households"] / census["households"])[FIGURES]
    by_method = projected(results, year).items()
    return pd.concat(
        {name: (100 * (found / census - 1)).to_dataframe()[FIGURES] for name, found in by_method},
        names=["method"],
    )


def summary(by_state: pd.DataFrame) -> pd.DataFrame:
    """For each figure and for all five: the per cent of errors in each class, and their medians."""
    signed = by_state.rename_axis(columns="figure").stack()
    rows = {name: signed.xs(name, level="figure") for name in FIGURES} | {"all": signed}
    columns = {
        "under 3%": lambda error: 100 * (error.abs() < 3).mean(),
        "under 5%": lambda error: 100 * (error.abs() < 5).mean(),
        "under 10%": lambda error: 100 * (error.abs() < 10).mean(),
        "median size": lambda error: error.abs().median(),
        "median": lambda error: error.median(),
    }
    return pd.concat(
        {name: each.groupby("method", sort=False).agg(**columns) for name, each in rows.items()}
    )


def main(data: Path) -> None:
    scenario = famsim.load_scenario("usa-states-2000")
    results = scenario.run()
    print("The base against the census of 2000: the largest errors, %")
    print(errors(results, data, 2000).loc["famsim"].abs().max().round(2).to_string())
    by_state = errors(results, data, 2010)
    print("\nAgainst the census of 2010", summary(by_state).round(2).to_string(), sep="\n")
    print("\nBy state", by_state.loc["famsim"].round(1).to_string(), sep="\n")

    paces = trends.paces(StateTables(data / "us" / "states"), famsim.CountryData(data, "USA"), 2000)
    print("\nThe nation's paces from 2000 to 2010", paces, sep="\n")
    steady = scenario.with_measures(behaviour_trends=None)
    told = steady.with_measures(behaviour_trends=trends.factors(paces, 2000, 10))
    for title, other in (("Without trends", steady), ("With those paces: no forecast", told)):
        found = summary(errors(other.run(), data, 2010).loc[["famsim"]])
        print(f"\n{title}", found.round(2).to_string(), sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
