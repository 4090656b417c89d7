"""Fits a user's table to a state space, or says why it does not fit."""

from typing import Any

import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import account, note
from famsim.core.space import StateSpace
from famsim.core.statuses import OPTIONAL_STATUSES
from famsim.core.year import Input

_OLDEST = 150


def align_table(table: xr.DataArray, spec: Input, space: StateSpace) -> tuple[Array, Array]:
    """The table's years, and its values over [year, *spec.dims].

    A dim that the table lacks has length 1, but for age, which runs to the top age or beyond.
    """
    dims = ("year", *spec.dims)
    for dim in (dim for dim in spec.dims if dim not in space.memory_labels):
        raise InputError(f"the base has no trait '{dim}'. Give its `shares` under [traits.{dim}].")
    for dim in map(str, table.dims):
        if dim not in dims:
            raise InputError(f"it cannot vary by '{dim}'. {suggest(dim, dims)}")
        if dim not in table.coords:
            raise InputError(f"its dim '{dim}' has no labels. Give it coordinates.")
        labels = table.coords.variables[dim].to_index()
        if labels.has_duplicates:
            twice = labels[labels.duplicated()][0]
            raise InputError(f"it has {dim} {twice} twice. Keep one.")
    if spec.form == "count" and not spec.without_ages and not {"age", "sex"} <= set(table.dims):
        raise InputError("counts must be given by age and sex.")
    years = np.array(whole_numbers(table, "year") if "year" in table.dims else [0])
    in_order = [table.dims.index(dim) for dim in dims if dim in table.dims]
    shape = [table.sizes.get(dim, 1) for dim in dims]
    values = table.values.transpose(in_order).reshape(shape)[years.argsort()]
    for axis, dim in enumerate(spec.dims, 1):
        positions = np.array(_positions(table, dim, spec, space))
        values = values.take(positions, axis)
        values.swapaxes(axis, 0)[positions < 0] = spec.default
    return np.sort(years), values


def labels_acted_on(dim: str, spec: Input, space: StateSpace) -> list[Any]:
    """Those that the input names, and any further status whose row names the input."""
    labels = space.memory_labels[dim]
    named = list({"m": spec.statuses, "k": spec.homes}.get(dim) or labels)
    if dim == "m":
        named += [row.name for row in space.statuses.rows if spec.name in row.schedules]
        named += [row.name for row in space.statuses.rows if row.like in named]
    acted_on = [label for label in labels if label in named]
    if not acted_on:
        raise InputError(f"the base has no {named[0]} status for it to act on. Remove it.")
    return acted_on


def _positions(table: xr.DataArray, dim: str, spec: Input, space: StateSpace) -> list[int]:
    """Where in the table each label of the state space is; -1 where the default holds."""
    labels = space.memory_labels[dim]
    wanted = labels_acted_on(dim, spec, space)
    if dim == "order":
        return _order_positions(table, len(labels))
    if dim not in table.dims:
        by_label = (dim == "age" and not spec.without_ages) or len(wanted) < len(labels)
        return [0 if label in wanted else -1 for label in labels] if by_label else [0]
    if dim in ("age", "p", "c"):
        return _number_positions(whole_numbers(table, dim), dim, labels[-1], spec)
    given: list[Any] = table.coords.variables[dim].values.tolist()
    if dim == "m" and (space.statuses.has_optional or OPTIONAL_STATUSES.keys() & given):
        return _status_positions(given, wanted, spec, space)
    if dim in space.traits.dims:
        return _trait_positions(given, dim, spec, space)
    _require_labels(dim, given, wanted, wanted)
    return [given.index(label) if label in wanted else -1 for label in labels]


def _require_labels(dim: str, given: list[Any], known: list[Any], needed: list[Any]) -> None:
    for label in given:
        if label not in known:
            raise InputError(f"{dim} {label!r} is not one that it acts on. {suggest(label, known)}")
    for label in needed:
        if label not in given:
            raise InputError(f"it has no values for {dim} '{label}'. Add them, as 0 if need be.")


def _trait_positions(given: list[str], dim: str, spec: Input, space: StateSpace) -> list[int]:
    """A table needs only the labels that differ from the default, or the changes that happen."""
    labels = list(space.memory_labels[dim])
    _require_labels(dim, given, labels, [])
    left_out = [label for label in labels if label not in given]
    if spec.form == "hazard" and any(each.endswith("_to") for each in spec.dims):
        account("a change that it does not name, or at ages that it does not give, has the rate 0.")
    elif left_out:
        account(f"it is {spec.default:g} for {' and '.join(left_out)}.")
    return [given.index(label) if label in given else -1 for label in labels]


def _status_positions(
    given: list[str], wanted: list[str], spec: Input, space: StateSpace
) -> list[int]:
    """A status that the table does not name has the values of the one that it is like."""
    rows = [row for row in space.statuses.rows if row.name in wanted]
    kinds = [row.like for row in rows if row.like and (row.is_cohabiting or row.like in wanted)]
    source = {r.name: r.like if r.name not in given and r.like in given else r.name for r in rows}
    # Rates may have been fitted to a base with more statuses. Counts would be lost.
    lacking = [m for m in given if m in OPTIONAL_STATUSES and m not in space.statuses.names]
    unused = [] if spec.form == "count" else lacking
    _require_labels("m", given, [*wanted, *kinds, *unused], list(source.values()))
    if unused:
        note(f"its values for {' and '.join(unused)} are not used: the base has no such status.")
    positions = [given.index(source[m]) if m in source else -1 for m in space.statuses.names]
    if spec.form == "count":  # a number is not repeated: the move shares it among cohabitants
        return [at if positions.index(at) == m else -1 for m, at in enumerate(positions)]
    if borrowing := [name for name, like in source.items() if like == "married" != name]:
        account(f"its values for the married also hold for {' and '.join(borrowing)}.")
    return positions


def _order_positions(table: xr.DataArray, most: int) -> list[int]:
    given = whole_numbers(table, "order") if "order" in table.dims else []
    if sorted(given) != list(range(1, len(given) + 1)) or not 2 <= len(given) <= most:
        raise InputError(f"it must be by `order`, from 1 to a last and open one from 2 to {most}.")
    return [given.index(order) for order in sorted(given)]


def _number_positions(given: list[int], dim: str, top: int, spec: Input) -> list[int]:
    first, last = min(given), max(given)
    if first < 0 or last > _OLDEST:
        raise InputError(f"{dim} {first if first < 0 else last} is outside 0 to {_OLDEST}.")
    complete = dim != "age" or spec.form == "mortality"
    for number in range(0 if complete else first, last):
        if number not in given:
            raise InputError(f"it skips {dim} {number}. Give a value for every single {dim}.")
    position = {number: at for at, number in enumerate(given)}
    beyond = position[last] if complete else -1
    end = max(top, last) if dim == "age" else top
    return [position.get(number, beyond) for number in range(end + 1)]


def whole_numbers(table: xr.DataArray, dim: str) -> list[int]:
    labels = table.coords.variables[dim].values.tolist()
    for label in labels:
        if isinstance(label, str) or label != int(label):
            raise InputError(f"{dim} {label!r} is not a whole number.")
    return [int(label) for label in labels]
