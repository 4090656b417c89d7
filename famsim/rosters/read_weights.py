"""Reads a roster's weights, and warns of those that seem to be in another unit."""

import numpy as np
import pyarrow.compute as pc

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import account, note, warn
from famsim.core.wording import counted
from famsim.files.table import Table
from famsim.rosters.layout import Layout

_LARGEST_COUNTRY = 1.7e9
_HEAVIEST_MEAN = 200_000
# So many different weights do not all end in 00 by chance.
_MANY_WEIGHTS = 10


def read_weights(table: Table, layout: Layout) -> Array:
    column, name, scale = layout.columns.weight, table.path.name, _scale(layout)
    weight = table.numbers(column) if column else np.ones(len(table))
    if (weight < 0).any():
        table.refuse(weight < 0, column, "is a negative weight. Give 0 or more.")
    if not weight.any():
        raise InputError(f"{table.path}: every weight in '{column}' is 0. Name another column.")
    if column and layout.weight_scale is None:
        _check_unit(table, column, weight)
    weight = weight * scale
    how = f"by '{column}'" if column else "as the layout names no `weight`"
    how += f", times {scale:g}" * (scale != 1)
    rows, persons = counted(len(table), "row", "are"), counted(weight.sum(), "person")
    account(f"{name}: {rows} counted, as {persons} {how}.")
    if weightless := int((weight == 0).sum()):
        rows = counted(weightless, "row", "have")
        note(f"{name}: {rows} a weight of 0. Such rows still count as household members.")
    return weight


def persons_in(table: Table, layout: Layout, rows: Array | None = None) -> float:
    """The weight of these rows, or of all, before any of them is known to be wanted."""
    column = layout.columns.weight
    weight = table.numbers(column, blank=True) if column in table else np.ones(len(table))
    return float(np.nansum(weight if rows is None else weight[rows])) * _scale(layout)


def _scale(layout: Layout) -> float:
    scale = 1.0 if layout.weight_scale is None else layout.weight_scale
    if not 0 < scale < np.inf:
        raise InputError(
            f"The weights' scale (--weight-scale, `weight_scale`) must be above 0, not {scale:g}."
        )
    return scale


def _check_unit(table: Table, column: str, weight: Array) -> None:
    start, total = f"{table.path.name}: the weights in '{column}'", weight.sum()
    mend = (
        "If they have implied decimals, pass --weight-scale or set the layout's `weight_scale`: "
        "0.01 for two, 0.000001 for six, and 1 if they are right."
    )
    if total > _LARGEST_COUNTRY:
        warn(f"{start} sum to {total:,.0f}, which is more than any country's people. {mend}")
    elif weight.mean() > _HEAVIEST_MEAN:
        warn(f"{start} make each row {weight.mean():,.0f} persons on average. {mend}")
    elif not (weight % 100).any():
        cells = table.encoded(column)[1]
        is_padded = pc.any(pc.match_substring_regex(cells, r"^0\d+$")).as_py()
        if is_padded or len(cells) >= _MANY_WEIGHTS:
            warn(f"{start} all end in 00, and sum to {total:,.0f}. {mend}")
    elif abs(weight.mean() - 1) < 0.05 and (weight % 1).any():
        note(
            f"{start} average 1, so the base has the size of the sample. For the population's, "
            f"pass its number divided by {total:,.0f} as --weight-scale."
        )
