"""A table by some parts of the residence, spelt out for every residence."""

from itertools import product

import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.core.residence_parts import ResidenceParts


def is_by_place(table: xr.DataArray, parts: ResidenceParts) -> bool:
    """Whether the residences have parts, and the table differs by any or all of them."""
    return bool(parts) and not {"residence", *parts}.isdisjoint(table.dims)


def at_each_residence(
    table: xr.DataArray, parts: ResidenceParts, persons: Array | None = None
) -> tuple[xr.DataArray, Grouping | None]:
    """The table by `residence`, and its groups if it was not by all the parts.

    Counts come with the `persons` of each residence, and are shared by them. Other values hold for
    every residence that has their label.
    """
    if not is_by_place(table, parts):
        return table, None
    table = _along_residence(table, parts)
    grouping, groups = parts.read(list(map(str, table["residence"].values)))
    for label in (label for at, label in enumerate(grouping.labels) if at not in groups):
        what = grouping.in_words if len(grouping.names) == 1 else "residence"
        raise InputError(f"it has no values for {what} '{label}'. Add them, as 0 if need be.")
    if persons is not None:
        for at in np.flatnonzero(groups < 0):
            if table.isel(residence=at).any():
                label = table["residence"].values[at]
                raise InputError(
                    f"it has counts for '{label}', and the base has no such residence."
                )
    row_of_group = groups.argsort()[(groups < 0).sum() :]
    table = table.isel(residence=row_of_group[grouping.of])
    table = table.assign_coords(residence=parts.by(parts).labels)
    if len(grouping.names) == len(parts):
        return table, None
    if persons is not None:
        table = table * xr.Variable("residence", grouping.shares(persons, axis=0))
    return table, grouping


def say_how_shared(grouping: Grouping, when: str = "in the base") -> None:
    note(
        f"it is by {grouping.in_words}, so each number is shared among the residences that have "
        f"that label, by their population {when}."
    )


def part_positions(table: xr.DataArray, name: str, parts: ResidenceParts) -> Array:
    """[residence]: where its label is along the table's dim of this part."""
    given, known = _labels(table, name, parts), parts.distinct(name)
    for label in (label for label in known if label not in given):
        raise InputError(f"it has no values for {name} '{label}'. Add them, as 0 if need be.")
    return np.array([given.index(label) for label in parts[name]])


def _along_residence(table: xr.DataArray, parts: ResidenceParts) -> xr.DataArray:
    """Its dims of parts become one, with labels such as `Ohio/total`."""
    names = [name for name in parts if name in table.dims]
    if not names:
        if "residence" not in table.coords:
            raise InputError("its dim 'residence' has no labels. Give it coordinates.")
        return table.drop_vars(list(parts), errors="ignore")
    if "residence" in table.dims:
        raise InputError(f"it is by residence and by {names[0]} as well. Keep one of the two.")
    cells = product(*(_labels(table, name, parts) for name in names))
    labels = [parts.label(dict(zip(names, cell, strict=True))) for cell in cells]
    coords = {n: c for n, c in table.coords.items() if c.dims and set(c.dims).isdisjoint(names)}
    stacked = table.variable.stack(residence=names)
    return xr.DataArray(stacked, {**coords, "residence": labels}, attrs=table.attrs)


def _labels(table: xr.DataArray, name: str, parts: ResidenceParts) -> list[str]:
    if name not in table.coords:
        raise InputError(f"its dim '{name}' has no labels. Give it coordinates.")
    given, known = list(map(str, table[name].values)), parts.distinct(name)
    for label in given:
        if label not in known:
            raise InputError(f"the base has no {name} '{label}'. {suggest(label, known)}")
        if given.count(label) > 1:
            raise InputError(f"it has {name} {label} twice. Keep one.")
    return given
