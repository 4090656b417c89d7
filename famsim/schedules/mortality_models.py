"""Brass's relational logit and Kannisto's old-age curve. Age, in single years, is the last axis."""

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import CERTAIN, Array, probability, ratio

_FITTED_AGES = 15
_YOUNGEST_FITTED = 45


def life_expectancy(hazard: Array) -> Array:
    """At the first age, with a constant hazard within each age and the last age open."""
    alive = np.exp(hazard - np.cumsum(hazard, -1))
    lived = ratio(probability(hazard), hazard, default=1.0)
    lived[..., -1] = 1 / np.maximum(hazard[..., -1], 1 / CERTAIN)
    expectancy: Array = (alive * lived).sum(-1)
    return expectancy


def brass(standard: Array, alpha: Array, beta: Array) -> Array:
    """Hazards whose logit of l(x) is alpha + beta times the standard's, in Brass's halves."""
    cumulative = np.maximum(np.cumsum(standard, -1), 1e-300)
    log_odds = cumulative + np.log(-np.expm1(-cumulative))
    related = np.logaddexp(0.0, 2 * alpha[..., None] + beta[..., None] * log_odds)
    hazard: Array = np.diff(related, prepend=0.0)
    return hazard


def kannisto(hazard: Array, first_age: int, last_age: int) -> Array:
    """Hazards up to `last_age`, from closed ages that start at `first_age` and stop short of it.

    The new ages follow a line in the logit of the hazard, fitted to the last fifteen given.
    """
    ages = first_age + np.arange(hazard.shape[-1])
    usable = (ages > ages[-1] - _FITTED_AGES) & (ages >= _YOUNGEST_FITTED)
    weight = (usable & (hazard > 0) & (hazard < 1)).astype(float)
    if (weight.sum(-1) < 3).any():
        raise InputError(
            f"extending it to old age needs rates between 0 and 1 at three or more of its last "
            f"{_FITTED_AGES} closed ages, from age {_YOUNGEST_FITTED} up."
        )
    weight /= weight.sum(-1, keepdims=True)
    inside = np.clip(hazard, 1e-300, 1 - 1e-12)
    logit = np.log(inside / (1 - inside))
    mean_age, mean = ((weight * each).sum(-1, keepdims=True) for each in (ages, logit))
    offset = ages - mean_age
    slope = (weight * offset * logit).sum(-1) / (weight * offset**2).sum(-1)
    # Death rates do not fall in old age; a fall in a few noisy ones must not be carried on.
    line = mean + np.maximum(slope, 0.0)[..., None] * (
        np.arange(ages[-1] + 1, last_age + 1) - mean_age
    )
    return np.concatenate([hazard, 1 / (1 + np.exp(-line))], axis=-1)
