"""Published tables by the parts of a residence, as tables by residence."""

import numpy as np
import xarray as xr

from famsim.core.axes import BY_AGE
from famsim.core.kernels import Array
from famsim.core.labelled_counts import with_parts_joined
from famsim.core.notes import note
from famsim.core.residence_parts import ResidenceParts
from famsim.core.space import StateSpace
from famsim.schedules.by_parts import at_each_residence
from famsim.schedules.remarks import concerning


def with_one_residence(population: xr.DataArray) -> xr.DataArray:
    """Any further dims, such as region and setting, become the parts of its `residence`."""
    names = [str(dim) for dim in population.dims if dim not in BY_AGE]
    if len(names) < 2 or "residence" in population.dims:
        return with_parts_joined(population)
    persons = with_parts_joined(population.stack(residence=list(ResidenceParts(names))))
    is_empty = ~(persons.fillna(0) != 0).any(set(persons.dims) - {"residence"}).values
    if is_empty.any():
        empty = ", ".join(persons["residence"].values[is_empty])
        note(f"The population has nobody in {empty}, so the base has no such residence.")
    return persons.isel(residence=~is_empty)


def by_residence(table: xr.DataArray, parts: ResidenceParts, what: str) -> xr.DataArray:
    """Rates or shares by any of the parts hold for every residence that has their label."""
    with concerning(what):
        table, grouping = at_each_residence(table, parts)
        if grouping is not None:
            note(f"it is by {grouping.in_words}, so it is the same in the residences of each.")
    return table


def areas_of(space: StateSpace) -> list[str]:
    """What a published figure can be of: a residence, a label of a part, or all together."""
    parts = space.parts
    sums = [parts.label({name: label}) for name in parts for label in parts.distinct(name)]
    return [*space.residences, *sums, "total"]


def in_areas(counts: Array, space: StateSpace) -> Array:
    """From counts by residence, along the first axis, to the same by `areas_of`."""
    sums = [space.parts.by([name]).summed(counts, axis=0) for name in space.parts]
    return np.concatenate([counts, *sums, counts.sum(0)[None]])


def area_named(label: str, parts: ResidenceParts) -> str:
    """As `areas_of` has it: `Ohio/total` for `Ohio`."""
    names = [name for name in parts if label in parts[name]]
    return parts.label({names[0]: label}) if len(names) == 1 else label
