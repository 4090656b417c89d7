"""Between a measure's inner arrays and the labelled ones that a plugin's group handles."""

import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.space import StateSpace
from famsim.measures.by_year import MEASURE_DIMS, from_inner, to_inner


def labelled(
    values: Array, years: Array, space: StateSpace, kept: tuple[str, ...] = ()
) -> xr.DataArray:
    """By year, by the dims that the values vary by, and by those to be `kept` in any case."""
    table = xr.DataArray(from_inner(values, MEASURE_DIMS), {"year": years}, ("year", *MEASURE_DIMS))
    for dim in MEASURE_DIMS:
        size = table.sizes[dim]
        if size > 1 or dim in kept:
            table = table.assign_coords({dim: list(space.labels(dim)[:size])})
        else:
            table = table.squeeze(dim)
    return table


def unlabelled(values: xr.DataArray | float, years: Array, space: StateSpace, what: str) -> Array:
    """The reverse. A year that the values lack is NaN. `what` names them in a refusal."""
    table = values if isinstance(values, xr.DataArray) else xr.DataArray(float(values))
    allowed = ("year", *MEASURE_DIMS)
    for dim in table.dims:
        if dim not in allowed:
            raise InputError(f"{what} cannot vary by '{dim}'. {suggest(dim, allowed)}")
        if dim not in table.coords:
            raise InputError(f"{what} has no labels for '{dim}'. Give it coordinates.")
    for dim in ("residence", "sex"):
        if dim in table.dims:
            wanted = list(space.labels(dim))
            if sorted(map(str, table[dim].values)) != sorted(wanted):
                raise InputError(f"{what} must have each {dim} once: {', '.join(wanted)}.")
            table = table.sel({dim: wanted})
    if "order" in table.dims:
        table = table.sortby("order")
    if "year" in table.dims and not np.array_equal(table["year"].values, years):
        table = table.reindex(year=years)
    cells = table.variable.set_dims(allowed).values.astype(float)
    return to_inner(np.broadcast_to(cells, (len(years), *cells.shape[1:])), MEASURE_DIMS)
