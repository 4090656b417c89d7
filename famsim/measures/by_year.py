"""Inner arrays with a run's years in front. A birth order lies along `p`, the mother's parity."""

from collections.abc import Iterator, Sequence

import numpy as np

from famsim.core.axes import AXES, at, compact, length, spread
from famsim.core.kernels import Array

# The dims that a measure can have besides the year, as its values are written and drawn.
MEASURE_DIMS = ("residence", "sex", "order")


def axis_of(dim: str) -> str:
    return "p" if dim == "order" else dim


def to_inner(values: Array, dims: Sequence[str]) -> Array:
    """An inner array from one over [year, *dims], in whatever order those are."""
    axes = [axis_of(dim) for dim in dims]
    in_memory = sorted(axes, key=AXES.index)
    ordered = values.transpose(0, *(1 + axes.index(axis) for axis in in_memory))
    return spread(ordered, in_memory)


def from_inner(values: Array, dims: Sequence[str]) -> Array:
    """The reverse of `to_inner`."""
    axes = [axis_of(dim) for dim in dims]
    in_memory = sorted(axes, key=AXES.index)
    return compact(values, in_memory).transpose(0, *(1 + in_memory.index(axis) for axis in axes))


def as_rows(values: Array) -> Array:
    """[row, age], for the solvers, which treat each year, residence and sex alike."""
    return values.reshape(-1, length(values, "age"))


def with_age_axis(values: Array) -> Array:
    """An inner array again, from a summary over ages that dropped that axis."""
    return np.expand_dims(values, -1)


def by_order(name: str, values: Array) -> Iterator[tuple[str, Array]]:
    """Each birth order apart, under names such as `tfr_1`, `tfr_2` and `tfr_3plus`."""
    orders = length(values, "p")
    if orders == 1:
        yield name, values
        return
    for order in range(1, orders + 1):
        ending = f"{order}plus" if order == orders else order
        yield f"{name}_{ending}", values[at(p=order - 1)]
