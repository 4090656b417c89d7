"""The columns of a life table, as publishers name them."""

from collections.abc import Callable

import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.io.tidy import Tidy

COLUMNS = {
    "deaths": ("deaths",),
    "population": ("population", "exposure", "exposures", "mean_population"),
    "mx": ("mx", "nmx", "m(x)"),
    "qx": ("qx", "nqx", "q(x)"),
    "lx": ("lx", "l(x)"),
    "ax": ("ax", "nax", "a(x)"),
    "ex": ("ex", "e(x)"),
}


def columns_in(tidy: Tidy) -> dict[str, str]:
    """The file's name for each of `COLUMNS` that it has."""
    found = {name: tidy.table.first_of(*names) for name, names in COLUMNS.items()}
    return {name: column for name, column in found.items() if column}


def given_ax(tidy: Tidy, read: Callable[[str], Array], of_chances: bool) -> Array | None:
    """The file's a(x), with NaN where it has none. `read` gives a column with age as last axis.

    Chances say nothing of the open group, whose a(x) is also its e(x), and 1 / m(x).
    """
    found, lived = columns_in(tidy), None
    for name in ("ax", "ex", "mx") if of_chances else ("ax",):
        if name not in found:
            continue
        values = read(found[name])
        # A unit declared for the rates is not that of years.
        years = ratio(1.0, values, np.nan) if name == "mx" else values / tidy.unit_of(found[name])
        if lived is None:
            lived = years if name == "ax" else np.full(years.shape, np.nan)
        lived[..., -1] = np.where(lived[..., -1] > 0, lived[..., -1], years[..., -1])
    return lived
