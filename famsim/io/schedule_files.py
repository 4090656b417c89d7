"""Reads a schedule from a long table: a column for each dim, and one of values."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io.tables import Table, read_table
from famsim.schedules.schedule import Schedule

_NUMBERED = ("year", "age", "p", "c", "order")
_LABELLED = ("sex", "m", "k", "residence")


def read_schedule_table(path: Path, kind: type[Schedule], column: str | None) -> xr.DataArray:
    """The values of `column`, or of the only column that is not a dim."""
    table = read_table(path)
    dims = [dim for dim in (*_NUMBERED, *_LABELLED) if dim in table]
    column = column or _value_column(table, dims)
    values = table.numbers(column)
    wrong = (values < 0) | (values > kind.most)
    if wrong.any():
        table.refuse(wrong, column, kind.fault(values[wrong][0]).partition(" ")[2])
    if not dims:
        raise InputError(f"{path}: no column is one of {', '.join(_NUMBERED + _LABELLED)}.")

    positions, labels = zip(*(_labels(table, dim) for dim in dims), strict=True)
    repeated = pd.MultiIndex.from_arrays(positions).duplicated()
    if repeated.any():
        table.refuse(
            repeated,
            dims[0],
            f"repeats an earlier row's {', '.join(dims)}. Keep one row for each; "
            f"the columns that tell rows apart can be {', '.join(_NUMBERED + _LABELLED)}.",
        )
    array = np.full([len(each) for each in labels], np.nan)
    array[positions] = values
    if np.isnan(array).any():
        cell = zip(dims, labels, np.argwhere(np.isnan(array))[0], strict=True)
        place = ", ".join(f"{dim} {each[at]}" for dim, each, at in cell)
        raise InputError(f"{path}: there is no row for {place}. Add one, with 0 if need be.")
    return xr.DataArray(array, dict(zip(dims, labels, strict=True)), dims)


def _value_column(table: Table, dims: list[str]) -> str:
    others = [name for name in table.header if name.casefold() not in dims]
    if len(others) != 1:
        hint = suggest(others[0].casefold(), _NUMBERED + _LABELLED) if others else ""
        raise InputError(
            f"{table.path}: one column must hold the values, but the columns that are not dims "
            f"are {others or 'none'}. Name the right one with `column`, or correct a dim. {hint}"
        )
    return others[0]


def _labels(table: Table, dim: str) -> tuple[Array, list[Any]]:
    if dim in _NUMBERED:
        numbers, positions = np.unique(table.whole_numbers(dim), return_inverse=True)
        return positions, [int(number) for number in numbers]
    positions, labels = table.distinct(dim)
    if dim == "residence":
        return positions, labels
    folded, distinct = pd.factorize(np.array([label.casefold() for label in labels], object))
    return folded[positions], distinct.tolist()
