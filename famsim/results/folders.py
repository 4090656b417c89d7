"""Output folders. Each has one NetCDF file that lists the others, and only those are replaced."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import get_args

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.files.writing import finish_interrupted, write_files
from famsim.results import netcdf
from famsim.results.earlier import give_way

_SYNTHETIC = "tables/SYNTHETIC.txt"
# What a run wrote if its results do not list their files.
_UNLISTED = "tables/summary.csv\ntables/households.csv"
_WRITTEN_BY = {
    "results": "a run, from `famsim run`",
    "comparison": "a comparison, from `famsim compare`",
    "ensemble": "an ensemble, from `famsim ensemble`",
    "sensitivity": "a sensitivity study, from `famsim sensitivity`",
    "areas": "small areas, from `famsim downscale`",
}


def write_folder(
    folder: Path,
    kind: netcdf.Kind,
    dataset: xr.Dataset,
    files: Mapping[str, bytes | Callable[[], bytes]],
    optional: Iterable[str] = (),
) -> None:
    """Write `KIND.nc` and `files`, and remove those of `optional` that only an earlier run had."""
    if "synthetic" in dataset.attrs:
        files = {**files, _SYNTHETIC: f"{dataset.attrs['synthetic']}\n".encode()}
    index = f"{kind}.nc"
    outdated = check_folder(folder, kind, files) & {_SYNTHETIC, *optional}
    with ThreadPoolExecutor(1) as pool:  # compressing goes on while the other files are made
        listed = pool.submit(netcdf.encode, dataset.assign_attrs(files="\n".join(files)), kind)
        made = {name: each() if callable(each) else each for name, each in files.items()}
    kept, remark = give_way(folder, kind, dataset)
    if kept:  # first and apart, so that a failure from here on loses nothing
        write_files(folder, kept)
    write_files(folder, {**dict.fromkeys(outdated), **made, index: listed.result()})
    if remark:
        note(remark)


def open_folder(path: Path, kind: netcdf.Kind) -> xr.Dataset:
    """`path` is the folder or its NetCDF file."""
    file = path / f"{kind}.nc" if path.is_dir() else path
    if not file.exists():
        finish_interrupted(file.parent)
    if path.is_dir() and not file.exists():
        _refuse_another_kind(path, kind)
    dataset = netcdf.read(file, kind)
    dataset.attrs.pop("files", None)
    return dataset


def _refuse_another_kind(folder: Path, kind: netcdf.Kind) -> None:
    for other in get_args(netcdf.Kind):
        if other != "base" and netcdf.marks(folder / f"{other}.nc", other):
            instead = " Their figures are in its folder `tables`." * (other == "areas")
            raise InputError(
                f"{folder}: it holds {_WRITTEN_BY[other]}, and this needs {_WRITTEN_BY[kind]}."
                + instead
            )
    if inner := sorted(folder.glob(f"*/{kind}.nc")):
        raise InputError(f"{folder}: it has no {kind}.nc. Name a folder in it: {inner[0].parent}")


def check_folder(folder: Path, kind: netcdf.Kind, names: Iterable[str]) -> set[str]:
    """Refuse to replace anything that famsim did not write. Gives the files that it did."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file. Name a folder for the results.")
    finish_interrupted(folder)
    index = f"{kind}.nc"
    marks = netcdf.marks(folder / index, kind)
    own = {index, *marks.get("files", _UNLISTED).split("\n")} if marks else set()
    for name in (index, *names):
        if (folder / name).exists() and name not in own:
            what = {"results": "run", "areas": "downscaling"}.get(kind, kind)
            raise InputError(
                f"{folder / name}: it exists and is not part of a famsim {what}. "
                "Move it, or choose another folder."
            )
    return own
