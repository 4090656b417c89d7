"""Reads a table from a file of any supported form, which its content tells."""

import io
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.notes import account, note
from famsim.core.wording import counted
from famsim.files import binary_tables
from famsim.files.delimited import read_delimited
from famsim.files.numbers import MARK_NAMES
from famsim.files.sheets import rows_in_words
from famsim.files.table import Table
from famsim.files.text import read_bytes
from famsim.files.workbooks import read_workbook

_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_QUOTED_LETTERS = 60


def read_table(
    path: Path,
    columns: Collection[str] = (),
    sheet: str | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Only `columns` are kept, if they are named. The user is told what was read."""
    table = _read(path, _unpacked(path, read_bytes(path)), columns, sheet, encoding)
    table = attrs.evolve(table, decimals=table.decimals.declaring(decimal))
    account_for(table)
    return table


def account_for(table: Table) -> None:
    """Say what was read, and which rows of the file were not."""
    frame, name = table.frame, table.path.name
    facts = [f"{counted(len(table), 'row')} read", frame.form]
    if mark := table.decimals.chosen:
        facts.append(f"decimal {MARK_NAMES[mark]}s")
    if frame.title_lines:
        facts.append(f"under a title of {counted(frame.title_lines, 'line')}")
    account(f"{name}: {facts[0]} ({', '.join(facts[1:])}).")
    for what, rows in frame.left_out.items():
        where = attrs.evolve(table, lines=np.array([line for line, _ in rows]))
        start = rows_in_words(rows[:2])
        quoted = start[:_QUOTED_LETTERS] + "..." * (len(start) > _QUOTED_LETTERS or len(rows) > 2)
        note(f"{name}: {where.name_rows(np.full(len(rows), True))} left out: {what}, '{quoted}'.")


def _read(
    path: Path, raw: bytes, columns: Collection[str], sheet: str | None, encoding: str | None
) -> Table:
    if raw.startswith((_ZIP, _OLD_WORKBOOK)):
        return read_workbook(path, raw, columns, sheet)
    if sheet is not None:
        raise InputError(f"{path}: this is not a workbook, so it has no sheet '{sheet}'.")
    if raw.startswith(b"PAR1"):
        return binary_tables.read_parquet(path, raw, columns)
    if raw.startswith((b"<stata_dta>", b"$FL")) or ".dta" in path.suffixes:
        return binary_tables.read_labelled(path, raw, columns)
    if raw.startswith(b"\x89HDF"):
        raise InputError(f"{path}: this is a NetCDF file, where a table is needed.")
    return read_delimited(path, raw, columns, encoding)


def _unpacked(path: Path, raw: bytes) -> bytes:
    """The one file in a zip archive. A workbook is an archive too, and stays whole."""
    if not raw.startswith(_ZIP):
        return raw
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return raw
        files = [each for each in archive.infolist() if not each.is_dir()]
        files = [each for each in files if not each.filename.startswith("__MACOSX")]
        if len(files) != 1:
            names = ", ".join(each.filename for each in files[:5])
            raise InputError(f"{path}: this archive holds {names}. Unzip it, and name one.")
        binary_tables.check_size(path, files[0].file_size)
        return archive.read(files[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
        raise InputError(f"{path}: this archive or workbook cannot be read ({error}).") from None
