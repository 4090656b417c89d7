"""The tables of a run's folder."""

import numpy as np
import pandas as pd
import xarray as xr

from famsim.observers.household_measures import ELDERLY_AGE, household_measures


def summary_table(results: xr.Dataset) -> pd.DataFrame:
    """A row for each year and residence. Flows run to the next year, so the last has none."""
    persons = results["persons"].sum(["sex", "m"])
    events = results["events"].sum("sex", skipna=False)

    def flow(*names: str) -> xr.DataArray:
        return events.sel(event=list(names)).sum("event", skipna=False)

    table = _with_total(
        xr.Dataset(
            {
                "population": persons.sum("age"),
                "collective_population": results["collective_persons"].sum(["sex", "age"]),
                "population_65plus": persons.sel(age=slice(65, None)).sum("age", min_count=1),
                "households": results["households"].sum(["type", "size"]),
                "births": flow("births"),
                "deaths": flow("deaths"),
                "net_migration": flow("immigrants", "moves_in") - flow("emigrants", "moves_out"),
            }
        ),
        ["year", "residence"],
    )
    private = table["population"] - table["collective_population"]
    table.insert(6, "mean_household_size", private / table["households"].where(lambda n: n > 0))
    return table


def household_table(results: xr.Dataset) -> pd.DataFrame:
    """A row for each year, residence, type and size. The top size is open."""
    counts = results[["households", "household_persons"]].rename(household_persons="persons")
    return _with_total(counts, ["year", "residence", "type", "size"])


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
    elderly = results["living_arrangements"].sel(age=slice(ELDERLY_AGE, None)).sum(["sex", "age"])
    parts = (results["households"], results["household_persons"].sum(["type", "size"]), elderly)
    totalled = [np.concatenate([each, each.sum("residence").values[:, None]], 1) for each in parts]
    figures = household_measures(*totalled)
    coords = {"year": results["year"], "residence": [*results["residence"].values, "total"]}
    table = xr.Dataset({name: (tuple(coords), values) for name, values in figures.items()}, coords)
    long = table.to_dataarray("measure").to_dataframe("value", ["year", "residence", "measure"])
    return long.reset_index()


def _with_total(counts: xr.Dataset, dims: list[str]) -> pd.DataFrame:
    total = counts.sum("residence", skipna=False).expand_dims(residence=["total"])
    return xr.concat([counts, total], "residence").to_dataframe(dims).reset_index()
