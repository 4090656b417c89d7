"""Arithmetic on `c`, the number of children at home, whose top class is open."""

import math
from functools import cached_property

import attrs
import numpy as np

from famsim.core.kernels import Array, allocate

_TAIL = 40


@attrs.frozen
class ChildClasses:
    """The classes 0 to `top`. The true numbers in the last have a geometric tail."""

    top: int
    top_mean: float

    @cached_property
    def spread(self) -> Array:
        """[class, number]: the chance of each true number of children."""
        excess, beyond = self.top_mean - self.top, np.arange(_TAIL)
        uncut = excess
        # Cutting the tail off lowers its mean, so the tail before the cut needs a higher one.
        for _ in range(200):
            tail = (uncut / (1 + uncut)) ** beyond
            if (short := excess - tail @ beyond / tail.sum()) < 1e-12:
                break
            uncut += short
        spread = np.eye(self.top + 1, self.top + _TAIL)
        spread[-1, self.top :] = tail / tail.sum()
        return spread

    @cached_property
    def values(self) -> Array:
        """The mean number of children in each class."""
        means: Array = self.spread @ np.arange(self.top + _TAIL)
        return means

    def count(self, parents: Array) -> Array:
        """The children of `parents[..., c, age]`, with the `c` axis summed away."""
        children: Array = self.values @ parents
        return children

    def thinning(self, loss: Array) -> Array:
        """[..., to, from, age]: the moves when each child goes with chance `loss[..., age]`.

        These are the paper's s1, s2, s3, d1, d12, d23 and so on, for any top parity.
        """
        loss = loss[..., None, :]
        lost = np.ones((self.top + _TAIL, *loss.shape))
        for number in range(1, len(lost)):  # far quicker than `cumprod` along an outer axis
            np.multiply(lost[number - 1], loss, out=lost[number])
        kept = (1 - loss) ** np.arange(self.top)[:, None]
        closed = (self.ways @ np.moveaxis(lost, 0, -2)) * kept[..., None, :]
        still_open = np.zeros_like(closed[..., :1, :, :])
        still_open[..., 0, -1, :] = np.maximum(1 - closed[..., -1, :].sum(-2), 0.0)
        return np.concatenate([closed, still_open], axis=-3)

    def adjustment(self, parents: Array, change: Array) -> Array:
        """[residence, to, from]: moves that give `parents[residence, c]` `change` more children.

        Parents gain or lose in proportion to the children they have. If the classes cannot
        hold the change, they take as much of it as they can.
        """
        size, step = self.top + 1, np.diff(self.values)
        lower, upper = np.arange(self.top), np.arange(1, size)
        moves = np.tile(np.eye(size), (len(parents), 1, 1))
        target = parents @ self.values + change
        for _ in range(self.top):
            now = (moves @ parents[..., None])[..., 0]
            gap = (target - now @ self.values)[:, None]
            if (np.abs(gap[:, 0]) <= 1e-13 * target).all():
                break
            up = allocate(np.maximum(gap, 0), now[:, :-1] * step, self.values[:-1], (1,))
            down = allocate(np.maximum(-gap, 0), now[:, 1:] * step, self.values[1:], (1,))
            shift = np.tile(np.eye(size), (len(parents), 1, 1))
            shift[:, upper, lower], shift[:, lower, upper] = up, down
            shift[:, lower, lower] -= up
            shift[:, upper, upper] -= down
            moves = shift @ moves
        return moves

    @cached_property
    def ways(self) -> Array:
        """[kept, class, lost]: binomial coefficients, mixed over the open class."""
        numbers = self.top + _TAIL
        ways = np.zeros((self.top, self.top + 1, numbers))
        for kept in range(self.top):
            for lost in range(numbers - kept):
                ways[kept, :, lost] = math.comb(kept + lost, kept) * self.spread[:, kept + lost]
        return ways
