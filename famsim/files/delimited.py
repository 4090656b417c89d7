"""Text tables, with cells parted by commas, semicolons, tabs, bars or spaces."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.wording import counted
from famsim.files.decimals import Decimals
from famsim.files.headers import distinct_names, key_of
from famsim.files.sheets import Sheet, find_table, is_footnote, table_of
from famsim.files.table import Row, Table
from famsim.files.text import HOW_TO_NAME, decode, describe_guess, is_unicode

_SPACES = " "
# On a tie the earlier wins: decimal commas part a row too, but not its header.
_DELIMITERS = ("\t", ";", "|", ",", _SPACES)
_SAMPLE_BYTES, _SAMPLE_ROWS = 2**18, 200


def read_delimited(
    path: Path, raw: bytes, columns: Collection[str], code_page: str | None = None
) -> Table:
    if len(raw) > 4 * _SAMPLE_BYTES and (table := _read_large(path, raw, columns)) is not None:
        return table
    text, encoding = decode(raw, path, code_page)
    if not is_unicode(encoding) and code_page is None:
        note(f"{path.name}: {describe_guess(text, encoding)} If that is garbled, {HOW_TO_NAME}.")
    delimiter = _delimiter(text)
    sheet = find_table(path, list(_rows(path, text, delimiter)), columns)
    return _table(path, sheet, delimiter, columns, encoding)


def _table(
    path: Path, sheet: Sheet, delimiter: str, columns: Collection[str], encoding: str
) -> Table:
    named = max(at for at, name in enumerate(sheet.header) if name) + 1
    for line, cells in sheet.rows:
        if len(cells) < named or "".join(cells[len(sheet.header) :]).strip():
            raise InputError(
                f"{path}, line {line}: {counted(len(cells), 'cell')} under a header of "
                f"{len(sheet.header)} (line {sheet.header_line}). "
                "Every row must have each column, and no more."
            )
    return table_of(path, sheet, columns, delimiter == ",", encoding)


def _delimiter(text: str) -> str:
    """The one that parts the most rows into the same number of cells."""
    if text[:4].casefold() == "sep=" and text[4:5] in _DELIMITERS:
        return text[4]

    def agreement(delimiter: str) -> float:
        try:
            rows = islice(_rows(Path(), text[:_SAMPLE_BYTES], delimiter), _SAMPLE_ROWS)
            widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        except InputError:
            return 0
        # Any sentence has spaces, so they must do clearly better.
        return max(widths.values(), default=0) * (0.6 if delimiter == _SPACES else 1)

    return max(_DELIMITERS, key=agreement)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == _SPACES:
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells and not (reader.line_num == 1 and cells[0].casefold().startswith("sep=")):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None


def _read_large(path: Path, raw: bytes, columns: Collection[str]) -> Table | None:
    """Arrow reads a tidy UTF-8 file many times faster. Anything else is left to the plain way."""
    if not _is_utf8(raw):
        return None
    try:
        head, encoding = decode(raw[:_SAMPLE_BYTES].rpartition(b"\n")[0], path)
        delimiter = _delimiter(head)
        sheet = find_table(path, list(islice(_rows(path, head, delimiter), _SAMPLE_ROWS)), columns)
        first = _table(path, sheet, delimiter, columns, encoding)
        end = len(raw) - _SAMPLE_BYTES + len(raw[-_SAMPLE_BYTES:].rstrip())
        last = raw[raw.rfind(b"\n", 0, end) + 1 : end].decode().split(delimiter)
        if delimiter == _SPACES or sheet.left_out or is_footnote(last, sheet.header):
            return None
        names = [key_of(name) for name in distinct_names(sheet.header)]
        kept = [name for name in names if name in first]
        read = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(raw).slice(0, end)),
            arrow_csv.ReadOptions(column_names=names, skip_rows=sheet.header_line),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(kept, pa.string()), include_columns=kept
            ),
        )
    except (InputError, pa.ArrowInvalid):
        return None
    headings = [sheet.header[names.index(name)] for name in kept]
    if _has_row(read, [""] * len(kept)) or _has_row(read, headings):
        return None
    cells = dict(zip(kept, read.columns, strict=True))
    return attrs.evolve(
        first,
        cells=cells,
        lines=sheet.header_line + 1 + np.arange(len(read)),
        decimals=Decimals.of(cells, first.decimals.points_are_decimal),
    )


def _is_utf8(raw: bytes) -> bool:
    if raw.isascii():
        return b"\0" not in raw[:_SAMPLE_BYTES]
    try:
        pa.array([raw], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _has_row(read: pa.Table, row: list[str]) -> bool:
    alike = np.full(len(read), True)
    for cells, cell in zip(read.columns, row, strict=True):
        alike &= pc.equal(cells, cell).to_numpy()
        if not alike.any():
            return False
    return True
