"""Distributions of household size whose top class is open and whose mean stays exact."""

import attrs
import numpy as np

from famsim.core.kernels import Array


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
        return self.of(np.eye(persons + 1)[persons])

    def sometimes(self, chance: Array, size: Array) -> Array:
        """`size` with this chance, and otherwise nobody."""
        mixed: Array = chance[..., None] * size + (1 - chance[..., None]) * self.exactly(0)
        return mixed

    def add(self, first: Array, second: Array) -> Array:
        """The size of two independent groups together."""
        total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
        for persons in range(self.top):
            total[..., persons:-1] += first[..., persons, None] * second[..., : self.top - persons]
        total[..., -1] = first[..., -1] + second[..., -1]
        return total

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
