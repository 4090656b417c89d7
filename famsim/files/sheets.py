"""Finds the table among a sheet's rows: under its titles, and above its footnotes."""

import re
from collections.abc import Collection
from pathlib import Path

import attrs
import numpy as np
import pyarrow as pa

from famsim.core.errors import InputError
from famsim.files.age_labels import parse_age
from famsim.files.decimals import Decimals
from famsim.files.headers import continues_header, distinct_names, heads_columns, key_of, stack
from famsim.files.numbers import is_number
from famsim.files.table import Frame, Row, Table

TITLE_ROWS = 60
_MOST_HEADER_ROWS = 4
_USUAL_COLUMNS = {"age", "sex", "year", "time", "location", "country", "agegrp", "年龄"}
# UNdata and CDC WONDER put these above their notes.
_UNDATA_NOTES, _WONDER_NOTES = "footnoteseqid", "---"
_NOTE_LABEL = re.compile(r"(sources?|notes?|注|资料来源)\s*[:\uff1a]", re.IGNORECASE)
_NOTE_SIGN = re.compile(r"[*†‡#(\[]|(sources?|notes?)\b", re.IGNORECASE)


@attrs.frozen
class Sheet:
    title: str
    header_line: int
    """The header's last line."""
    header: list[str]
    rows: list[Row]
    title_lines: int = 0
    header_parts: list[tuple[str, ...]] = attrs.field(factory=list)
    """If the header takes several rows, each column's cells in them."""
    left_out: dict[str, list[Row]] = attrs.field(factory=dict)
    """The rows under the header that are not data, by what they are taken for."""


def find_table(path: Path, rows: list[Row], columns: Collection[str] = ()) -> Sheet:
    """The header is the first row that names the most of `columns`, or else the first wide one."""
    rows = [(line, cells) for line, cells in rows if "".join(cells).strip()]
    if not rows:
        raise _no_rows(path)
    first = last = _header_row(rows[:TITLE_ROWS], columns)
    if not columns:
        first, last = _header_rows(rows, first)
    header_rows = [cells for _, cells in rows[first : last + 1]]
    parts = stack(header_rows)
    header = [" ".join(each) for each in parts]

    data, footnotes = _split_footnotes(rows[last + 1 :], header)
    body = [row for row in data if row[1] not in header_rows]
    if not body:
        raise _no_rows(path)
    repeats = [row for row in data if row[1] in header_rows]
    left_out = {"footnotes": footnotes, "repeats of the header": repeats}
    return Sheet(
        title=" ".join(rows_in_words([row]) for row in rows[:first]),
        header_line=rows[last][0],
        header=header,
        rows=body,
        title_lines=first,
        header_parts=parts if last > first else [],
        left_out={what: found for what, found in left_out.items() if found},
    )


def table_of(
    path: Path, sheet: Sheet, columns: Collection[str], points_are_decimal: bool, form: str
) -> Table:
    """Only `columns` get their cells, if any are named."""
    wanted, cells, header, parts = {key_of(name) for name in columns}, {}, [], {}
    for at, name in enumerate(distinct_names(sheet.header)):
        written = sheet.header[at]
        if written and name != written and key_of(written) in wanted:
            raise InputError(f"{path}: two columns are named '{written}'. Rename one.")
        is_kept = not wanted or key_of(name) in wanted
        if is_kept or not written:
            column = [row[at] if at < len(row) else "" for _, row in sheet.rows]
            if not written and not "".join(column).strip():
                continue
        header.append(name)
        if is_kept:
            cells[key_of(name)] = pa.array(column, pa.string())
        if sheet.header_parts:
            parts[key_of(name)] = sheet.header_parts[at]
    return Table(
        path,
        tuple(header),
        np.array([line for line, _ in sheet.rows]),
        Decimals.of(cells, points_are_decimal),
        cells,
        sheet.title,
        header_parts=parts,
        frame=Frame(form, sheet.title_lines, sheet.left_out),
    )


def rows_in_words(rows: list[Row]) -> str:
    return " ".join(cell.strip() for _, cells in rows for cell in cells if cell.strip())


def is_footnote(cells: list[str], header: list[str], above: Collection[list[str]] = ()) -> bool:
    """Whether a last row is words alone. What it starts with is no proof: `#2` may be a place."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    if not filled or parse_age(filled[0]) is not None:
        return False
    text = " ".join(filled)
    if not re.search(r"[^\W\d]{2}", text):
        return False
    if _NOTE_LABEL.match(text):
        return True
    named = max(at for at, name in enumerate(header) if name) + 1
    if len(cells) < named or "".join(cells[len(header) :]).strip():
        return _NOTE_SIGN.match(text) is not None or not any(map(is_number, filled))
    # The row fits the header. It is data if it has a number, or a label that its column has had.
    if any(map(is_number, filled)):
        return False
    repeats_a_label = any(
        cell.strip() and cell == earlier
        for row in above
        if any(map(is_number, row))
        for cell, earlier in zip(cells, row, strict=False)
    )
    is_full = len(filled) == sum(map(bool, header)) > 1
    return not repeats_a_label and (not is_full or _NOTE_SIGN.match(text) is not None)


def _header_row(top: list[Row], columns: Collection[str]) -> int:
    known = {key_of(name) for name in columns} or _USUAL_COLUMNS
    widths = [sum(bool(cell.strip()) for cell in cells) for _, cells in top]
    usual = sorted(widths)[len(widths) // 2]
    named = [len(known & {key_of(cell) for cell in cells}) for _, cells in top]
    # Merged cells make a header's upper row narrow, but it still names a column.
    wide = [
        at
        for at, width in enumerate(widths)
        if width >= max(2, 0.6 * usual)
        or (named[at] and width > 1 and continues_header(top[at][1], _cells(top, at + 1)))
    ]
    # A title parted at its spaces may hold such a word too, but among many others.
    return max(wide or [0], key=lambda at: named[at] / (1 if columns else widths[at]))


def _header_rows(rows: list[Row], found: int) -> tuple[int, int]:
    """The first and last row of a header that may take several."""
    first = last = found

    def names() -> list[str]:
        return [" ".join(parts) for parts in stack([cells for _, cells in rows[first : last + 1]])]

    while last - first + 1 < _MOST_HEADER_ROWS:
        if last + 2 < len(rows) and continues_header(names(), rows[last + 1][1]):
            last += 1
        elif first and heads_columns(rows[first - 1][1], names()):
            first -= 1
        else:
            break
    return first, last


def _cells(rows: list[Row], at: int) -> list[str]:
    return rows[at][1] if at < len(rows) else []


def _split_footnotes(rows: list[Row], header: list[str]) -> tuple[list[Row], list[Row]]:
    end = len(rows)
    for at, (_, cells) in enumerate(rows):
        mark = cells[0].strip().casefold()
        if mark == _UNDATA_NOTES or (mark == _WONDER_NOTES and _are_sentences(rows[at:])):
            end = at
            break
    above = [cells for _, cells in rows[:end][-200:]]
    while end and is_footnote(rows[end - 1][1], header, above):
        end -= 1
    return rows[:end], rows[end:]


def _are_sentences(rows: list[Row]) -> bool:
    return not any("".join(cells[1:]).strip() for _, cells in rows)


def _no_rows(path: Path) -> InputError:
    return InputError(f"{path}: the table has no rows. It needs a header and rows under it.")
