"""Arithmetic on chances and shares that the whole model uses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Below this a denominator is treated as empty, which keeps quotients finite.
EMPTY = 1e-150
# Stands in for the infinite hazard of a certain event.
CERTAIN = 1e12
# A remainder below this share of a total is rounding, and is not shared out.
ROUNDING = 1e-13


def ratio(top: Array | float, bottom: Array | float, default: Array | float = 0.0) -> Array:
    """`top / bottom`, and `default` where there is nothing to divide by."""
    filled = np.greater(bottom, EMPTY)
    if isinstance(default, float) and np.count_nonzero(filled) == filled.size:
        return np.asarray(top / bottom)
    quotient = np.empty(np.broadcast(top, bottom, default).shape)
    quotient[...] = default
    return np.divide(top, bottom, out=quotient, where=filled)


def share(part: Array | float, whole: Array | float) -> Array:
    """`part / whole`, held within 0 and 1."""
    return at_most_one(not_negative(ratio(part, whole)))


def not_negative(values: Array) -> Array:
    return np.maximum(values, 0.0)


def at_most_one(values: Array) -> Array:
    return np.minimum(values, 1.0)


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


def scale_odds(chance: Array, factor: Array) -> Array:
    """The chance whose odds are `factor` times those of `chance`."""
    chance = at_most_one(not_negative(chance))
    scaled = chance * factor
    return ratio(scaled, 1 - chance + scaled)
