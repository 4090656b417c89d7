"""Reads a roster's ages, as reported or from dates of birth, and its parities."""

from pathlib import Path

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import account, note, warn
from famsim.core.space import StateSpace
from famsim.files.numbers import MISSING
from famsim.files.table import Table
from famsim.rosters.codes import canonical
from famsim.rosters.columns import HIGHEST
from famsim.rosters.layout import Layout
from famsim.rosters.notes import Notes
from famsim.rosters.pointers import identify
from famsim.rosters.roster import Roster

_MID_YEAR = 6
# So many months of birth are not all among the first four by chance.
_MANY_BIRTHS = 10
_SMALLEST_HEAP = 20


def read_ages(table: Table, layout: Layout, year: int, notes: Notes) -> tuple[Array, int]:
    """Completed years, and the highest age that somebody has surely reached.

    A date of birth serves where no age is reported.
    """
    columns = layout.columns
    age = surely = read_counts(table, layout, "age", notes)
    unknown = np.isnan(age)
    if columns.birth_year and unknown.any():
        from_birth, at_least = _from_birth(table, layout, year, notes, unknown)
        age, surely = np.where(unknown, from_birth, age), np.where(unknown, at_least, age)
        if columns.age:
            notes.add("imputed", "age, from the date of birth", unknown & ~np.isnan(age))
    if np.isnan(age).any() and not (age == 0).any():
        _warn_of_lost_infants(table, layout)
    return age, int(np.nanmax(surely, initial=0))


def read_counts(table: Table, layout: Layout, variable: str, notes: Notes) -> Array:
    """Ages or parities, with the layout's special codes taken out."""
    column, most = getattr(layout.columns, variable), HIGHEST[variable]
    if not column:
        return np.full(len(table), np.nan)
    offset = layout.parity_offset if variable == "parity" else 0
    positions, cells = table.distinct(column)
    numbers, recoded = np.empty(len(cells)), np.full(len(cells), False)
    for position, cell in enumerate(cells):
        meaning, digits = layout.meaning(variable, cell), canonical(cell)
        if (number := layout.recoded(variable, cell)) is not None:
            numbers[position], recoded[position] = number, True
        elif meaning is not None:
            numbers[position] = 0 if meaning == "none" else np.nan
        elif digits.isdecimal() and 0 <= int(digits) - offset <= most:
            numbers[position] = int(digits) - offset
        else:
            fault = f"is not a whole number from {offset} to {most + offset}."
            table.refuse(positions == position, column, f"{fault} {_mend(layout, variable, cell)}")
    notes.add("moved", f"codes in '{column}', to the layout's {variable}", recoded[positions])
    counts: Array = numbers[positions]
    return counts


def choose_top_age(path: Path, layout: Layout, roster: Roster, asked: int | None) -> int:
    """The open age group, which cannot be above the age at which the file's ages end."""
    highest = layout.top_age
    if roster.oldest in layout.lower_top_ages:
        highest = roster.oldest
        account(f"{path.name}: its ages end at {highest}, which is read as {highest} and over.")
    top_age = asked or highest or StateSpace().top_age
    if highest is not None and top_age > highest:
        raise InputError(
            f"The layout's ages end at {highest} and over, so the top age cannot be {top_age}."
        )
    rows = np.bincount(roster.age[~np.isnan(roster.age)].astype(int), minlength=1)
    last, before = len(rows) - 1, rows[-6:-1]
    if 50 <= last < top_age and rows[last] >= max(_SMALLEST_HEAP, 2 * before.max()):
        warn(
            f"{path.name}: {rows[last]:,} rows have the highest age, {last}, and few the ages "
            f"before it. If it stands for {last} and over, pass --top-age {last}. If it stands for "
            "an age that is not known, list it as `unknown` in the layout's [codes.age]."
        )
    return top_age


