"""The state space: its labels, its memory order, and the bridge between xarray and numpy."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from famsim.core import limits
from famsim.core.axes import AXES, along
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.residence_parts import NO_PARTS, ResidenceParts
from famsim.core.statuses import APART, CO_WIFE, STATUS_TABLE, Status, Statuses, by_legal_status
from famsim.core.trait_axis import TraitAxis
from famsim.core.wording import counted

DIMS = ("age", "sex", "k", "m", "p", "c", "residence")
SEXES = ("female", "male")
HOMES = ("two_parents", "one_parent", "no_parent", "collective")
ADULT_AGE = 15

# Places along the axes `sex`, `k`, `c` and `age`. Those along `m` are in the table of statuses.
FEMALE, MALE = 0, 1
TWO_PARENTS, ONE_PARENT, NO_PARENT = range(3)
AT_HOME, NOT_AT_HOME = slice(0, NO_PARENT), slice(NO_PARENT, None)
PRIVATE = slice(0, NO_PARENT + 1)
COLLECTIVE = slice(PRIVATE.stop, None)  # empty if the base has no collective households
NO_CHILD, WITH_CHILDREN = 0, slice(1, None)
MINORS, ADULTS = slice(0, ADULT_AGE), slice(ADULT_AGE, None)


def _labels(residences: Iterable[str]) -> tuple[str, ...]:
    return (residences,) if isinstance(residences, str) else tuple(map(str, residences))


def _traits(labels: Mapping[str, Sequence[str]]) -> TraitAxis:
    return labels if isinstance(labels, TraitAxis) else TraitAxis(labels)


def _parts(parts: Mapping[str, Sequence[str]] | Sequence[str]) -> ResidenceParts:
    return ResidenceParts(parts)


@attrs.frozen(cache_hash=True, repr=False)
class StateSpace:
    """Which states a population distinguishes.

    Args:
        top_age: The open age group, from 50 to 130.
        top_parity: The open class of `p` and `c`, from 1 to 20.
        residences: Any labels but `total`.
        cohabiting: Whether cohabiting is a status apart from married.
        collective: Whether people can live in collective households.
        seven_statuses: Whether `cohabiting_single`, `cohabiting_widowed` and `cohabiting_divorced`
            stand in place of `cohabiting`.
        spouses_apart: Whether there is the status `married_apart`.
        polygyny: Whether there is the status `co_wife`, of a man's wives beyond the first.
        traits: The labels of each further dim that belongs to a person, by its name.
        parts: The names of a residence's parts, such as `("region", "setting")` for labels such as
            `Ohio/urban`. Or by each name, that part's label at each residence.
        status_table: The statuses of `m`. This is not part of the public API.

    Example:
        >>> famsim.StateSpace(top_age=90, residences=["rural", "urban"]).zeros().sizes["age"]
        91
    """

    top_age: int = 110
    top_parity: int = 5
    residences: tuple[str, ...] = attrs.field(default=("all",), converter=_labels)
    cohabiting: bool = True
    collective: bool = False
    seven_statuses: bool = attrs.field(default=False, kw_only=True)
    spouses_apart: bool = attrs.field(default=False, kw_only=True)
    polygyny: bool = attrs.field(default=False, kw_only=True)
    traits: TraitAxis = attrs.field(default=TraitAxis(), converter=_traits, kw_only=True)
    parts: ResidenceParts = attrs.field(default=NO_PARTS, converter=_parts, kw_only=True)
    status_table: tuple[Status, ...] = attrs.field(default=STATUS_TABLE, kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        if not 50 <= self.top_age <= 130:
            raise InputError(f"The top age is {self.top_age}; choose one from 50 to 130.")
        if not 1 <= self.top_parity <= 20:
            raise InputError(f"The top parity is {self.top_parity}; choose one from 1 to 20.")
        repeated = [label for label, times in Counter(self.residences).items() if times > 1]
        if repeated or not self.residences:
            fault = f"'{repeated[0]}' is repeated" if repeated else "there are none"
            raise InputError(f"Residences must be one or more distinct labels: {fault}.")
        if self.seven_statuses and not self.cohabiting:
            raise InputError("The seven statuses are kinds of cohabiting, so they need cohabiting.")
        what = f"With {counted(len(self.residences), 'residence')}, the state space"
        limits.check_cells(math.prod(self.shape()), what)
        if "total" in self.residences:
            raise InputError("The residence 'total' is kept for the sum of all; rename it.")
        for name in self.parts.keys() & self.traits.keys():
            raise InputError(f"'{name}' names a trait and a part of the residence. Rename one.")
        object.__setattr__(self, "parts", self.parts.fitted_to(self.residences))

    def __repr__(self) -> str:
        usual = ("top_age", "top_parity", "residences", "cohabiting", "collective")
        optional = ("seven_statuses", "spouses_apart", "polygyny", "traits", "parts")
        shown = (*usual, *(name for name in optional if getattr(self, name)))
        return f"StateSpace({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @property
    def dims(self) -> tuple[str, ...]:
        """Those of a population's `data`: the seven, and then the traits."""
        return (*DIMS, *self.traits)

    def labels(self, dim: str) -> tuple[Any, ...]:
        """The labels of a `dim` in their public order."""
        return self.statuses.public_names if dim == "m" else self.memory_labels[dim]

    @cached_property
    def statuses(self) -> Statuses:
        table = [row for row in self.status_table if self.cohabiting or not row.is_cohabiting]
        table = by_legal_status(table) if self.seven_statuses else table
        return Statuses(table + [APART] * self.spouses_apart + [CO_WIFE] * self.polygyny)

    @cached_property
    def memory_labels(self) -> dict[str, tuple[Any, ...]]:
        """The labels of each dim in the order of the inner arrays."""
        return {
            "destination": self.residences,
            **self.traits.dims,
            "p": tuple(range(self.top_parity + 1)),
            "residence": self.residences,
            "sex": SEXES,
            "m": self.statuses.names,
            "k": HOMES[: 3 + self.collective],
            "c": tuple(range(self.top_parity + 1)),
            "age": tuple(range(self.top_age + 1)),
            "order": tuple(range(1, self.top_parity + 2)),
        }

    def shape(self, dims: Sequence[str] = AXES) -> tuple[int, ...]:
        """The lengths of these `dims`."""
        try:
            return self._shapes[dims]
        except KeyError:
            return self._shapes.setdefault(dims, tuple(len(self.memory_labels[d]) for d in dims))
        except TypeError:
            return self.shape(tuple(dims))

    @cached_property
    def _shapes(self) -> dict[Sequence[str], tuple[int, ...]]:
        return {}

    def zeros(self) -> xr.DataArray:
        """An empty labelled array to fill in and hand to `Population.from_array`."""
        return xr.DataArray(np.zeros(self.shape(self.dims)), self.coordinates(self.dims), self.dims)

    def inner_zeros(self, dims: tuple[str, ...]) -> Array:
        """An empty inner array that varies by these `dims`."""
        return np.zeros(_inner_shape(self, dims))

    def coordinates(self, dims: tuple[str, ...]) -> xr.Coordinates:
        """The labels of these `dims` in their public order."""
        return _coordinates(self, self.traits.spelt_out(dims))

    @cached_property
    def public_statuses(self) -> list[int]:
        """Where in an inner array each status of the public order is."""
        return [self.memory_labels["m"].index(status) for status in self.labels("m")]

    @cached_property
    def is_adult(self) -> Array:
        """1 at the ages that can partner, bear children and head a household."""
        return (self.ages >= ADULT_AGE).astype(float)

    @cached_property
    def is_at_home(self) -> Array:
        """1 at the states of `k` that live with a parent."""
        return along("k", np.arange(len(self.memory_labels["k"])) < NO_PARENT).astype(float)

    @cached_property
    def is_private(self) -> Array:
        """1 at the states of `k` that are not in a collective household."""
        return along("k", np.arange(len(self.memory_labels["k"])) <= NO_PARENT).astype(float)

    @cached_property
    def ages(self) -> Array:
        return along("age", np.arange(self.top_age + 1))

    def label(self, values: Array, dims: tuple[str, ...]) -> xr.DataArray:
        """Label `values`: an inner array that varies by `dims`, or one with those axes alone."""
        dims = self.traits.spelt_out(dims)
        coords, indexes = _axes(self, dims)
        values = values.reshape(self.shape(dims))
        # The checked constructor copies every index, which would be a tenth of a run.
        return xr.DataArray(bare(dims, values), dict(coords), indexes=dict(indexes), fastpath=True)

    def inner(
        self, array: xr.DataArray | float, dims: tuple[str, ...], what: str, most: float = np.inf
    ) -> Array:
        """`unlabel` of this `array`, `dims`, `what` and `most`, as an inner array.

        It is for rates, so a status that the array lacks takes those of the one that it is like.
        """
        if self.statuses.has_optional and isinstance(array, xr.DataArray) and "m" in array.dims:
            array = self.statuses.spelt_out(array, married_too=True)
        return self.unlabel(array, dims, what, most).reshape(_inner_shape(self, dims))

    def unlabel(
        self, array: xr.DataArray | float, dims: tuple[str, ...], what: str, most: float = np.inf
    ) -> Array:
        """An array with the axes `dims`, from a number or a labelled `array` with any of them.

        `what` names the values in the error that a value outside 0 to `most` raises.
        """
        values = self.align(array, dims, what)
        low, high = values.min(), values.max()
        if not (low >= 0 and high <= most and high < np.inf):
            wrong = np.argwhere(~((values >= 0) & (values <= most) & np.isfinite(values)))[0]
            allowed = "finite and not negative" if most == np.inf else f"from 0 to {most:g}"
            raise InputError(
                f"{what} is {values[tuple(wrong)]:g} at {self.describe(dims, wrong)}; "
                f"it must be {allowed}."
            )
        return values

    def align(self, array: xr.DataArray | float, dims: tuple[str, ...], what: str) -> Array:
        """`unlabel` of this `array`, `dims` and `what`, whatever the values are."""
        if not isinstance(array, xr.DataArray):
            return np.full(self.shape(dims), float(array))
        if "trait" in dims:
            return self.align(array, self.traits.spelt_out(dims), what).reshape(self.shape(dims))
        own, given = _axes(self, dims)[0], array.coords.variables
        for dim in map(str, array.dims):
            if dim not in dims:
                raise InputError(f"{what} cannot vary by '{dim}'. {suggest(dim, dims)}")
            labels = given.get(dim)
            if labels is not own[dim] and not self._in_order(labels, dim):
                array = self._in_memory_order(array, dim, what)
        values = np.asarray(array.variable.data, dtype=float)
        if array.dims == dims:
            return values
        order = [array.dims.index(dim) for dim in dims if dim in array.dims]
        missing = [axis for axis, dim in enumerate(dims) if dim not in array.dims]
        return np.broadcast_to(np.expand_dims(values.transpose(order), missing), self.shape(dims))

    def describe(self, dims: Sequence[str], index: Iterable[int]) -> str:
        """The cell at `index` of an array with the axes `dims`, in words."""
        cells = {dim: self.memory_labels[dim][at] for dim, at in zip(dims, index, strict=True)}
        cells |= dict(zip(self.traits, cells.pop("trait", ()), strict=False))
        return ", ".join(f"{dim} {label}" for dim, label in cells.items())

    def _in_order(self, labels: xr.Variable | None, dim: str) -> bool:
        return labels is not None and tuple(labels.values.tolist()) == self.memory_labels[dim]

    def _in_memory_order(self, array: xr.DataArray, dim: str, what: str) -> xr.DataArray:
        wanted = self.memory_labels[dim]
        given = array[dim].values.tolist()
        known, times = set(wanted), Counter(given)
        for label in given:
            if label not in known:
                raise InputError(
                    f"{what} has the unknown {dim} {label!r}. {suggest(label, wanted)}"
                )
        for label in wanted:
            if times[label] != 1:
                raise InputError(f"{what} must have {dim} {label!r} exactly once.")
        places = {label: at for at, label in enumerate(given)}
        return array.isel({dim: [places[label] for label in wanted]})


