"""The residences that share the labels of some parts, such as those of each region."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np

from famsim.core.axes import AXES
from famsim.core.kernels import Array, ratio

_RESIDENCE = AXES.index("residence") - len(AXES)


@attrs.frozen(eq=False)
class Grouping:
    """It sums along the residences of an inner array, or along the `axis` that is named."""

    names: tuple[str, ...]
    """The parts that tell the groups apart."""
    cells: tuple[tuple[str, ...], ...]
    """Each group's labels of those parts."""
    of: Array
    """[residence]: the position of its group."""

    @classmethod
    def of_all(cls, residences: int) -> Self:
        """One group of them all."""
        return cls((), ((),), np.zeros(residences, int))

    @property
    def labels(self) -> list[str]:
        """Such as `Ohio`, or by two parts `Ohio/urban`."""
        return ["/".join(cell) for cell in self.cells]

    @property
    def in_words(self) -> str:
        return " and ".join(self.names)

    @cached_property
    def members(self) -> list[Array]:
        """Each group's residences."""
        return np.split(self.of.argsort(kind="stable"), np.bincount(self.of).cumsum()[:-1])

    def summed(self, values: Array, axis: int = _RESIDENCE) -> Array:
        """With the groups in place of the residences."""
        return np.stack([values.take(each, axis).sum(axis) for each in self.members], axis)

    def pooled(self, values: Array, axis: int = _RESIDENCE) -> Array:
        """At each residence, the sum over its group."""
        return self.summed(values, axis).take(self.of, axis)

    def shares(self, weights: Array, axis: int = _RESIDENCE) -> Array:
        """Each residence's share of its group. In a group without weight they are equal."""
        evenly = 1 / self.pooled(np.ones(weights.shape), axis)
        return ratio(weights, self.pooled(weights, axis), default=evenly)