def _mend(layout: Layout, variable: str, cell: str) -> str:
    unknown = f"list it as `unknown` in {layout.place(f'codes.{variable}')}"
    if not cell:
        return f'Fill it in, or if it is not known, {unknown}, as "".'
    digits = "".join(filter(str.isdecimal, cell))
    is_top_code = cell.endswith("+") and digits
    example = "under 1" if variable == "age" else "no children"
    meant, number = (f"{digits} and over", int(digits)) if is_top_code else (example, 0)
    top = f", and set `top_age = {number}`" if is_top_code and variable == "age" else ""
    return (
        f"Look it up in the codebook. If it stands for a number, such as {meant}, write "
        f'`"{cell}" = {number}` under {layout.place(f"recodes.{variable}")}{top}. Only if it '
        f"means that the {variable} is not known, {unknown}."
    )


def _warn_of_lost_infants(table: Table, layout: Layout) -> None:
    cells = table.distinct(layout.columns.age)[1] if layout.columns.age else []
    if "-1" in map(canonical, cells) and layout.meaning("age", "-1"):
        warn(
            f"{table.path.name}: nobody is aged 0, and an age of -1 is read as unknown. If it "
            'means under 1, take it out of [codes.age] and write `"-1" = 0` under [recodes.age].'
        )


def _from_birth(
    table: Table, layout: Layout, year: int, notes: Notes, wanted: Array
) -> tuple[Array, Array]:
    """Each person's age, and the least that it can be in the survey's year."""
    columns = layout.columns
    born = _dates(table, layout, columns.birth_year, year - HIGHEST["age"], year + 1, wanted)
    month = _dates(table, layout, columns.birth_month, 1, 12, wanted)
    # Without months of birth, the month of the interview would only shift every age.
    asked = columns.interview_month if columns.birth_month else ""
    asked_month = _dates(table, layout, asked, 1, 12)
    asked_year = _dates(table, layout, columns.interview_year if asked else "", year - 1, year + 1)
    asked_year = np.nan_to_num(asked_year, nan=year)
    known = month[~np.isnan(month)]
    if len(known) >= _MANY_BIRTHS and known.max() == 4:
        note(f"{table.path.name}: '{columns.birth_month}' ends at 4, so it is read as quarters.")
        month = 3 * month - 1
        asked_month = 3 * asked_month - 1 if np.nanmax(asked_month, initial=0) <= 4 else asked_month

    asked_at = pd.Series(12 * asked_year + asked_month)
    if asked_at.notna().any():
        # Children are not interviewed: they take their household's date.
        of_household = asked_at.groupby(identify(table, columns.household)).transform("max")
        counted_at = of_household.fillna(asked_at.median()).to_numpy()
        when = f"at the household's interview ('{asked}')"
    else:
        counted_at = np.full(len(table), 12 * year + layout.reference_month)
        when = f"at the end of month {layout.reference_month} of {year}"
    if columns.birth_month:
        notes.add("imputed", "month of birth: June", wanted & np.isnan(month) & ~np.isnan(born))
    else:
        when += ", taking everyone to be born in June"
    if not columns.age:
        note(f"{table.path.name}: ages are from '{columns.birth_year}', {when}.")

    age = (counted_at - 12 * born - np.nan_to_num(month, nan=_MID_YEAR)) // 12
    notes.add("moved", "born after the date of the count, to age 0", age < 0)
    age = age.clip(0, HIGHEST["age"])
    return age, np.minimum(age, year - born - 1)


def _dates(
    table: Table, layout: Layout, column: str, low: int, high: int, wanted: Array | bool = True
) -> Array:
    """Years or months, with NaN where they are not known or not `wanted`."""
    if not column:
        return np.full(len(table), np.nan)
    positions, cells = table.distinct(column)
    numbers, wrong = np.full(len(cells), np.nan), np.full(len(cells), False)
    for position, cell in enumerate(cells):
        digits = canonical(cell)
        if digits not in MISSING and not layout.meaning("date", cell):
            wrong[position] = not (digits.isdecimal() and low <= int(digits) <= high)
            numbers[position] = np.nan if wrong[position] else int(digits)
    if (refused := wrong[positions] & wanted).any():
        kind = "month" if high == 12 else "year"
        table.refuse(
            refused,
            column,
            f"is not a {kind} from {low} to {high}. Correct it, or if it means that the {kind} "
            f"is not known, list it as `unknown` in {layout.place('codes.date')}.",
        )
    return np.where(wanted, numbers[positions], np.nan)
