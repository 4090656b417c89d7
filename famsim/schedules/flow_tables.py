"""A table of flows by origin and destination, made whole."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, ratio
from famsim.core.notes import account, note
from famsim.core.residence_parts import ResidenceParts
from famsim.core.space import StateSpace
from famsim.schedules.by_parts import part_positions

_ENDS = ("residence", "destination")
# Persons, so that an origin which is empty in the base still has its destinations.
_TRACE = 1e-6


def between_residences(
    table: xr.DataArray, space: StateSpace, persons: Array, are_counts: bool
) -> tuple[xr.DataArray, Grouping | None]:
    """By `residence` and `destination`, and the origins' groups if it is by only some parts."""
    if "origin" in table.dims and "residence" not in table.dims:
        table = table.rename(origin="residence")
    if not set(_ENDS) <= set(table.dims) & set(table.coords):
        raise InputError(
            "it must be by `origin` and `destination`. For each region's totals, give `outflows` "
            "and `inflows`, or `net_flows`."
        )
    parts = space.parts
    if not parts:
        return _with_every_pair(table, space.residences), None
    table = table.drop_vars([name for name in parts if name not in table.dims], errors="ignore")
    table, ends = _with_plain_ends(table, parts)
    table = _with_every_pair(table, ends.labels)
    further = [name for name in parts if name in table.dims]
    for name in (name for name in further if name in ends.names):
        raise InputError(f"its origins name the {name} already, so it cannot be by that as well.")
    origins = parts.by([*ends.names, *further])
    rows = {"residence": ends.of, **{name: part_positions(table, name, parts) for name in further}}
    spelt = table.drop_vars([*_ENDS, *further]).isel(
        {dim: xr.Variable("residence", at) for dim, at in rows.items()}
    )
    spelt = spelt.isel(destination=ends.of)
    spelt = spelt * xr.Variable(_ENDS, arrival_shares(parts, ends, persons))
    if are_counts:
        spelt = spelt * xr.Variable("residence", origins.shares(persons + _TRACE, axis=0))
        if not np.isclose(spelt.sum(), table.sum(), rtol=1e-9):
            raise InputError(f"it has movers of a {origins.in_words} that no residence has.")
    say_who_cannot_keep(parts, ends)
    spelt = spelt.assign_coords({dim: list(space.residences) for dim in _ENDS})
    return spelt, origins if len(origins.names) < len(parts) else None


def arrival_shares(parts: ResidenceParts, ends: Grouping, persons: Array) -> Array:
    """[origin, destination]: of those who go to a destination's group, the share that it gets.

    They keep their other parts. Where the group lacks those, its `persons` share them out.
    """
    if len(ends.names) == len(parts):
        return np.ones((len(persons), len(persons)))
    kept = parts.apart_from(ends.names).of
    is_alike = (kept[:, None] == kept).astype(float)
    return ratio(is_alike, ends.pooled(is_alike, axis=1), default=ends.shares(persons, axis=0))


def say_who_cannot_keep(parts: ResidenceParts, ends: Grouping) -> None:
    if len(ends.names) == len(parts):
        return
    kept = parts.apart_from(ends.names)
    account(f"it is by {ends.in_words}, so movers keep their {kept.in_words}.")
    for label, members in zip(ends.labels, ends.members, strict=True):
        if lacking := [each for at, each in enumerate(kept.labels) if at not in kept.of[members]]:
            note(
                f"{label} has no {kept.in_words} {' or '.join(lacking)}. Such movers to it are "
                "shared among its residences by their population."
            )


def _with_plain_ends(table: xr.DataArray, parts: ResidenceParts) -> tuple[xr.DataArray, Grouping]:
    """Its origins and destinations under the labels of their groups, and those groups."""
    given = {dim: list(map(str, table[dim].values)) for dim in _ENDS}
    labels = list(dict.fromkeys(label for each in given.values() for label in each))
    ends, groups = parts.read(labels)
    plain = [
        ends.labels[at] if at >= 0 else label for label, at in zip(labels, groups, strict=True)
    ]
    names = dict(zip(labels, plain, strict=True))
    return table.assign_coords({dim: [names[n] for n in own] for dim, own in given.items()}), ends


def _with_every_pair(table: xr.DataArray, places: Sequence[str]) -> xr.DataArray:
    """Pairs that are missing, and the diagonal, are 0."""
    for dim in _ENDS:
        labels, end = table.indexes[dim], "origin" if dim == "residence" else dim
        for label in labels[~labels.isin(places)]:
            advice = suggest(str(label), places)
            raise InputError(f"the {end} {label!r} is no residence. {advice}")
        for label in labels[labels.duplicated()]:
            raise InputError(f"it has the {end} {label} twice. Keep one.")
    table = table.reindex({dim: list(places) for dim in _ENDS}, fill_value=0.0)
    stays = table["residence"] == table["destination"]
    if (table * stays).any():
        note("what it gives from a residence to itself is left out, as that is no move.")
    account("a pair of residences that it does not give has no flow.")
    return table.where(~stays, 0.0)
