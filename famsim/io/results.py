"""Writes and opens a run's folder."""

from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.io import netcdf
from famsim.io.result_tables import household_table, measure_table, summary_table
from famsim.io.writing import write_files

_RESULTS = "results.nc"
_TABLES = {
    "tables/summary.csv": summary_table,
    "tables/households.csv": household_table,
    "tables/measures.csv": measure_table,
}


def write_results(results: xr.Dataset, folder: str | PathLike[str]) -> None:
    """Write `results.nc` and the tables. They replace an earlier run's; other files stay."""
    check_output_folder(Path(folder))
    files = {name: _as_csv(table(results)) for name, table in _TABLES.items()}
    write_files(Path(folder), {_RESULTS: netcdf.encode(results, "results"), **files})


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read a run's folder, or its `results.nc`."""
    path = Path(path)
    return netcdf.read(path / _RESULTS if path.is_dir() else path, "results")


def check_output_folder(folder: Path) -> None:
    """Refuse a place where writing would replace something that famsim did not write."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the results.")
    taken = [name for name in (_RESULTS, *_TABLES) if (folder / name).exists()]
    if taken and netcdf.is_marked(folder / _RESULTS, "results"):
        # Not every run's folder has this table, so the one there may be the user's own.
        measures = folder / "tables/measures.csv"
        foreign = measures.is_file() and not measures.read_bytes().startswith(
            b"year,residence,sex,"
        )
        taken = ["tables/measures.csv"] if foreign else []
    if taken:
        raise InputError(
            f"{folder / taken[0]}: it exists and is not part of a famsim run. "
            "Move it, or choose another folder."
        )


def _as_csv(table: pd.DataFrame) -> bytes:
    return table.to_csv(index=False, float_format="%.15g", lineterminator="\n").encode()
