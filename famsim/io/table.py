"""A table whose cells are text, and which keeps each row's line for error messages."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, Self

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io.numbers import MISSING, PLAIN, marks_shown, parse_number
from famsim.io.sheets import Sheet, key_of

_SAMPLE_ROWS = 2000
UNNAMED = "column "


@attrs.frozen(eq=False)
class Table:
    """Column names match in any case."""

    path: Path
    header: tuple[str, ...]
    lines: Array
    usual_decimal: str
    """The decimal mark where the cells do not show it; empty if the form does not tell either."""
    cells: Mapping[str, Any]
    title: str = ""
    value_labels: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    origins: Mapping[str, Array] = attrs.field(factory=dict)
    """For a column that was gathered from several, the one that each row came from."""
    row_word: str = "line"

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return key_of(column) in self.cells

    def require(self, column: str, mend: str = "") -> None:
        """Refuse a table that lacks this column."""
        if any(
            key_of(name).endswith(f"({key_of(column)})") and name.startswith(UNNAMED)
            for name in self.header
        ):
            raise InputError(f"{self.path}: two columns are named '{column}'. Rename one.")
        if column not in self:
            fault = f"{self.path}: there is no column '{column}'. {suggest(column, self.header)}"
            raise InputError(f"{fault} {mend}".rstrip())

    def first_of(self, *columns: str) -> str | None:
        """The first of these names that the table has."""
        return next((column for column in columns if column in self), None)

    def encoded(self, column: str) -> tuple[Array, Any]:
        """Each row's position among the column's distinct values, and those as an Arrow array."""
        self.require(column)
        raw = pc.dictionary_encode(self.cells[key_of(column)])
        raw = raw.combine_chunks() if isinstance(raw, pa.ChunkedArray) else raw
        trimmed = pc.dictionary_encode(pc.utf8_trim_whitespace(raw.dictionary))
        return trimmed.indices.to_numpy()[raw.indices.to_numpy()], trimmed.dictionary

    def distinct(self, column: str) -> tuple[Array, list[str]]:
        """`encoded`, with the values as a list."""
        positions, values = self.encoded(column)
        return positions, values.to_pylist()

    def text(self, column: str) -> Array:
        """A column as trimmed text."""
        positions, values = self.distinct(column)
        cells: Array = np.array(values, dtype=object)[positions]
        return cells

    def label_of(self, column: str, cell: str) -> str:
        """What a Stata or SPSS file calls this code, or else the cell itself."""
        return self.value_labels.get(key_of(column), {}).get(cell, cell)

    def labels(self, column: str, spellings: Mapping[str, Any], mend: str) -> Array:
        """A column as what `spellings` makes of its cells, in any case."""
        positions, values = self.distinct(column)
        words = [key_of(self.label_of(column, value)) for value in values]
        for position, word in enumerate(words):
            if word not in spellings:
                self.refuse(positions == position, column, f"is not understood. {mend}")
        meanings: Array = np.array([spellings[word] for word in words])[positions]
        return meanings

    def numbers(self, column: str, blank: bool = False) -> Array:
        """A column as numbers; `blank` lets empty cells and marks for none through as NaN."""
        positions, values = self.encoded(column)
        plain = pc.all(pc.match_substring_regex(values, f"^{PLAIN}$")).as_py()
        if plain and (
            self.usual_decimal == "." or not pc.any(pc.match_substring(values, ".")).as_py()
        ):
            distinct = pc.cast(values, pa.float64()).to_numpy()
        else:
            distinct = self._parsed(column, positions, values.to_pylist(), blank)
        numbers: Array = distinct[positions]
        if np.isinf(numbers).any():
            self.refuse(np.isinf(numbers), column, "is too large. Correct it.")
        return numbers

    def whole_numbers(self, column: str, blank: bool = False) -> Array:
        numbers = self.numbers(column, blank)
        if (numbers % 1 > 0).any():
            self.refuse(numbers % 1 > 0, column, "is not a whole number. Round it down.")
        return numbers

    def amounts(self, column: str, blank: bool = False) -> Array:
        """`numbers` that cannot be negative."""
        numbers = self.numbers(column, blank)
        if (numbers < 0).any():
            self.refuse(numbers < 0, column, "is negative. Correct it.")
        return numbers

    def where(self, rows: Array) -> Self:
        """The table with these rows only. The rest still show its decimal mark."""
        at = np.flatnonzero(rows) if rows.dtype == bool else rows
        return attrs.evolve(
            self,
            cells={name: column.take(at) for name, column in self.cells.items()},
            lines=self.lines[at],
            origins={name: origin[at] for name, origin in self.origins.items()},
            usual_decimal=self._decimal,
        )

    def with_cells(self, cells: Mapping[str, Any], lines: Array) -> Self:
        return attrs.evolve(self, cells=cells, lines=lines)

    def with_column(self, name: str, cells: Sequence[str] | Array) -> Self:
        header = self.header if name in self else (*self.header, name)
        column = pa.array(cells, pa.string())
        return attrs.evolve(self, header=header, cells={**self.cells, key_of(name): column})

    def without(self, *columns: str) -> Self:
        gone = {key_of(name) for name in columns}
        return attrs.evolve(
            self,
            header=tuple(name for name in self.header if key_of(name) not in gone),
            cells={name: column for name, column in self.cells.items() if name not in gone},
            usual_decimal=self._decimal,
        )

    def gather(self, columns: Mapping[str, str], dim: str, value: str) -> Self:
        """From wide to long: each of `columns` becomes rows, with its label under `dim`."""
        rest = self.without(*columns).where(np.tile(np.arange(len(self)), len(columns)))
        names = np.repeat(np.array(list(columns), object), len(self))
        values = np.concatenate([self.text(column) for column in columns])
        labels = np.repeat(np.array(list(columns.values()), object), len(self))
        long = rest.with_column(dim, labels).with_column(value, values)
        return attrs.evolve(long, origins={**rest.origins, key_of(value): names, dim: names})

    def refuse(self, rows: Array, column: str, fault: str) -> NoReturn:
        """Raise an error that names the first of `rows` and counts the others."""
        row, count, key = int(rows.argmax()), int(rows.sum()), key_of(column)
        value = self.cells[key][row].as_py().strip()
        cell = f"'{value}'" if value else "an empty cell"
        more = f" ({count - 1} more row(s) have the same fault.)" if count > 1 else ""
        place = f"{self.row_word} {self.lines[row]}"
        name = self.origins[key][row] if key in self.origins else column
        raise InputError(f"{self.path}, {place}, column '{name}': {cell} {fault}{more}")

    @cached_property
    def _decimal(self) -> str:
        """The mark that the first rows of all columns agree on."""
        if self.usual_decimal:
            return self.usual_decimal
        sample = (
            cell.strip() for each in self.cells.values() for cell in each[:_SAMPLE_ROWS].to_pylist()
        )
        shown = marks_shown(sample)
        return next(iter(shown)) if len(shown) == 1 else ""

    def _parsed(self, column: str, positions: Array, cells: list[str], blank: bool) -> Array:
        def refuse(cell: str, fault: str) -> NoReturn:
            self.refuse(positions == cells.index(cell), column, fault)

        shown = marks_shown(cells)
        if len(shown) > 1:
            first, second = shown.values()
            refuse(second, f"has another decimal mark than '{first}' above it. Use one.")
        mark, numbers = next(iter(shown), self._decimal), []
        for cell in cells:
            number = (
                np.nan if blank and cell.casefold() in MISSING else parse_number(cell, mark or ".")
            )
            if number is None:
                refuse(cell, "is not a number. Give a plain number.")
            if not mark and ("," in cell or "." in cell) and number == number:
                refuse(
                    cell,
                    "may be a decimal or a number of thousands. Save the file with commas between "
                    "cells, decimal points and no thousands separators.",
                )
            numbers.append(number)
        signs = [cell for cell in cells if cell.endswith("%")]
        bare = [
            cell for cell, n in zip(cells, numbers, strict=True) if abs(n) > 1 and cell not in signs
        ]
        if signs and bare:
            refuse(bare[0], f"has no per cent sign, unlike '{signs[0]}'. Give all in one way.")
        return np.array(numbers, dtype=float)


def table_of(path: Path, sheet: Sheet, columns: Collection[str], usual_decimal: str) -> Table:
    """A column without a name, or with an earlier one's, is known by its number."""
    wanted, cells, header = {key_of(name) for name in columns}, {}, []
    for at, name in enumerate(sheet.header):
        column = [row[at] if at < len(row) else "" for _, row in sheet.rows]
        twins = [other for other in sheet.header if key_of(other) == key_of(name)]
        if name and twins.count(name) == 1 and {*twins} == {"lx", "Lx"}:
            name = "nLx" if name == "Lx" else name
        elif not name or len(twins) > 1:
            if name and key_of(name) in wanted:
                raise InputError(f"{path}: two columns are named '{name}'. Rename one.")
            if not name and not "".join(column).strip():
                continue
            name = f"{UNNAMED}{at + 1}" + f" ({name})" * bool(name)
        header.append(name)
        if not wanted or key_of(name) in wanted:
            cells[key_of(name)] = pa.array(column, pa.string())
    lines = np.array([line for line, _ in sheet.rows])
    return Table(path, tuple(header), lines, usual_decimal, cells, sheet.title)
