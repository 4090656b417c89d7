"""Fits the areas' households to their numbers, their people, and the parent's kinds."""

from collections.abc import Iterable

import numpy as np

from famsim.core.kernels import Array, ratio, scale_odds

_ROUNDS, _KIND_ROUNDS, _TOLERANCE = 1000, 150, 1e-8
_WIDEST_LOG_ODDS = 25
# No share is fitted to quite 0 or 1, from where scaling could never move it.
_TRACE = 1e-7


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


def possible_households(
    households: Array, private: Array, largest: float, total: float | None
) -> Array:
    """As near to `households` as their people allow, and with this sum if there is one."""
    fewest, most = private / (1 + 0.95 * (largest - 1)), private / (1 + _TRACE)
    for _ in range(_ROUNDS):
        households = households.clip(np.minimum(fewest, most), most)
        if total is None or abs(households.sum() - total) <= _TOLERANCE * total / 100:
            break
        households = households * ratio(total, households.sum())
    return households


def fit_kinds(
    mix: Array, kinds: Iterable[tuple[Array, Array]], sizes: Array, mean_size: Array | None
) -> Array:
    """Rake shares [area, cell] to those of some kinds, each its cells and its share by area."""
    known = [(cells, shares.clip(_TRACE, 1 - _TRACE)) for cells, shares in kinds]
    for _ in range(_KIND_ROUNDS if known else 0):
        before = mix
        if mean_size is not None:
            mix = _tilted(mix, sizes, mean_size)
        for cells, wanted in known:
            share = mix @ cells
            wanted = np.where(np.isnan(wanted), share, wanted)
            inside, outside = ratio(wanted, share, 1.0), ratio(1 - wanted, mix @ ~cells, 1.0)
            mix = mix * np.where(cells, inside[:, None], outside[:, None])
        if np.abs(mix - before).max() < _TOLERANCE:
            break
    return _as_shares(mix)


def balanced(
    mix: Array, households: Array, private: Array, sizes: Array, parent: Array | None
) -> Array:
    """[area, cell]: the households nearest to `mix` that hold each area's people.

    With the `parent`'s households by cell, the areas also sum to those.
    """
    mean_size = ratio(private, households, mix @ sizes)
    for _ in range(_ROUNDS):
        mix = _tilted(mix, sizes, mean_size)
        factors = np.ones(len(sizes)) if parent is None else ratio(parent, households @ mix, 1.0)
        mix = mix * factors
        gaps = (mix @ sizes / mean_size - 1, mix.sum(1) - 1)
        if np.abs(gaps).max() < _TOLERANCE:
            break
    return np.asarray(mix * households[:, None])


def _tilted(mix: Array, sizes: Array, mean_size: Array) -> Array:
    """One Newton step towards the mean size, by the same factor for each further member."""
    mix = _as_shares(mix)
    mean = mix @ sizes
    spread = np.maximum(mix @ sizes**2 - mean**2, 1e-12)
    tilt = ((mean_size - mean) / spread).clip(-0.5, 0.5)
    distinct, at = np.unique(sizes, return_inverse=True)
    return _as_shares(mix * np.exp(np.outer(tilt, distinct - 1))[:, at] + 1e-100)


def _as_shares(mix: Array) -> Array:
    return np.asarray(mix / mix.sum(1, keepdims=True))
