"""A run's folder."""

from os import PathLike
from pathlib import Path

import xarray as xr

from famsim.results.folders import open_folder
from famsim.results.tables import household_table, measure_table, summary_table

TABLES = {
    "tables/summary.csv": summary_table,
    "tables/households.csv": household_table,
    "tables/measures.csv": measure_table,
}


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read a run that `write_results` or `famsim run` wrote.

    Args:
        path: The run's folder, or its `results.nc`.

    Returns:
        The run's dataset, loaded in memory.
    """
    return open_folder(Path(path), "results")
