"""Workbooks, Parquet, and the files of Stata and SPSS."""

import io
import zipfile
from collections.abc import Collection
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core import limits
from famsim.core.errors import InputError, suggest
from famsim.io.numbers import is_number
from famsim.io.sheets import Row, find_table, key_of
from famsim.io.table import Table, table_of


def read_workbook(path: Path, raw: bytes, columns: Collection[str], sheet: str | None) -> Table:
    """The sheet named, or else the only one that holds a table of numbers."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(b"PK"):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
            _check_size(path, size)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise InputError(
                f"{path}: there is no sheet '{sheet}'. {suggest(sheet, book.sheet_names)}"
            )
        sheets = {}
        for name in [sheet] if sheet else book.sheet_names:
            cells = book.get_sheet_by_name(name)
            last_row, last_column = cells.end or (0, 0)
            limits.check_cells((last_row + 1) * (last_column + 1), f"{path}: the sheet '{name}'")
            rows = cells.to_python(skip_empty_area=False) if cells.end else []
            sheets[name] = [(at, list(map(_text, row))) for at, row in enumerate(rows, 1)]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: this is not a workbook that can be read ({error}).") from None
    tables = [name for name, rows in sheets.items() if _holds_numbers(rows)] or [*sheets][:1]
    if len(tables) > 1 and columns:
        named = {
            name: sum(
                each in table_of(path, find_table(path, sheets[name], columns), columns, ".")
                for each in columns
            )
            for name in tables
        }
        tables = [name for name in tables if named[name] == max(named.values())]
    if len(tables) > 1:
        raise InputError(
            f"{path}: several sheets hold tables. Name the `sheet`: {', '.join(tables)}."
        )
    return table_of(path, find_table(path, sheets[tables[0]], columns), columns, ".")


def read_parquet(path: Path, raw: bytes, columns: Collection[str]) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        groups = (file.metadata.row_group(at) for at in range(file.metadata.num_row_groups))
        _check_size(
            path, max(sum(group.total_byte_size for group in groups), file.metadata.num_rows)
        )
        header = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
        return _from_arrow(path, header, file.read(_kept(header, columns)))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: this Parquet file cannot be read ({error}).") from None


def read_labelled(path: Path, raw: bytes, columns: Collection[str]) -> Table:
    """Stata or SPSS. Cells hold the codes, and the table keeps their labels."""
    try:
        import pyreadstat
    except ImportError:
        raise InputError(
            f"{path}: Stata and SPSS files need famsim's extra `stats`. Install it."
        ) from None
    read: Any = pyreadstat.read_sav if raw.startswith(b"$FL") else pyreadstat.read_dta
    try:
        header = read(io.BytesIO(raw), metadataonly=True)[1].column_names
        frame, about = read(io.BytesIO(raw), usecols=_kept(header, columns))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(f"{path}: it cannot be read ({error}).") from None
    labels = {
        key_of(column): {_text(code): label for code, label in meanings.items()}
        for column, meanings in about.variable_value_labels.items()
    }
    table = _from_arrow(path, header, pa.Table.from_pandas(frame, preserve_index=False))
    return attrs.evolve(table, value_labels=labels)


def _kept(header: list[str], columns: Collection[str]) -> list[str]:
    wanted = {key_of(name) for name in columns}
    return [name for name in header if not wanted or key_of(name) in wanted]


def _from_arrow(path: Path, header: list[str], read: pa.Table) -> Table:
    cells = {}
    for name, column in zip(read.column_names, read.columns, strict=True):
        if key_of(name) in cells:
            raise InputError(f"{path}: two columns are named '{name}'. Rename one.")
        cells[key_of(name)] = pc.fill_null(pc.cast(column, pa.string()), "")
    if not read.num_rows:
        raise InputError(f"{path}: the table has no rows, or none of the columns that are needed.")
    return Table(path, tuple(header), np.arange(read.num_rows) + 1, ".", cells, row_word="row")


def _check_size(path: Path, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{path}: it holds more than the limit of {limits.TABLE_BYTES // 2**20:,} MB."
        )


def _holds_numbers(rows: list[Row]) -> bool:
    filled = ([cell for cell in cells if cell] for _, cells in rows)
    return sum(len(cells) > 1 and any(map(is_number, cells[1:])) for cells in filled) > 1


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)
