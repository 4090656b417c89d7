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
    """What `Rates`, `Probabilities`, `Counts` and `Values` share."""

    table: xr.DataArray = attrs.field(converter=_as_table, repr=False)
    source: str = attrs.field(default="", kw_only=True)
    by_cohort: bool = attrs.field(default=False, kw_only=True)
    origin: str = attrs.field(default="", kw_only=True)
    """The file that it was read from, for error messages."""
    remarks: Heard = attrs.field(factory=Heard, kw_only=True, repr=False)
    """What was said when that file was read. It is kept with the results."""
    scaled_by: xr.DataArray | None = attrs.field(default=None, kw_only=True, repr=False)
    """A draw's factor on what the steps read, by year and perhaps residence and sex."""

    kind: ClassVar[str]
    most: ClassVar[float] = np.inf
    too_high: ClassVar[str] = ""

    def __attrs_post_init__(self) -> None:
        values = self.table.values
        if not values.size:
            raise InputError(f"{self.origin or 'A schedule'} has no values.")
        in_range = (values >= self._least) & (values <= self.most)
        wrong = np.argwhere(~(np.isfinite(values) & in_range))
        if len(wrong):
            cell = self.table[tuple(wrong[0])]
            place = ", ".join(f"{dim} {label.item()}" for dim, label in cell.coords.items())
            where = ", ".join(filter(None, [self.origin, place]))
            raise InputError(f"{where}{': ' if where else ''}{self.fault(float(cell))}")

    @property
    def _least(self) -> float:
        return 0.0

    @classmethod
    def fault(cls, value: float) -> str:
        """What is wrong with a value that is out of range.

        Args:
            value: One that is missing, negative or too high for this kind.

        Returns:
            The sentences of the refusal.
        """
        if not np.isfinite(value):
            return f"a value of the {cls.kind} is missing or infinite. Give a number for each cell."
        if value < 0:
            of_counts = " Net figures go in `net_migration` or `net_flows`, as `net` counts."
            advice = of_counts * (cls.kind == "counts")
            return f"{value:g} is negative, and {cls.kind} cannot be. Correct it.{advice}"
        return f"{value:g} is above {cls.most:g}. {cls.too_high}"


@attrs.frozen(eq=False)
class Rates(Schedule):
    """Events per person-year at risk.

    Args:
        table: A number, a path `{year: number}`, or a `DataArray` over the year and any dims
            of the `Input` that reads it. Years between those given are interpolated, and the
            first and last hold beyond them.
        source: Where the numbers come from, or that they are assumed. The results keep it.
        by_cohort: Whether `age` is the age reached by the year's end, not the age at the event.

    Example:
        >>> Rates({2020: 0.02, 2040: 0.03}, source="Assumed").table.dims
        ('year',)
    """

    kind = "rates"
    most = _HIGHEST_RATE
    too_high = "Rates are per person-year: divide rates per 1,000 by 1,000."


@attrs.frozen(eq=False)
class Probabilities(Schedule):
    """Chances from 0 to 1: of an event between exact ages x and x + 1, or shares.

    Args:
        table: A number, a path `{year: number}`, or a `DataArray` over the year and any dims
            of the `Input` that reads it. Years between those given are interpolated, and the
            first and last hold beyond them.
        source: Where the numbers come from, or that they are assumed. The results keep it.
        by_cohort: Whether `age` is the age reached by the year's end, not the age at the event.

    Example:
        >>> float(Probabilities(0.3).table)
        0.3
    """

    kind = "probabilities"
    most = 1.0
    too_high = "A probability cannot be: divide percentages by 100, or declare rates as rates."


@attrs.frozen(eq=False)
class Counts(Schedule):
    """Persons in a year.

    Args:
        table: A `DataArray` by age and sex. Along another dim that it lacks, it is the total.
            Years between those given are interpolated, and the first and last hold beyond them.
        source: Where the numbers come from, or that they are assumed. The results keep it.
        by_cohort: Whether `age` is the age reached by the year's end, not the age at the move.
        net: Whether they may be negative, as `net_migration` and `net_flows` may.

    Example:
        >>> labels = {"sex": ["female", "male"], "age": [20, 21]}
        >>> float(Counts(xr.DataArray([[40, 30], [50, 45]], labels)).table.sum())
        165.0
    """

    net: bool = attrs.field(default=False, kw_only=True)

    kind = "counts"

    @property
    def _least(self) -> float:
        return -np.inf if self.net else 0.0


@attrs.frozen(eq=False)
class Values(Schedule):
    """Ratios and multipliers.

    Args:
        table: A number, a path `{year: number}`, or a `DataArray` over the year and any dims
            of the `Input` that reads it. Years between those given are interpolated, and the
            first and last hold beyond them.
        source: Where the numbers come from, or that they are assumed. The results keep it.
        by_cohort: Whether `age` is the age reached by the year's end, not the age at the event.

    Example:
        >>> float(Values(1.05).table)
        1.05
    """

    kind = "values"


KINDS: dict[str, type[Schedule]] = {
    kind.kind: kind for kind in (Rates, Probabilities, Counts, Values)
}
