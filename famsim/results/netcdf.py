"""famsim's NetCDF files, each marked with its kind and format version."""

import io
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal, TypeAlias

import h5netcdf
import h5py
import xarray as xr

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.results import query  # noqa: F401  (it gives every run its `.famsim.query`)
from famsim.results.descriptions import described
from famsim.results.versions import VERSIONS, needed_version

Kind: TypeAlias = Literal["base", "results", "comparison", "ensemble", "sensitivity", "areas"]
_UNREADABLE = (OSError, ValueError, KeyError, RuntimeError)
_DURATIONS = xr.coders.CFTimedeltaCoder(decode_via_units=False)


@cache
def _version() -> str:
    return version("famsim")


def mark(dataset: xr.Dataset, kind: Kind) -> xr.Dataset:
    """The dataset with the attributes by which `read` knows it, and its variables described."""
    return described(dataset, kind).assign_attrs(
        famsim_format=kind, format_version=needed_version(dataset), famsim_version=_version()
    )


def encode(dataset: xr.Dataset, kind: Kind) -> bytes:
    """The file's bytes. Building them in memory keeps a full disk out of HDF5's hands."""
    encoding = {
        name: {"zlib": True, "complevel": 1}
        for name, variable in dataset.data_vars.items()
        if variable.size > 1000
    }
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        # `to_netcdf` does the same, after half a second spent importing Dask's scheduler.
        store = xr.backends.H5NetCDFStore(file)
        mark(dataset, kind).compute().dump_to_store(store, encoding=encoding)
    return buffer.getvalue()


def read(path: Path, kind: Kind) -> xr.Dataset:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        # A plugin's count of "days" stays a number.
        with xr.open_dataset(
            path, engine="h5netcdf", create_default_indexes=False, decode_timedelta=_DURATIONS
        ) as dataset:
            _check(path, dataset, kind)
            loaded = dataset.load()
        indexed = {name: loaded[name] for name in loaded.coords if name in loaded.dims}
        return loaded.assign_coords(
            {name: (name, labels.values, labels.attrs) for name, labels in indexed.items()}
        )
    except InputError:
        raise
    except _UNREADABLE:
        raise InputError(f"{path}: this is not a famsim {kind} file, or it is damaged.") from None


def _check(path: Path, dataset: xr.Dataset, kind: Kind) -> None:
    if dataset.attrs.get("famsim_format") != kind:
        raise InputError(f"{path}: this is NetCDF, but not a famsim {kind} file.")
    found = dataset.attrs.get("format_version")
    if str(found) not in map(str, VERSIONS):
        raise InputError(
            f"{path}: its format version is {found}, and this famsim reads up to {VERSIONS[-1]}. "
            "Upgrade famsim."
        )
    cells = sum(variable.size for variable in dataset.variables.values())
    limits.check_cells(cells, f"{path}: it", limits.RESULT_CELLS)


def marks(path: Path, kind: Kind) -> dict[str, Any]:
    """The file's attributes if famsim wrote it as that kind, in any version, or else nothing."""
    try:
        with h5py.File(path) as file:
            return dict(file.attrs) if file.attrs.get("famsim_format") == kind else {}
    except _UNREADABLE:
        return {}
