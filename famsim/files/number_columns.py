"""Reads a column's cells as numbers, all with one decimal mark."""

from collections.abc import Callable
from typing import NoReturn, TypeAlias

import numpy as np

from famsim.core.kernels import Array
from famsim.core.notes import account
from famsim.files.decimals import Decimals
from famsim.files.numbers import (
    MARK_NAMES,
    MISSING,
    could_be_either,
    is_number,
    marks_shown,
    parse_number,
)

_Refuse: TypeAlias = Callable[[str, str], NoReturn]
_SAY_WHICH_MARK = (
    "Say which mark is the decimal one, with --decimal point or --decimal comma (`decimal` in a "
    "scenario or layout), or save the file with decimal points and no thousands separators."
)


def parse_column(
    cells: list[str], decimals: Decimals, blank: bool, file: str, column: str, refuse: _Refuse
) -> Array:
    """`blank` lets marks for none through as NaN. `refuse` takes a cell and its fault."""
    shown = {} if decimals.declared else marks_shown(cells)
    if len(shown) > 1:
        first, second = shown.values()
        refuse(second, f"has another decimal mark than '{first}' above it. Use one.")
    has_commas = any("," in cell for cell in cells)
    mark = next(iter(shown), decimals.mark_for(has_commas))
    numbers = [_number(cell, mark, blank, refuse) for cell in cells]

    doubtful = next(filter(could_be_either, cells), "")
    if doubtful and not mark:
        refuse(doubtful, f"may be a decimal or a number of thousands. {_SAY_WHICH_MARK}")
    if doubtful and mark not in doubtful:
        value = numbers[cells.index(doubtful)]
        account(f"{file}: in '{column}', '{doubtful}' is read as {value:g}.")
    elif shown and mark != decimals.chosen:
        account(f"{file}: '{column}' has decimal {MARK_NAMES[mark]}s.")
    _check_per_cent_signs(cells, numbers, refuse)
    return np.array(numbers, dtype=float)


def _number(cell: str, mark: str, blank: bool, refuse: _Refuse) -> float:
    if blank and cell.casefold() in MISSING:
        return np.nan
    number = parse_number(cell, mark or ".")
    if number is not None:
        return number
    if is_number(cell):
        refuse(cell, f"is not a number with a decimal {MARK_NAMES[mark]}. Check `decimal`.")
    refuse(cell, "is not a number. Give a plain number.")


def _check_per_cent_signs(cells: list[str], numbers: list[float], refuse: _Refuse) -> None:
    """Beside `5%`, a bare `7` has most likely lost its sign."""
    signed = next((cell for cell in cells if cell.endswith("%")), None)
    if signed is None:
        return
    for cell, number in zip(cells, numbers, strict=True):
        if abs(number) > 1 and not cell.endswith("%"):
            refuse(cell, f"has no per cent sign, unlike '{signed}'. Give all in one way.")
