"""Tables in xlsx and xls workbooks."""

import io
import re
import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files.binary_tables import cell_text, check_size
from famsim.files.numbers import is_number
from famsim.files.sheets import find_table, table_of
from famsim.files.table import Row, Table

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# A sheet is unpacked as a full rectangle, so one far cell can make it larger than memory.
_SMALL_RECTANGLE, _LEAST_FILLED = 4_000_000, 0.02
_STRAY_GAP, _LARGE_SHEET_BYTES = 25, 20 * 2**20
_LAST_CELL = re.compile(rb'dimension ref="\w+:([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*?(?<!/)>(?!</)')


@attrs.frozen
class _Cells:
    rows: list[Row]
    strays: list[str]
    """Cells far to the right of all others, by their address."""


def read_workbook(path: Path, raw: bytes, columns: Collection[str], sheet: str | None) -> Table:
    """The sheet named, or else the only one that holds a table of numbers."""
    sheets = _read_sheets(path, raw, sheet)

    def table_in(name: str) -> Table:
        found = find_table(path, sheets[name].rows, columns)
        return table_of(path, found, columns, True, f"the sheet '{name}'")

    names = [name for name in sheets if _holds_numbers(sheets[name].rows)] or [*sheets][:1]
    if len(names) > 1 and columns:
        tables = {name: table_in(name) for name in names}
        named = {name: sum(each in table for each in columns) for name, table in tables.items()}
        names = [name for name in names if named[name] == max(named.values())]
    if len(names) > 1:
        raise InputError(
            f"{path}: several sheets hold tables. Name the `sheet`: {', '.join(names)}."
        )
    if strays := sheets[names[0]].strays:
        note(f"{path.name}: stray cells far outside the table left out: {', '.join(strays[:5])}.")
    return table_in(names[0])


def _read_sheets(path: Path, raw: bytes, sheet: str | None) -> dict[str, _Cells]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            _check_archive(path, zipfile.ZipFile(io.BytesIO(raw)), sheet)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{path}: there is no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}"
            )
        names = [sheet] if sheet else book.sheet_names
        return {name: _cells_of(book.get_sheet_by_name(name)) for name in names}
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError) as error:
        raise InputError(f"{path}: this is not a workbook that can be read ({error}).") from None


def _cells_of(sheet: "CalamineSheet") -> _Cells:
    if sheet.start is None:
        return _Cells([], [])
    margin = [""] * sheet.start[1]
    rows = [
        (line, margin + cells)
        for line, cells in enumerate(sheet.to_python(), sheet.start[0] + 1)
        if cells.count("") < len(cells)
    ]
    filled = np.flatnonzero(np.any([[cell != "" for cell in cells] for _, cells in rows], axis=0))
    gaps = np.flatnonzero(np.diff(filled) > _STRAY_GAP)
    width = int(filled[gaps[0] if len(gaps) else -1]) + 1 if len(filled) else 0
    strays = [
        _address(line, column)
        for column in filled[filled >= width]
        for line, cells in rows
        if cells[column] != ""
    ]
    # Many cells there are no slip of the hand, and may be the table itself.
    if len(strays) > 5:
        width, strays = int(filled[-1]) + 1, []
    return _Cells([(line, list(map(cell_text, cells[:width]))) for line, cells in rows], strays)


def _check_archive(path: Path, archive: zipfile.ZipFile, sheet: str | None) -> None:
    check_size(path, sum(part.file_size for part in archive.infolist()))
    for name, part in _sheet_parts(archive).items():
        if sheet not in (None, name) or _is_dense(archive, part):
            continue
        if found := _FILLED_CELL.findall(archive.read(part)):
            letters, digits = zip(*found, strict=True)
            numbers = {each: _column_number(each.decode()) for each in set(letters)}
            columns = np.array([numbers[each] for each in letters])
            _check_rectangle(f"{path}, sheet '{name}'", np.array(digits).astype(int), columns)


def _is_dense(archive: zipfile.ZipFile, part: str) -> bool:
    """A large sheet whose text outweighs the rectangle that it declares need not be searched."""
    size = archive.getinfo(part).file_size
    with archive.open(part) as file:
        declared = _LAST_CELL.search(file.read(4096))
    if declared is None or size < _LARGE_SHEET_BYTES:
        return False
    return (_column_number(declared[1].decode()) + 1) * int(declared[2]) < size


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where an xlsx file keeps each sheet."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        parts[sheet.get("name", "")] = str(PurePosixPath("/xl", targets[link])).lstrip("/")
    return parts


def _check_rectangle(where: str, lines: Array, columns: Array) -> None:
    cells = int(lines.max()) * int(columns.max() + 1)
    if cells > max(_SMALL_RECTANGLE, len(lines) / _LEAST_FILLED):
        distance = lines / np.median(lines) + (columns + 1) / np.median(columns + 1)
        farthest = int(distance.argmax())
        address = _address(lines[farthest], columns[farthest])
        raise InputError(
            f"{where}: the cell {address} lies far outside the table. Clear it, or copy the table "
            "to a new sheet."
        )


def _column_number(letters: str) -> int:
    """From 0, for A."""
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1


def _address(line: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell

    return str(xl_rowcol_to_cell(line - 1, column))


def _holds_numbers(rows: list[Row]) -> bool:
    filled = ([cell for cell in cells if cell] for _, cells in rows)
    return sum(len(cells) > 1 and any(map(is_number, cells[1:])) for cells in filled) > 1
