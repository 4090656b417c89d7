"""The four kinds of input. They are different types, so that none is taken for another."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import Heard

# No yearly hazard in a human population comes near this; rates per 1,000 pass it at once.
_HIGHEST_RATE = 10.0


def _as_table(values: xr.DataArray | float | Mapping[int, float]) -> xr.DataArray:
    if isinstance(values, xr.DataArray):
        return values.astype(float)
    if isinstance(values, Mapping):
        return xr.DataArray(np.array(list(values.values()), float), {"year": list(values)}, "year")
    if np.ndim(values):
        raise InputError("A schedule is a number, a {year: number} path or an xarray.DataArray.")
    return xr.DataArray(float(values))


@attrs.frozen(eq=False)
class Schedule:
    """A number, a path `{year: number}`, or a table over any of year, age, sex, m, p, residence.

    Years between those given are interpolated, and the first and last hold beyond them.
    """

    table: xr.DataArray = attrs.field(converter=_as_table, repr=False)
    source: str = attrs.field(default="", kw_only=True)
    """Where the numbers come from, or that they are assumed. It is kept with the results."""
    by_cohort: bool = attrs.field(default=False, kw_only=True)
    """Whether `age` is the age reached by the end of the year, not the age at the event."""
    origin: str = attrs.field(default="", kw_only=True)
    """The file that it was read from, for error messages."""
    remarks: Heard = attrs.field(factory=Heard, kw_only=True, repr=False)
    """What was said when that file was read. It is kept with the results."""

    kind: ClassVar[str]
    most: ClassVar[float] = np.inf
    too_high: ClassVar[str] = ""

    def __attrs_post_init__(self) -> None:
        values = self.table.values
        if not values.size:
            raise InputError(f"{self.origin or 'A schedule'} has no values.")
        wrong = np.argwhere(~(np.isfinite(values) & (values >= 0) & (values <= self.most)))
        if len(wrong):
            cell = self.table[tuple(wrong[0])]
            place = ", ".join(f"{dim} {label.item()}" for dim, label in cell.coords.items())
            where = ", ".join(filter(None, [self.origin, place]))
            raise InputError(f"{where}{': ' if where else ''}{self.fault(float(cell))}")

    @classmethod
    def fault(cls, value: float) -> str:
        """What is wrong with a value that is out of range."""
        if not np.isfinite(value):
            return f"a value of the {cls.kind} is missing or infinite. Give a number for each cell."
        if value < 0:
            return f"{value:g} is negative, and {cls.kind} cannot be. Correct it."
        return f"{value:g} is above {cls.most:g}. {cls.too_high}"


@attrs.frozen(eq=False)
class Rates(Schedule):
    """Events per person-year at risk."""

    kind = "rates"
    most = _HIGHEST_RATE
    too_high = "Rates are per person-year: divide rates per 1,000 by 1,000."


@attrs.frozen(eq=False)
class Probabilities(Schedule):
    """Chances from 0 to 1: of an event between exact ages x and x + 1, or shares."""

    kind = "probabilities"
    most = 1.0
    too_high = "A probability cannot be: divide percentages by 100, or declare rates as rates."


@attrs.frozen(eq=False)
class Counts(Schedule):
    """Persons in a year."""

    kind = "counts"


@attrs.frozen(eq=False)
class Values(Schedule):
    """Ratios and multipliers."""

    kind = "values"


KINDS: dict[str, type[Schedule]] = {
    kind.kind: kind for kind in (Rates, Probabilities, Counts, Values)
}
