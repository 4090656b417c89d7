"""Array arithmetic that the processes share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Below this a denominator is treated as empty, which keeps quotients finite.
_EMPTY = 1e-150
# Stands in for the infinite hazard of a certain event.
CERTAIN = 1e12
# A remainder below this share of a total is rounding, and is not shared out.
ROUNDING = 1e-13


def ratio(top: Array | float, bottom: Array | float, default: Array | float = 0.0) -> Array:
    """`top / bottom`, and `default` where there is nothing to divide by."""
    filled = np.greater(bottom, _EMPTY)
    if isinstance(default, float) and np.count_nonzero(filled) == filled.size:
        return np.asarray(np.divide(top, bottom))
    return np.where(filled, top / np.where(filled, bottom, 1.0), default)


def share(part: Array | float, whole: Array | float) -> Array:
    """`part / whole`, held within 0 and 1."""
    return np.minimum(np.maximum(ratio(part, whole), 0.0), 1.0)


def extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest value; NaN if any value is."""
    return float(values.min()), float(values.max())


def harmonic_mean(first: Array, second: Array) -> Array:
    """The two-sex rule: the number of events that both sides can agree on."""
    return ratio(2 * first * second, first + second)


def probability(hazard: Array) -> Array:
    """The chance of an event within a year at a constant hazard."""
    chance: Array = -np.expm1(-hazard)
    return chance


def hazard_of(chance: Array) -> Array:
    """The constant hazard that gives this chance of an event within a year."""
    with np.errstate(divide="ignore"):
        hazard: Array = np.minimum(-np.log1p(-chance), CERTAIN)
    return hazard


def at_least_once(chance: Array, trials: Array) -> Array:
    """1 - (1 - chance) ** trials, without losing the digits of a small chance."""
    return probability(trials * hazard_of(chance))


def compete(first: Array, second: Array) -> tuple[Array, Array]:
    """The chances of two competing events, which share 1 - exp(-sum of hazards)."""
    total = first + second
    per_hazard = ratio(probability(total), total)
    return first * per_hazard, second * per_hazard


def sum_of_products(first: Array, second: Array, axes: tuple[int, ...]) -> Array:
    """`(first * second).sum(axes, keepdims=True)`, without making the product if it can."""
    last = first.ndim - 1
    if last not in axes or second.shape[-1] != first.shape[-1]:
        return np.asarray((first * second).sum(axes, keepdims=True))
    return np.asarray(np.vecdot(first, second)[..., None].sum(axes, keepdims=True))


def allocate(total: Array, available: Array, weight: Array, axes: tuple[int, ...]) -> Array:
    """Probabilities in proportion to `weight` that pick `total` of `available` along `axes`.

    `total` keeps `axes` with length 1. No probability passes 1: what a full cell cannot give
    falls on the others, and last on cells without weight. If too few are there, all are picked.
    """
    if not total.any():
        return np.zeros(available.shape)
    weighted = sum_of_products(available, weight, axes)
    chance = np.multiply(weight, ratio(total, weighted), out=np.empty(available.shape))
    if chance.max() <= 1.0 and ((weighted > _EMPTY) | (total <= 0)).all():
        return chance  # as nearly always, no cell is full
    chance = np.zeros(available.shape)
    left, missing = available, total
    for preference in (weight, weight, weight, np.ones(1)):
        scale = ratio(missing, sum_of_products(left, preference, axes))
        chance += (1.0 - chance) * np.minimum(preference * scale, 1.0)
        picked = available * chance
        missing = total - picked.sum(axes, keepdims=True)
        missing = np.where(missing > ROUNDING * total, missing, 0.0)
        if not missing.any():
            break
        left = available - picked
    return chance


def scale_odds(chance: Array, factor: Array) -> Array:
    chance = chance.clip(0, 1)
    return ratio(chance * factor, 1 - chance + chance * factor)


def scale_odds_to(
    chance: Array, persons: Array, total: Array, axes: tuple[int, ...]
) -> tuple[Array, Array]:
    """The factor on the odds that picks `total` of `persons` along `axes`, and the new chances."""
    log_factor = np.zeros(total.shape)
    for _ in range(100):
        scaled = scale_odds(chance, np.exp(log_factor))
        picked = persons * scaled
        slope = (picked * (1 - scaled)).sum(axes, keepdims=True)
        step = ratio(total - picked.sum(axes, keepdims=True), slope).clip(-1, 1)
        log_factor = log_factor + step
        if np.abs(step).max() < 1e-10:
            break
    return np.exp(log_factor), scaled


def step_up(counts: Array, axis: int) -> Array:
    """Everyone moves up one class along `axis`; the last class is open and keeps its own."""
    moved = np.empty(counts.shape)
    source, target = counts.swapaxes(axis, 0), moved.swapaxes(axis, 0)
    target[0] = 0.0
    target[1:] = source[:-1]
    target[-1] += source[-1]
    return moved


def per_residence(values: Array, like: Array) -> Array:
    """One value for each residence, shaped to broadcast against `like`."""
    return values.reshape((-1,) + (1,) * (like.ndim - 1))


def residence_totals(values: Array) -> Array:
    """The sum over every axis but the first."""
    totals: Array = values.reshape(len(values), -1).sum(1)
    return totals
