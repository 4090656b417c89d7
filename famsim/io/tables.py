"""Reads delimited tables, keeping each row's line for error messages."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io.text import read_text

_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@attrs.frozen(eq=False)
class Table:
    """Cells as text. Column names match in any case."""

    path: Path
    header: tuple[str, ...]
    lines: Array
    delimiter: str
    _cells: dict[str, Array]

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column.casefold() in self._cells

    def require(self, column: str, mend: str = "") -> None:
        """Refuse a table that lacks this column."""
        if column not in self:
            fault = f"{self.path}: there is no column '{column}'. {suggest(column, self.header)}"
            raise InputError(f"{fault} {mend}".rstrip())

    def distinct(self, column: str) -> tuple[Array, list[str]]:
        """Each row's position among the column's distinct values, and those values, trimmed."""
        self.require(column)
        positions, values = pd.factorize(self._cells[column.casefold()])
        trimmed, distinct = pd.factorize(np.array([value.strip() for value in values], object))
        return trimmed[positions], distinct.tolist()

    def numbers(self, column: str, blank: bool = False) -> Array:
        """A column as numbers; `blank` lets empty cells through as NaN."""
        positions, values = self.distinct(column)
        plain = values if self.delimiter == "," else self._with_decimal_points(column, values)
        for position, value in enumerate(plain):
            if not _NUMBER.fullmatch(value) and (value or not blank):
                self.refuse(positions == position, column, "is not a number. Give a plain number.")
        numbers: Array = np.array([float(value or "nan") for value in plain])[positions]
        if np.isinf(numbers).any():
            self.refuse(np.isinf(numbers), column, "is too large. Correct it.")
        return numbers

    def whole_numbers(self, column: str, blank: bool = False) -> Array:
        numbers = self.numbers(column, blank)
        if (numbers % 1 > 0).any():
            self.refuse(numbers % 1 > 0, column, "is not a whole number. Round it down.")
        return numbers

    def first_of(self, *columns: str) -> str | None:
        """The first of these names that the table has."""
        return next((column for column in columns if column in self), None)

    def text(self, column: str) -> Array:
        """A column as trimmed text."""
        positions, values = self.distinct(column)
        cells: Array = np.array(values, dtype=object)[positions]
        return cells

    def labels(self, column: str, spellings: Mapping[str, Any], mend: str) -> Array:
        """A column as what `spellings` makes of its cells, in any case."""
        positions, values = self.distinct(column)
        for position, value in enumerate(values):
            if value.casefold() not in spellings:
                self.refuse(positions == position, column, f"is not understood. {mend}")
        meanings: Array = np.array([spellings[value.casefold()] for value in values])[positions]
        return meanings

    def amounts(self, column: str, blank: bool = False) -> Array:
        """`numbers` that cannot be negative."""
        numbers = self.numbers(column, blank)
        if (numbers < 0).any():
            self.refuse(numbers < 0, column, "is negative. Correct it.")
        return numbers

    def where(self, rows: Array) -> "Table":
        """The table with these rows only."""
        cells = {name: column[rows] for name, column in self._cells.items()}
        return Table(self.path, self.header, self.lines[rows], self.delimiter, cells)

    def refuse(self, rows: Array, column: str, fault: str) -> NoReturn:
        """Raise an error that names the first of `rows` and counts the others."""
        row, count = int(rows.argmax()), int(rows.sum())
        value = self._cells[column.casefold()][row].strip()
        cell = f"'{value}'" if value else "an empty cell"
        more = f" ({count - 1} more row(s) have the same fault.)" if count > 1 else ""
        raise InputError(
            f"{self.path}, line {self.lines[row]}, column '{column}': {cell} {fault}{more}"
        )

    def _with_decimal_points(self, column: str, values: list[str]) -> list[str]:
        """Files that commas do not delimit may have decimal commas, or marks for thousands."""
        marked = [value for value in values if "," in value or "." in value]
        if marked and all(_GROUPED.fullmatch(value) for value in marked):
            self.refuse(
                self.distinct(column)[0] == values.index(marked[0]),
                column,
                "may be a decimal or a number of thousands. Save the file with commas between "
                "cells, decimal points and no thousands separators.",
            )
        if any("." in value for value in marked):
            return values
        return [value.replace(",", ".") for value in values]


def read_table(path: Path, columns: Collection[str] | None = None) -> Table:
    """A table with one header row. Only `columns` are kept, if they are named."""
    text = read_text(path)
    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(_DELIMITERS, key=first_line.count)
    rows = _rows(path, text, delimiter)
    header = tuple(name.strip() for name in next(rows, (0, []))[1])
    keys = [name.casefold() for name in header]
    wanted = {name.casefold() for name in (header if columns is None else columns)}
    kept = [at for at, key in enumerate(keys) if key and key in wanted]
    for at in kept:
        if keys.count(keys[at]) > 1:
            raise InputError(f"{path}: two columns are named '{header[at]}'. Rename one.")
    lines, records = [], []
    for line, cells in rows:
        if len(cells) < len(header) or any(cells[len(header) :]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cell(s) under a header of {len(header)}. "
                "The first row must name the columns, and every row must have them all."
            )
        lines.append(line)
        records.append([cells[at] for at in kept])
    if not lines:
        raise InputError(f"{path}: the table has no rows. It needs a header and rows under it.")
    cells_by_column = np.array(records, dtype=object).T
    by_name = {keys[at]: cells for at, cells in zip(kept, cells_by_column, strict=True)}
    return Table(path, tuple(filter(None, header)), np.array(lines), delimiter, by_name)


def _rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
