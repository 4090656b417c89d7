"""Parquet, and the files of Stata and SPSS."""

import io
from collections.abc import Collection
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.files.decimals import Decimals
from famsim.files.headers import key_of
from famsim.files.table import Frame, Table


def read_parquet(path: Path, raw: bytes, columns: Collection[str]) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        groups = (file.metadata.row_group(at) for at in range(file.metadata.num_row_groups))
        check_size(
            path, max(sum(group.total_byte_size for group in groups), file.metadata.num_rows)
        )
        header = [name for name in file.schema_arrow.names if not name.startswith("__index_level")]
        return _from_arrow(path, header, file.read(_kept(header, columns)), "Parquet")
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
    form = "SPSS" if raw.startswith(b"$FL") else "Stata"
    read: Any = pyreadstat.read_sav if form == "SPSS" else pyreadstat.read_dta
    try:
        header = read(io.BytesIO(raw), metadataonly=True)[1].column_names
        frame, about = read(io.BytesIO(raw), usecols=_kept(header, columns))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(f"{path}: it cannot be read ({error}).") from None
    labels = {
        key_of(column): {cell_text(code): label for code, label in meanings.items()}
        for column, meanings in about.variable_value_labels.items()
    }
    table = _from_arrow(path, header, pa.Table.from_pandas(frame, preserve_index=False), form)
    return attrs.evolve(table, value_labels=labels)


def _kept(header: list[str], columns: Collection[str]) -> list[str]:
    wanted = {key_of(name) for name in columns}
    return [name for name in header if not wanted or key_of(name) in wanted]


def _from_arrow(path: Path, header: list[str], read: pa.Table, form: str) -> Table:
    cells = {}
    for name, column in zip(read.column_names, read.columns, strict=True):
        if key_of(name) in cells:
            raise InputError(f"{path}: two columns are named '{name}'. Rename one.")
        cells[key_of(name)] = pc.fill_null(pc.cast(column, pa.string()), "")
    if not read.num_rows:
        raise InputError(f"{path}: the table has no rows, or none of the columns that are needed.")
    rows, decimals = np.arange(read.num_rows) + 1, Decimals.of(cells, points_are_decimal=True)
    return Table(path, tuple(header), rows, decimals, cells, row_word="row", frame=Frame(form))


def check_size(path: Path, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{path}: it holds more than the limit of {limits.TABLE_BYTES // 2**20:,} MB."
        )


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)
