"""A run's folder."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.core.space import ADULTS
from famsim.results.folders import open_folder
from famsim.results.parts import parts_of
from famsim.results.query import query
from famsim.results.statuses import labels_in, optional_statuses
from famsim.results.tables import (
    by_each_part,
    household_table,
    measure_table,
    summary_table,
    trait_table,
)
from famsim.results.traits import traits_of

TABLES: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "tables/summary.csv": summary_table,
    "tables/households.csv": household_table,
    "tables/measures.csv": measure_table,
}
_MARITAL, _TRAITS = "tables/marital_status.csv", "tables/traits.csv"
_BY_PART: dict[str, Callable[[xr.Dataset], pd.DataFrame]] = {
    "tables/summary_by_part.csv": partial(by_each_part, summary_table),
    "tables/households_by_part.csv": partial(by_each_part, household_table),
}
OPTIONAL_TABLES = (_MARITAL, _TRAITS, *_BY_PART)


def tables_of(results: xr.Dataset) -> dict[str, Callable[[xr.Dataset], pd.DataFrame]]:
    """The usual tables, and those of its base's optional statuses, traits and parts."""
    return {
        **TABLES,
        **({_MARITAL: _marital_table} if optional_statuses(results) else {}),
        **({_TRAITS: trait_table} if traits_of(results) else {}),
        **(_BY_PART if parts_of(results) else {}),
    }


def _marital_table(results: xr.Dataset) -> pd.DataFrame:
    table = query(results, "persons", ["sex", "m_detail"], age=ADULTS, total=True)
    statuses = results["m"].values.tolist()
    details = labels_in("m_detail", statuses)
    for view in ("m", "m_legal"):
        labels = dict(zip(details, labels_in(view, statuses), strict=True))
        table[view] = table["m_detail"].map(labels)
    return table[["year", "residence", "sex", "m", "m_detail", "m_legal", "persons"]]


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read a run that `write_results` or `famsim run` wrote.

    Args:
        path: The run's folder, or its `results.nc`.

    Returns:
        The run's dataset, loaded in memory.
    """
    return open_folder(Path(path), "results")
