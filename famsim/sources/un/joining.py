"""Joins the parts of a table that the UN splits by period or by sex."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.sources.un.files import Found

# One figure, rounded in a CSV file and not in a workbook, differs by less than this share of the
# largest at any age.
_ROUNDING = 5e-5


def join(parts: Mapping[Found, xr.DataArray]) -> xr.DataArray:
    """Refuses parts that have other ages, or that differ where they overlap."""
    for (one, first), (other, second) in combinations(parts.items(), 2):
        if "age" in first.dims and not np.array_equal(first["age"], second["age"]):
            raise conflict(one, other, "have different age groups")
        first, second = xr.align(first, second)
        size = abs(first).max("age") if "age" in first.dims and first.size else abs(first)
        differ = abs(first - second) > _ROUNDING * size
        if differ.any():
            years = differ.any([dim for dim in differ.dims if dim != "year"])
            raise conflict(one, other, f"give different figures for {int(years.idxmax())}")
    joined, *rest = parts.values()
    for part in rest:
        joined = joined.combine_first(part)
    return joined.sortby("year")


def conflict(one: Found, other: Found, fault: str) -> InputError:
    return InputError(
        f"{one.source.name} and {other.source.name} {fault}, and nothing tells which to use. "
        "Take one out of the folder."
    )
