"""One summary measure: its range, and what it can vary by."""

import attrs
import numpy as np

from famsim.core.axes import total
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.measures.by_year import MEASURE_DIMS
from famsim.schedules.ranges import Range


def _as_dims(dims: str | tuple[str, ...] | list[str]) -> tuple[str, ...]:
    named = (dims,) if isinstance(dims, str) else tuple(dims)
    for dim in named:
        if dim not in MEASURE_DIMS:
            raise InputError(f"A measure cannot vary by '{dim}'. {suggest(dim, MEASURE_DIMS)}")
    return named


@attrs.frozen
class Measure:
    """A number that a scenario can ask of a `MeasureGroup`. It can always vary by year.

    Args:
        low: The least possible value. A lower one is refused, and no draw goes below it.
        high: The greatest possible value.
        varies_by: Any of `residence`, `sex` and `order`, the birth order.
        likely: The range outside which a value other than 0 is warned of.
        hint: What to tell a user whose value is outside either range.
        default: Its value where the scenario gives none, such as 1 for a multiplier.
        adds_over: The dims along which one number is the sum of the parts, as for migrants.
        pools_over: The dims along which one number is of all together, as for a share.
        must_vary_by: The dims by which it must be given.
        is_stock: Whether it describes the population at the start of a year, not the year's
            events. A stock has a value in a run's last year too.
        modifies: The key of a measure that it acts on. A scenario that gives that one anew
            drops an inherited value of this one.
        usual_size: For a measure such as a delay, whose own level says nothing, the size of
            which `sensitivity` takes its step. It is then varied only if it is named.
        meaning: A sentence for a manual, which says what the number is. It changes no result.

    Example:
        >>> Measure(0, 1, varies_by="sex", hint="It is a share.").varies_by
        ('sex',)
    """

    low: float
    high: float
    varies_by: tuple[str, ...] = attrs.field(default=(), converter=_as_dims)
    likely: Range | None = attrs.field(default=None, kw_only=True)
    hint: str = attrs.field(default="", kw_only=True)
    default: float | None = attrs.field(default=None, kw_only=True)
    adds_over: tuple[str, ...] = attrs.field(default=(), converter=_as_dims, kw_only=True)
    pools_over: tuple[str, ...] = attrs.field(default=(), converter=_as_dims, kw_only=True)
    must_vary_by: tuple[str, ...] = attrs.field(default=(), converter=_as_dims, kw_only=True)
    is_stock: bool = attrs.field(default=False, kw_only=True)
    modifies: str = attrs.field(default="", kw_only=True)
    usual_size: float | None = attrs.field(default=None, kw_only=True)
    meaning: str = attrs.field(default="", kw_only=True, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.low <= self.high:
            raise InputError(f"A measure's `low` ({self.low}) is above its `high` ({self.high}).")

    @property
    def holds_for_each(self) -> tuple[str, ...]:
        """The dims along which one number is the value of each label."""
        together = (*self.adds_over, *self.pools_over)
        return tuple(dim for dim in self.varies_by if dim not in together)


def share_measure(
    *varies_by: str, likely: Range | None = None, is_stock: bool = False, meaning: str = ""
) -> Measure:
    """A share. One that is not given by sex is of both together."""
    return Measure(
        0,
        1,
        varies_by,
        likely=likely,
        hint="It is a share: divide percentages by 100.",
        pools_over="sex",
        is_stock=is_stock,
        meaning=meaning,
    )


def shares_by_sex_and_together(part: Array, whole: Array) -> list[Array]:
    """A realised share in both the ways in which it can be asked."""
    together = total(part, over="sex"), total(whole, over="sex")
    return [ratio(part, whole, default=np.nan), ratio(*together, default=np.nan)]
