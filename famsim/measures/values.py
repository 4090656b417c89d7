"""A measure's value: a number, or tables of values nested by year, residence, sex and order."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.residence_parts import can_name_a_part
from famsim.measures.by_year import MEASURE_DIMS

UNCHANGED = "unchanged"
AXES = ("year", *MEASURE_DIMS)


@attrs.frozen
class Inherited:
    """The value that `"unchanged"` stands for, where an earlier one was given."""

    value: Any


@attrs.frozen(eq=False)
class Target:
    """A value over `AXES`, each of length 1 where it does not vary."""

    asked: Array
    unchanged: Array
    """The weight of the standard's own value, which is 1 for `"unchanged"`."""

    def fill(self, own: Array | float) -> Array:
        """The value, given the standard's own."""
        filled: Array = self.asked + np.where(self.unchanged > 0, self.unchanged * own, 0.0)
        return filled

    def varies(self, axis: str) -> bool:
        return bool(self.asked.shape[AXES.index(axis)] > 1)


def plain(value: object, low: float, high: float, hint: str = "") -> Any:
    """The value as numbers, lists and dicts with text keys, once it is known to be well formed."""
    if isinstance(value, xr.DataArray):
        value = _nested(value)
    if isinstance(value, Mapping | list | tuple) and not value:
        raise InputError("an empty table or list gives no value.")
    if isinstance(value, Mapping):
        return {str(key): _plain_part(key, each, low, high, hint) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each, low, high, hint) for each in value]
    if isinstance(value, str) and value == UNCHANGED:
        return UNCHANGED
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f'{value!r} is not a number, a table of them or "{UNCHANGED}".')
    if not low <= float(value) <= high:
        raise InputError(f"{float(value):g} is outside {low:g} to {high:g}. {hint}".rstrip())
    return float(value)


def _plain_part(key: object, value: object, low: float, high: float, hint: str) -> Any:
    try:
        return plain(value, low, high, hint)
    except InputError as error:
        raise InputError(f"at {key}, {error}") from None


def inherit(value: Any, earlier: Any) -> Any:
    """`value` with each `"unchanged"` standing for `earlier`."""
    if isinstance(value, dict):
        return {key: inherit(each, earlier) for key, each in value.items()}
    if isinstance(value, list):
        return [inherit(each, earlier) for each in value]
    return Inherited(earlier) if value == UNCHANGED else value


def _nested(table: xr.DataArray) -> Any:
    if not table.dims:
        return float(table)
    dim = str(table.dims[0])
    if not (dim in AXES or can_name_a_part(dim)) or dim not in table.coords:
        raise InputError(f"its dims must be labelled, and '{dim}' is not one of {', '.join(AXES)}.")
    labels = table[dim].values.tolist()
    parts = {label: _nested(table.isel({dim: at})) for at, label in enumerate(labels)}
    if len(parts) < len(labels):
        raise InputError(f"it has a {dim} twice. Keep one.")
    if dim != "order":
        return parts
    if set(parts) != set(range(1, len(parts) + 1)):
        raise InputError("its birth orders must run from 1 without a gap.")
    return [parts[order] for order in sorted(parts)]


def written_numbers(value: Any) -> list[float]:
    """The numbers that the user wrote; a drawn path has none."""
    if isinstance(value, Inherited):
        return written_numbers(value.value)
    if isinstance(value, float):
        return [value]
    return [number for part in nested_values(value) for number in written_numbers(part)]


def nested_values(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else []


def describe(value: Any) -> Any:
    """The value as JSON can hold it."""
    if isinstance(value, Inherited):
        return {"inherited": describe(value.value)}
    if isinstance(value, Target):
        return {"drawn": value.asked.squeeze().tolist()}
    if isinstance(value, dict):
        return {key: describe(each) for key, each in value.items()}
    return [describe(each) for each in value] if isinstance(value, list) else value
