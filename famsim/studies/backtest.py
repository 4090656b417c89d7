"""A run beside what was later observed, and beside the headship-rate method."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.results.headship import headship_projection
from famsim.results.observed import Sums, errors, sums_among, with_residence
from famsim.results.parts import counts_in, parts_of, summed_by
from famsim.results.tables import COUNTS_OF_INDICATORS, household_figures
from famsim.studies.part_sums import sum_by


def backtest(
    results: xr.Dataset, observed: pd.DataFrame, ensemble: xr.Dataset | None = None
) -> pd.DataFrame:
    """Set a run beside what was later observed, and beside the headship-rate method.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        observed: The columns year, measure and value, and perhaps residence or its parts.
        ensemble: An ensemble of the same scenario. It adds its 80% interval, and whether that
            covers the observation.

    Returns:
        A row for each observation after the base year, with both projections and their errors.
        Errors are in points for shares, and in per cent for households and mean size.
    """
    parts = parts_of(results)
    observed = with_residence(observed, parts).rename(columns={"value": "observed"})
    years, areas = results["year"].values, [*results["residence"].values, "total"]
    sums = sums_among(set(observed["residence"]) - set(areas), parts)
    for area in set(observed["residence"]) - {*areas, *(n for of in sums.values() for n in of)}:
        raise InputError(f"The observations have the residence '{area}'. {suggest(area, areas)}")
    table = observed[observed["year"].between(years[0] + 1, years[-1])]
    if table.empty:
        raise InputError(f"Nothing was observed from {years[0] + 1} to {years[-1]}.")
    keys = ["year", "residence", "measure"]
    for name, run in (("famsim", results), ("headship", headship_projection(results))):
        yearly = [count for count in counts_in(run) if count in COUNTS_OF_INDICATORS]
        figures = _with_sums(run, household_figures, partial(summed_by, names=yearly), sums)
        table = table.merge(figures.rename(columns={"value": name}), on=keys)
    for name in ("famsim", "headship"):
        table[f"{name}_error"] = errors(table, name)
    columns = [*keys, "observed", "famsim", "headship", "famsim_error", "headship_error"]
    table = table.sort_values("year", kind="stable")[columns].reset_index(drop=True)
    if ensemble is None:
        return table
    bounds = _with_sums(ensemble, _bounds, sum_by, sums)
    table = table.merge(bounds.replace({"mean_household_size": "mean_size"}), "left", keys)
    return table.assign(covered=table["observed"].between(table["low"], table["high"]))


def _bounds(ensemble: xr.Dataset) -> pd.DataFrame:
    ends = ensemble["quantiles"].sel(quantile=[0.1, 0.9]).assign_coords(quantile=["low", "high"])
    return ends.to_dataset("quantile").to_dataframe().reset_index()


def _with_sums(
    results: xr.Dataset,
    rows: Callable[[xr.Dataset], pd.DataFrame],
    summed: Callable[[xr.Dataset, tuple[str, ...]], xr.Dataset],
    sums: Sums,
) -> pd.DataFrame:
    """The `rows` of the results, and of their `sums` under the labels that the observations use."""
    tables = [rows(results)]
    for names, labels in sums.items():
        table = rows(summed(results, names))
        tables += [
            table[table["residence"] == own].assign(residence=n) for n, own in labels.items()
        ]
    return pd.concat(tables, ignore_index=True)
