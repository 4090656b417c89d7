"""Solves many one-dimensional equations at once.

scipy's `elementwise.find_root` does the same, but importing it would be a tenth of a run.
"""

from collections.abc import Callable

import numpy as np

from famsim.core.kernels import Array

_NARROW, _CLOSE, _STEPS = 1e-11, 1e-12, 200


def find_roots(miss: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """Where `miss(x, rows)` is zero between `low[rows]` and `high[rows]`; NaN if it is nowhere.

    This is Chandrupatla's method (1997): inverse quadratic steps where safe, else bisection.
    """
    roots, rows = np.full(len(low), np.nan), np.arange(len(low))
    # The newest point, the bracket's other end, and the point that was dropped last.
    x = np.array([low, high, high], dtype=float)
    y = np.array([miss(x[0], rows), *[miss(x[1], rows)] * 2])
    for _ in range(_STEPS):
        best = np.where(np.abs(y[0]) < np.abs(y[1]), x[0], x[1])
        bracketed = (np.sign(y[0]) == -np.sign(y[1])) & np.isfinite(x).all(0)
        with np.errstate(invalid="ignore"):
            width = np.abs(x[1] - x[0])
        found = (np.abs(y[:2]).min(0) <= _CLOSE) | (bracketed & (width < _NARROW))
        roots[rows[found]] = best[found]
        going = bracketed & ~found
        if not going.any():
            break
        rows, x, y, margin = rows[going], x[:, going], y[:, going], _NARROW / 2 / width[going]
        tried = x[0] + np.clip(_next_step(x, y), margin, 1 - margin) * (x[1] - x[0])
        missed = miss(tried, rows)
        same_side = np.sign(missed) == np.sign(y[0])
        x = np.vstack([tried, np.where(same_side, x[1::-1], x[:2])])
        y = np.vstack([missed, np.where(same_side, y[1::-1], y[:2])])
    return roots


def _next_step(x: Array, y: Array) -> Array:
    """As a share of the way from the newest point to the bracket's other end."""
    with np.errstate(all="ignore"):
        along, up = (x[0] - x[1]) / (x[2] - x[1]), (y[0] - y[1]) / (y[2] - y[1])
        monotone = (up**2 < along) & ((1 - up) ** 2 < 1 - along)
        toward_other = y[0] / (y[1] - y[0]) * y[2] / (y[1] - y[2])
        toward_dropped = y[0] / (y[2] - y[0]) * y[1] / (y[2] - y[1])
        return np.where(
            monotone, toward_other + toward_dropped * (x[2] - x[0]) / (x[1] - x[0]), 0.5
        )
