"""The tables of a run's folder."""

import numpy as np
import pandas as pd
import xarray as xr

from famsim.observers.household_measures import ELDERLY_AGE, household_measures


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """A row for each year and residence. Flows run to the next year, so the last has none."""
    return _summary(results).to_dataframe(["year", "residence"]).reset_index()


def _summary(results: xr.Dataset) -> xr.Dataset:
    persons = results["persons"].sum(["sex", "m"])
    events = results["events"].sum("sex", skipna=False)

    def flow(*names: str) -> xr.DataArray:
        return events.sel(event=list(names)).sum("event", skipna=False)

    stocks = {
        "population": persons.sum("age"),
        "collective_population": results["collective_persons"].sum(["sex", "age"]),
        "population_65plus": persons.sel(age=slice(65, None)).sum("age", min_count=1),
        "households": results["households"].sum(["type", "size"]),
    }
    flows = {
        "births": flow("births"),
        "deaths": flow("deaths"),
        "net_migration": flow("immigrants", "moves_in") - flow("emigrants", "moves_out"),
    }
    both = _with_total(xr.Dataset(stocks | flows))
    private = both["population"] - both["collective_population"]
    both["mean_household_size"] = private / both["households"].where(lambda n: n > 0)
    return both[[*stocks, "mean_household_size", *flows]]


def household_table(results: xr.Dataset) -> pd.DataFrame:
    """A row for each year, residence, type and size. The top size is open."""
    counts = results[["households", "household_persons"]].rename(household_persons="persons")
    return _with_total(counts).to_dataframe(["year", "residence", "type", "size"]).reset_index()


def measure_table(results: xr.Dataset) -> pd.DataFrame:
    """Each summary measure as asked and as realised, by year, residence and sex."""
    columns = ["year", "residence", "sex", "measure", "asked", "realised"]
    if "measures_realised" not in results:
        return pd.DataFrame(columns=columns)
    both = results[["measures_asked", "measures_realised"]]
    table = both.to_dataframe(["year", "area", "sexes", "measure"]).dropna(how="all")
    return table.reset_index().set_axis(columns, axis=1)


def household_figures(results: xr.Dataset) -> pd.DataFrame:
    """The figures that household tables publish: year, residence, measure and value."""
    figures = _figures(results).to_dataarray("measure")
    return figures.to_dataframe("value", ["year", "residence", "measure"]).reset_index()


def indicators(results: xr.Dataset) -> xr.DataArray:
    """[year, residence, measure]: the summary, the household figures, and a few more."""
    summary = _summary(results)
    elderly = results["living_arrangements"].sel(arrangement="alone", age=slice(ELDERLY_AGE, None))
    counts = {
        "one_person_households": results["households"].sel(size=1).sum("type"),
        "persons_65plus_alone": elderly.sum(["sex", "age"], min_count=1),
    }
    if "never_married_men_by_home" in results:
        counts["never_married_men"] = results["never_married_men_by_home"].sum("living_with")
    more = _with_total(xr.Dataset(counts).reset_coords(drop=True))
    more["share_65plus"] = summary["population_65plus"] / summary["population"].where(
        lambda n: n > 0
    )
    old = summary["population_65plus"]
    more["share_65plus_alone"] = more["persons_65plus_alone"] / old.where(old > 0)
    figures = _figures(results).drop_vars(["households", "mean_size"])
    return (
        xr.merge([summary, more, figures])
        .to_dataarray("measure")
        .transpose("year", "residence", ...)
    )


def _figures(results: xr.Dataset) -> xr.Dataset:
    elderly = results["living_arrangements"].sel(age=slice(ELDERLY_AGE, None)).sum(["sex", "age"])
    parts = (results["households"], results["household_persons"].sum(["type", "size"]), elderly)
    totalled = [np.concatenate([each, each.sum("residence").values[:, None]], 1) for each in parts]
    figures = household_measures(*totalled)
    coords = {"year": results["year"], "residence": [*results["residence"].values, "total"]}
    return xr.Dataset({name: (tuple(coords), values) for name, values in figures.items()}, coords)


def _with_total(counts: xr.Dataset) -> xr.Dataset:
    total = counts.sum("residence", skipna=False).expand_dims(residence=["total"])
    return xr.concat([counts, total], "residence")
