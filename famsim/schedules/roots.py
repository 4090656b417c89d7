"""Solves many one-dimensional equations at once."""

from collections.abc import Callable

import numpy as np

from famsim.core.kernels import Array


def find_roots(miss: Callable[[Array, Array], Array], low: Array, high: Array) -> Array:
    """Where `miss(x, rows)` is zero between `low[rows]` and `high[rows]`; NaN if it is nowhere."""
    from scipy.optimize.elementwise import find_root

    found = find_root(
        miss, (low, high), args=(np.arange(len(low)),), tolerances={"xatol": 1e-11, "fatol": 1e-12}
    )
    return np.where(found.success, found.x, np.nan)
