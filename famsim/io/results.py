"""Writes and opens a run's folder."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import xarray as xr

from famsim.core.errors import InputError
from famsim.io import netcdf
from famsim.io.csv_text import to_csv
from famsim.io.result_tables import household_table, measure_table, summary_table
from famsim.io.writing import finish_interrupted, write_files

_RESULTS, _SYNTHETIC = "results.nc", "tables/SYNTHETIC.txt"
_TABLES = {
    "tables/summary.csv": summary_table,
    "tables/households.csv": household_table,
    "tables/measures.csv": measure_table,
}
# What a run wrote if its results do not list their files.
_UNLISTED = "tables/summary.csv\ntables/households.csv"


def write_run(results: xr.Dataset, folder: Path, others: Mapping[str, bytes]) -> None:
    """Write `results.nc`, the tables and `others`. Only an earlier run's files are replaced."""
    files = {name: to_csv(table(results)).encode() for name, table in _TABLES.items()} | dict(
        others
    )
    if "synthetic" in results.attrs:
        files[_SYNTHETIC] = f"{results.attrs['synthetic']}\n".encode()
    earlier = check_output_folder(folder, list(files))
    listed = netcdf.encode(results.assign_attrs(files="\n".join(files)), "results")
    outdated = dict.fromkeys(earlier & {_SYNTHETIC})
    write_files(folder, {**outdated, **files, _RESULTS: listed})


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Read a run's folder, or its `results.nc`."""
    path = Path(path)
    file = path / _RESULTS if path.is_dir() else path
    if not file.exists():
        finish_interrupted(file.parent)
    results = netcdf.read(file, "results")
    results.attrs.pop("files", None)
    return results


def check_output_folder(folder: Path, others: list[str]) -> set[str]:
    """Refuse to replace anything that famsim did not write. Gives the files that it did."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the results.")
    finish_interrupted(folder)
    marks = netcdf.marks(folder / _RESULTS, "results")
    own = {_RESULTS, *marks.get("files", _UNLISTED).split("\n")} if marks else set()
    for name in (_RESULTS, *_TABLES, *others):
        if (folder / name).exists() and name not in own:
            raise InputError(
                f"{folder / name}: it exists and is not part of a famsim run. "
                "Move it, or choose another folder."
            )
    return own


def write_results(results: xr.Dataset, folder: str | PathLike[str]) -> None:
    """Write a run's folder."""
    write_run(results, Path(folder), {})
