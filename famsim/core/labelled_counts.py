"""The state space that labelled counts call for, and counts divided along a further trait."""

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.axes import AXES
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import note
from famsim.core.residence_parts import SLASH, ResidenceParts
from famsim.core.space import DIMS, StateSpace
from famsim.core.statuses import APART, CO_WIFE, COHABITING_BY_LEGAL_STATUS, Status


def space_of(persons: xr.DataArray, status_table: tuple[Status, ...]) -> StateSpace:
    """The one that their labels name."""
    if not set(persons.dims) >= set(DIMS):
        raise InputError(f"A population has the dims {DIMS}, not {persons.dims}.")
    labels = persons["m"].values.tolist()
    seven = any(row.name in labels for row in COHABITING_BY_LEGAL_STATUS)
    return StateSpace(
        top_age=persons.sizes["age"] - 1,
        top_parity=persons.sizes["p"] - 1,
        residences=persons["residence"].values.tolist(),
        cohabiting=seven or any(row.is_cohabiting and row.name in labels for row in status_table),
        collective="collective" in persons["k"].values.tolist(),
        seven_statuses=seven and all(row.like is None for row in status_table),
        spouses_apart=APART.name in labels,
        polygyny=CO_WIFE.name in labels,
        traits={str(dim): persons[dim].values.tolist() for dim in persons.dims if dim not in DIMS},
        parts=_parts_of(persons),
        status_table=status_table,
    )


def with_parts_joined(persons: xr.DataArray) -> xr.DataArray:
    """The levels of a `residence` that was stacked, or set from coordinates, become its parts."""
    index = persons.indexes.get("residence")
    if not isinstance(index, pd.MultiIndex):
        return persons
    parts = ResidenceParts({str(n): index.get_level_values(str(n)).tolist() for n in index.names})
    labels = [SLASH.join(map(str, cell)) for cell in index]
    return persons.drop_vars(["residence", *parts]).assign_coords(
        residence=labels, **parts.coordinates
    )


def _parts_of(persons: xr.DataArray) -> ResidenceParts:
    parts = ResidenceParts.along(persons)
    beside = [
        str(name)
        for name, labels in persons.coords.items()
        if labels.dims == ("residence",) and name != "residence" and labels.dtype.kind in "OU"
    ]
    if len(beside) > 1 and not parts:
        note(
            f"{' and '.join(beside)} are not taken for parts of the residence. For that, its "
            f"labels must be theirs joined by '{SLASH}', under names that famsim does not use."
        )
    return parts


def divided_by_trait(
    counts: Array, before: StateSpace, name: str, shares: xr.DataArray
) -> tuple[StateSpace, Array]:
    if name in before.traits:
        raise InputError(f"The base has the trait '{name}' already, so it needs no shares.")
    if name not in shares.dims or name not in shares.coords:
        raise InputError(f"The shares of the trait '{name}' must be labelled by '{name}'.")
    traits = {**before.traits, name: shares[name].values.tolist()}
    space, what = attrs.evolve(before, traits=traits), f"The share by {name}"
    given = space.inner(shares, AXES, what, most=1)
    given = given.reshape(len(counts), len(traits[name]), *given.shape[1:])
    sums = given.sum(1)
    if (is_wrong := (np.abs(sums - 1) > 1e-3) & (counts > 0)).any():
        cell = tuple(np.argwhere(is_wrong)[0])
        place = before.describe(AXES, cell)
        raise InputError(f"{what} sums to {sums[cell]:g}, and not to 1, at {place}.")
    return space, (ratio(counts, sums)[:, None] * given).reshape(space.shape())
