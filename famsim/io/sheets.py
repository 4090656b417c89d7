"""Finds the table among a sheet's rows: under its titles, and above its footnotes."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TypeAlias

import attrs

from famsim.core.errors import InputError
from famsim.io.age_labels import parse_age
from famsim.io.numbers import is_number

Row: TypeAlias = tuple[int, list[str]]
"""A line's number, and its cells."""

TITLE_ROWS = 60
_USUAL_COLUMNS = {"age", "sex", "year", "time", "location", "country", "agegrp", "年龄"}
_END_OF_DATA = "footnoteseqid"


@attrs.frozen
class Sheet:
    title: str
    header_line: int
    header: list[str]
    rows: list[Row]


def key_of(name: str) -> str:
    """One spelling for a column's name in any case, and with any spacing."""
    return " ".join(name.casefold().replace("_", " ").split())


def find_table(path: Path, rows: list[Row], columns: Collection[str] = ()) -> Sheet:
    """The header is the first row that names the most of `columns`, or else the first wide one."""
    rows = [(line, cells) for line, cells in rows if "".join(cells).strip()]
    if not rows:
        raise InputError(f"{path}: the table has no rows. It needs a header and rows under it.")
    top = rows[:TITLE_ROWS]
    known = {key_of(name) for name in columns} or _USUAL_COLUMNS
    widths = [sum(bool(cell.strip()) for cell in cells) for _, cells in top]
    usual = sorted(widths)[len(widths) // 2]
    named = [len(known & {key_of(cell) for cell in cells}) for _, cells in top]
    wide = [at for at, width in enumerate(widths) if width >= max(2, 0.6 * usual)] or [0]
    # A title parted at its spaces may hold such a word too, but among many others.
    at = max(wide, key=lambda at: named[at] / (1 if columns else widths[at]))
    header = [" ".join(name.split()) for name in rows[at][1]]
    body = [row for row in _without_footnotes(rows[at + 1 :], widths[at]) if row[1] != rows[at][1]]
    if not body:
        raise InputError(f"{path}: the table has no rows. It needs a header and rows under it.")
    title = " ".join(cell.strip() for _, cells in rows[:at] for cell in cells if cell.strip())
    return Sheet(title, rows[at][0], header, body)


def is_footnote(cells: list[str], width: int) -> bool:
    """Words alone. A row that lost its values still starts with its age or number, and is kept."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    text = " ".join(filled)
    if not filled or parse_age(filled[0]) is not None or not re.search(r"[^\W\d]{2}", text):
        return False
    labelled = (
        re.match(r"[*†#(\[]|(sources?|notes?|注|资料来源)\b", text, re.IGNORECASE) is not None
    )
    return labelled or (
        not any(map(is_number, filled)) and (len(filled) == 1 or len(filled) != width)
    )


def _without_footnotes(rows: list[Row], width: int) -> list[Row]:
    end = next(
        (at for at, row in enumerate(rows) if row[1][0].casefold() == _END_OF_DATA), len(rows)
    )
    while end and is_footnote(rows[end - 1][1], width):
        end -= 1
    return rows[:end]