@lru_cache(maxsize=256)
def _inner_shape(space: StateSpace, dims: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(len(space.memory_labels[axis]) if axis in dims else 1 for axis in AXES)


@lru_cache(maxsize=64)
def _coordinates(space: StateSpace, dims: tuple[str, ...]) -> xr.Coordinates:
    parts = space.parts.coordinates if "residence" in dims else {}
    return xr.Coordinates({**{dim: list(space.labels(dim)) for dim in dims}, **parts})


def bare(dims: tuple[str, ...], values: Array) -> xr.Variable:
    """An array in memory order with the names of its dims, and no labels."""
    return xr.Variable(dims, values, fastpath=True)


@lru_cache(maxsize=256)
def _axes(space: StateSpace, dims: tuple[str, ...]) -> tuple[dict[Any, Any], dict[Any, Any]]:
    coords, indexes = {}, {}
    for dim in dims:
        coords[dim], indexes[dim] = _axis(space, dim)
    return coords, indexes


@lru_cache(maxsize=256)
def _axis(space: StateSpace, dim: str) -> tuple[xr.Variable, xr.Index]:
    """Building an index is slow, so each dim gets one once."""
    labels = np.array(space.memory_labels[dim])
    # pandas would keep text in Arrow, and convert it each time that a subclass reads it.
    kept = pd.Index(labels, dtype=object if labels.dtype.kind == "U" else None)
    index = PandasIndex(kept, dim, labels.dtype)
    return index.create_variables()[dim], index
