"""The columns of a life table, as publishers name them."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import listening
from famsim.files.tidy import Tidy

COLUMNS = {
    "deaths": ("deaths",),
    "population": ("population", "exposure", "exposures", "mean_population"),
    "mx": ("mx", "nmx", "m(x)"),
    "qx": ("qx", "nqx", "q(x)"),
    "lx": ("lx", "l(x)"),
    "ax": ("ax", "nax", "a(x)"),
    "ex": ("ex", "e(x)"),
}
# The years that an open group can have left; other numbers are in another unit.
_BRIEFEST, _LONGEST = 0.4, 80


def columns_in(tidy: Tidy) -> dict[str, str]:
    """The file's name for each of `COLUMNS` that it has."""
    found = {name: tidy.table.first_of(*names) for name, names in COLUMNS.items()}
    return {name: column for name, column in found.items() if column}


def given_ax(tidy: Tidy, read: Callable[[str], Array], of_chances: bool) -> Array | None:
    """The file's a(x), with NaN where it has none. `read` gives a column with age as last axis.

    Chances say nothing of the open group, whose a(x) is also its e(x), and 1 / m(x).
    """
    found = columns_in(tidy)

    def column(name: str) -> Array:
        # A unit declared for the rates is not that of years, so it is neither applied nor told.
        with listening(quietly=True):
            values = read(found[name])
        return ratio(1.0, values, np.nan) if name == "mx" else values / tidy.unit_of(found[name])

    lived = column("ax") if "ax" in found else None
    for name in ("ex", "mx") if of_chances else ():
        if name not in found:
            continue
        with suppress(InputError):  # a column that was not asked for need not be sound
            years = column(name)
            lived = np.full(years.shape, np.nan) if lived is None else lived
            is_sound = (years[..., -1] > _BRIEFEST) & (years[..., -1] < _LONGEST)
            lived[..., -1] = np.where(
                is_sound & ~(lived[..., -1] > 0), years[..., -1], lived[..., -1]
            )
    return lived
