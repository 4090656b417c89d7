"""A table of flows by origin and destination, made whole."""

import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.notes import account, note
from famsim.core.space import StateSpace

_ENDS = ("residence", "destination")


def with_every_pair(table: xr.DataArray, space: StateSpace) -> xr.DataArray:
    """The origin becomes `residence`. Pairs that are missing, and the diagonal, are 0."""
    if "origin" in table.dims and "residence" not in table.dims:
        table = table.rename(origin="residence")
    if not set(_ENDS) <= set(table.dims) & set(table.coords):
        raise InputError(
            "it must be by `origin` and `destination`. For each region's totals, give `outflows` "
            "and `inflows`, or `net_flows`."
        )
    for dim in _ENDS:
        labels, end = table.indexes[dim], "origin" if dim == "residence" else dim
        for label in labels[~labels.isin(space.residences)]:
            advice = suggest(str(label), space.residences)
            raise InputError(f"the {end} {label!r} is no residence. {advice}")
        for label in labels[labels.duplicated()]:
            raise InputError(f"it has the {end} {label} twice. Keep one.")
    table = table.reindex({dim: list(space.residences) for dim in _ENDS}, fill_value=0.0)
    stays = table["residence"] == table["destination"]
    if (table * stays).any():
        note("what it gives from a residence to itself is left out, as that is no move.")
    account("a pair of residences that it does not give has no flow.")
    return table.where(~stays, 0.0)
