"""Distributions of household size whose top class is open and whose mean stays exact."""

from functools import cache

import attrs
import numpy as np

from famsim.core.kernels import Array


@cache
def _sums(top: int) -> Array:
    """[pair of sizes, size]: 1 where the two make that closed size."""
    sizes = np.arange(top + 1)
    return np.where((sizes[:, None] + sizes).reshape(-1, 1) == sizes, sizes < top, 0.0)


@attrs.frozen
class SizeAlgebra:
    """A size is a vector: the chances of 0 to `top` - 1 persons, then the mean.

    A mixture of sizes is the same mixture of their vectors.
    """

    top: int

    def of(self, chances: Array) -> Array:
        """The size with `chances[..., n]` of n persons."""
        persons = np.arange(chances.shape[-1])
        size: Array = chances @ np.column_stack([np.eye(len(persons), self.top), persons])
        return size

    def exactly(self, persons: int) -> Array:
        size = np.zeros(self.top + 1)
        size[persons], size[-1] = 1.0, persons
        return size

    def sometimes(self, chance: Array, size: Array) -> Array:
        """`size` with this chance, and otherwise nobody."""
        mixed: Array = chance[..., None] * size + (1 - chance[..., None]) * self.exactly(0)
        return mixed

    def add(self, first: Array, second: Array) -> Array:
        """The size of two independent groups together."""
        pairs = first[..., :, None] * second[..., None, :]
        total = (pairs.reshape(-1, (self.top + 1) ** 2) @ _sums(self.top)).reshape(pairs.shape[:-1])
        total[..., -1] = first[..., -1] + second[..., -1]
        return np.asarray(total)

    def households(self, size: Array) -> Array:
        """The chances of sizes 1 to `top` and over."""
        rest = 1 - size[..., :-1].sum(-1, keepdims=True)
        return np.concatenate([size[..., 1:-1], np.where(rest > 1e-12, rest, 0.0)], axis=-1)

    def persons(self, size: Array) -> Array:
        """The mean size, split over the same classes."""
        persons = self.households(size) * np.arange(1, self.top + 1)
        rest = size[..., -1] - persons[..., :-1].sum(-1)
        persons[..., -1] = np.where(persons[..., -1] > 0, np.maximum(rest, persons[..., -1]), 0.0)
        return persons
