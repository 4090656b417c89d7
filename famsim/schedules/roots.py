"""Solves many one-dimensional equations at once, with scipy."""

from collections.abc import Callable

import numpy as np

from famsim.core.kernels import Array

# Far finer than any measure is given. scipy's defaults take further steps to the last digit.
_NARROW, _CLOSE = 1e-11, 1e-12


def find_roots(miss: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """Where `miss(x, rows)` is zero between `low[rows]` and `high[rows]`; NaN if it is nowhere."""
    from scipy.optimize.elementwise import find_root

    rows = np.arange(len(low))
    with np.errstate(invalid="ignore"):  # a row without a root must not spoil the others
        found = find_root(
            miss, (low, high), args=(rows,), tolerances={"xatol": _NARROW, "fatol": _CLOSE}
        )
    return np.where(found.success, found.x, np.nan)
