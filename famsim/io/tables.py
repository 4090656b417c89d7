"""Reads a table from a file of any supported form, which its content tells."""

from collections.abc import Collection
from pathlib import Path

from famsim.core.errors import InputError
from famsim.io import binary_tables
from famsim.io.delimited import read_delimited
from famsim.io.table import Table
from famsim.io.text import read_bytes


def read_table(path: Path, columns: Collection[str] = (), sheet: str | None = None) -> Table:
    """Only `columns` are kept, if they are named."""
    raw = read_bytes(path)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return binary_tables.read_workbook(path, raw, columns, sheet)
    if sheet is not None:
        raise InputError(f"{path}: this is not a workbook, so it has no sheet '{sheet}'.")
    if raw.startswith(b"PAR1"):
        return binary_tables.read_parquet(path, raw, columns)
    if raw.startswith((b"<stata_dta>", b"$FL")) or ".dta" in path.suffixes:
        return binary_tables.read_labelled(path, raw, columns)
    if raw.startswith(b"\x89HDF"):
        raise InputError(f"{path}: this is a NetCDF file, where a table is needed.")
    return read_delimited(path, raw, columns)
