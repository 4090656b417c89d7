"""Fits the areas' households to their numbers, their people, and the parent's kinds."""

from collections.abc import Iterable
from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio, scale_odds

_ROUNDS, _KIND_ROUNDS, _TOLERANCE = 1000, 300, 1e-8
_WIDEST_LOG_ODDS = 25
# No share is fitted to quite 0 or 1, from where scaling could never move it.
_TRACE, _NEXT_TO_NONE = 1e-7, 1e-100


def odds_to_reach(wanted: Array, persons: Array, chances: Array) -> Array:
    """By row of `persons`, the factor on the odds of `chances` that gives so many of them."""
    others = tuple(range(1, persons.ndim))
    everyone = (persons * (chances > 0)).sum(others)
    goal = _logit(ratio(wanted, everyone))
    log_odds = np.zeros(len(persons))
    for _ in range(100):
        scaled = scale_odds(chances, np.expand_dims(np.exp(log_odds), others))
        chosen = persons * scaled
        share = ratio(chosen.sum(others), everyone)
        slope = ratio((chosen * (1 - scaled)).sum(others), everyone * share * (1 - share), 1.0)
        step = ((goal - _logit(share)) / np.maximum(slope, 0.05)).clip(-3, 3)  # Newton's
        before, log_odds = log_odds, (log_odds + step).clip(-_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS)
        if np.abs(log_odds - before).max() < 1e-7:
            break
    return np.asarray(np.exp(log_odds))


def _logit(shares: Array) -> Array:
    shares = shares.clip(1e-10, 1 - 1e-10)
    return np.asarray(np.log(shares / (1 - shares)))


@attrs.frozen(eq=False)
class Totals:
    """What a table of households by area and cell must add up to."""

    households: Array
    """By area, like the next."""
    persons: Array
    sizes: Array
    """By cell, like the next."""
    parent: Array | None
    """The households that the areas must sum to, if they must."""

    def possible(self) -> Self:
        """With as nearly these households as each area's people, and the parent's sum, allow."""
        most = self.persons / (1 + _TRACE)
        fewest = np.minimum(self.persons / (1 + 0.95 * (self.sizes.max() - 1)), most)
        households = self.households.clip(fewest, most)
        total = households.sum() if self.parent is None else self.parent.sum()
        for _ in range(_ROUNDS):
            factor = ratio(total, households.sum(), 1.0)
            if abs(factor - 1) < _TOLERANCE / 100:
                break
            households = (households * factor).clip(fewest, most)
        return attrs.evolve(self, households=households)

    def table(self, mix: Array) -> Array:
        """[area, cell]: the households whose shares are nearest to `mix`."""
        for _ in range(_ROUNDS):
            mix = self.nearer(mix)
            gaps = (mix @ self.sizes / self._mean_size(mix) - 1, mix.sum(1) - 1)
            if np.abs(gaps).max() < _TOLERANCE:
                break
        return np.asarray(mix * self.households[:, None])

    def nearer(self, mix: Array) -> Array:
        """One round: towards each area's mean size, and then to the parent's cells."""
        mix = _tilted(mix, self.sizes, self._mean_size(mix))
        return mix if self.parent is None else mix * ratio(self.parent, self.households @ mix, 1.0)

    def _mean_size(self, mix: Array) -> Array:
        return ratio(self.persons, self.households, ratio(mix @ self.sizes, mix.sum(1), 1.0))


def fit_kinds(
    mix: Array, kinds: Iterable[tuple[Array, Array]], totals: Totals | None = None
) -> Array:
    """Rake shares [area, cell] to those of some kinds, each its cells and its share by area."""
    known = [(cells, shares.clip(_TRACE, 1 - _TRACE)) for cells, shares in kinds]
    for _ in range(_KIND_ROUNDS if known else 0):
        before = mix
        if totals is not None:
            mix = _as_shares(totals.nearer(mix))
        for cells, wanted in known:
            share = mix @ cells
            wanted = np.where(np.isnan(wanted), share, wanted)
            inside, outside = ratio(wanted, share, 1.0), ratio(1 - wanted, mix @ ~cells, 1.0)
            mix = mix * np.where(cells, inside[:, None], outside[:, None])
        if np.abs(mix - before).max() < _TOLERANCE:
            break
    return _as_shares(mix)


def _tilted(mix: Array, sizes: Array, mean_size: Array) -> Array:
    """One Newton step towards the mean size, by the same factor for each further member."""
    mix = _as_shares(mix + _NEXT_TO_NONE)
    mean = mix @ sizes
    spread = np.maximum(mix @ sizes**2 - mean**2, 1e-12)
    tilt = ((mean_size - mean) / spread).clip(-0.5, 0.5)
    distinct, at = np.unique(sizes, return_inverse=True)
    return _as_shares(mix * np.exp(np.outer(tilt, distinct - 1))[:, at])


def _as_shares(mix: Array) -> Array:
    return np.asarray(mix / mix.sum(1, keepdims=True))
