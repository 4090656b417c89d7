"""Output folders. Each has one NetCDF file that lists the others, and only those are replaced."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import xarray as xr

from famsim.core.errors import InputError
from famsim.io import netcdf
from famsim.io.writing import finish_interrupted, write_files

_SYNTHETIC = "tables/SYNTHETIC.txt"
# What a run wrote if its results do not list their files.
_UNLISTED = "tables/summary.csv\ntables/households.csv"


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
    write_files(folder, {**dict.fromkeys(outdated), **made, index: listed.result()})


def open_folder(path: Path, kind: netcdf.Kind) -> xr.Dataset:
    """`path` is the folder or its NetCDF file."""
    file = path / f"{kind}.nc" if path.is_dir() else path
    if not file.exists():
        finish_interrupted(file.parent)
    dataset = netcdf.read(file, kind)
    dataset.attrs.pop("files", None)
    return dataset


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
            what = "run" if kind == "results" else kind
            raise InputError(
                f"{folder / name}: it exists and is not part of a famsim {what}. "
                "Move it, or choose another folder."
            )
    return own
