"""Turns what a process hands to a move into an inner array."""

from typing import TypeAlias

import numpy as np
import xarray as xr

from famsim.core.allocation import allocate
from famsim.core.axes import AXES, BY_FAMILY, BY_STATUS, at, length, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.kinship import at_mans_age
from famsim.core.population import Population
from famsim.core.space import FEMALE, MALE, StateSpace

Given: TypeAlias = xr.DataArray | float | Array
"""A labelled array or a number. The built-in steps skip the labels, and give inner arrays."""


def as_chances(given: Given, space: StateSpace, dims: tuple[str, ...] = BY_FAMILY) -> Array:
    """They may vary by `dims`. The result has every status and age, so that any can be picked."""
    return as_inner(given, space, dims, "The chance", most=1.0)


def of_both_sexes(given: Given, space: StateSpace, dims: tuple[str, ...] = BY_FAMILY) -> Array:
    """The chances of an event that takes a woman and a man."""
    chance = as_chances(given, space, dims)
    if (
        isinstance(given, xr.DataArray)
        and chance[at(sex=FEMALE)].any() != chance[at(sex=MALE)].any()
    ):
        raise InputError(
            "The chance is above 0 for one sex only, so no couple would have the event. "
            "Give it for both."
        )
    return chance


def couples_as_the_women(given: Given, population: Population) -> Array:
    """The chances of moving house, with each partnered woman's partner going with her."""
    chance = as_chances(given, population.space)
    if isinstance(given, np.ndarray):  # a built-in step has settled the men's chances itself
        return chance
    chance = chance * np.ones(population.family.shape)
    partnered = population.space.statuses.partnered
    women, men = at(sex=FEMALE, m=partnered), at(sex=MALE, m=partnered)
    couples = total(population.family[women] * chance[women], over="age")
    likely_ages = at_mans_age(chance[women], population)
    chance[men] = allocate(couples, population.family[men], likely_ages, over="age")
    return chance


def as_inner(
    given: Given, space: StateSpace, dims: tuple[str, ...], what: str, most: float = np.inf
) -> Array:
    if isinstance(given, np.ndarray):
        if given.ndim != len(AXES):
            raise InputError(f"{what} needs labels. Give a DataArray, or one number.")
        return given
    if not isinstance(given, xr.DataArray):
        return space.inner(given, tuple(dim for dim in dims if dim in BY_STATUS), what, most)
    # `persons.sel(m="widowed")` keeps that label but not its dim, and is meant for widows alone.
    picked = [dim for dim in AXES if dim in given.coords and dim not in given.dims]
    given = given.expand_dims(picked)
    for dim in dims:
        if dim in given.coords and given.indexes[dim].is_unique:
            labels = [*space.memory_labels[dim], *given[dim].values.tolist()]
            given = given.reindex({dim: list(dict.fromkeys(labels))}, fill_value=0.0)
    kept = tuple(dim for dim in dims if dim in BY_STATUS or dim in given.dims)
    return space.inner(given, kept, what, most)


def among(chance: Array, axis: str, part: int | slice) -> Array:
    """The chances of one part of an axis, along which they may or may not vary."""
    return chance if length(chance, axis) == 1 else chance[at(**{axis: part})]
