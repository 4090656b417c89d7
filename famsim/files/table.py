"""A table whose cells are text, and which keeps each row's line for error messages."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn, Self, TypeAlias

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import account, note
from famsim.core.wording import counted
from famsim.files.decimals import Decimals
from famsim.files.headers import key_of, name_as_written
from famsim.files.number_columns import parse_column
from famsim.files.numbers import (
    PLAIN,
)

Row: TypeAlias = tuple[int, list[str]]
"""A line's number, and its cells."""


@attrs.frozen
class Frame:
    """What a table was taken out of."""

    form: str = ""
    """Such as its encoding or its sheet."""
    title_lines: int = 0
    left_out: Mapping[str, list[Row]] = attrs.field(factory=dict)


@attrs.frozen(eq=False)
class Table:
    """Column names match in any case."""

    path: Path
    header: tuple[str, ...]
    lines: Array
    decimals: Decimals
    cells: Mapping[str, Any]
    title: str = ""
    value_labels: Mapping[str, Mapping[str, str]] = attrs.field(factory=dict)
    origins: Mapping[str, Array] = attrs.field(factory=dict)
    """For a column that was gathered from several, the one that each row came from."""
    row_word: str = "line"
    header_parts: Mapping[str, tuple[str, ...]] = attrs.field(factory=dict)
    """If the header takes several rows, each column's cells in them."""
    aliases: Mapping[str, str] = attrs.field(factory=dict)
    """Further names of columns, such as `deaths` for `Deaths (thousands)`."""
    units: Mapping[str, float] = attrs.field(factory=dict)
    """By column, the factor that makes persons, or rates per person."""
    frame: Frame = Frame()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return self.key(column) in self.cells

    def key(self, column: str) -> str:
        """Where `cells` has the column of this name."""
        key = key_of(column)
        return key if key in self.cells else self.aliases.get(key, key)

    def require(self, column: str, mend: str = "") -> None:
        """Refuse a table that lacks this column."""
        if column not in self:
            if self.has_twins(column):
                raise InputError(f"{self.path}: two columns are named '{column}'. Rename one.")
            fault = f"{self.path}: there is no column '{column}'. {suggest(column, self.header)}"
            raise InputError(f"{fault} {mend}".rstrip())

    def has_twins(self, column: str) -> bool:
        return sum(key_of(name_as_written(name)) == key_of(column) for name in self.header) > 1

    def first_of(self, *columns: str) -> str | None:
        """The first of these names that the table has."""
        return next((column for column in columns if column in self), None)

    def encoded(self, column: str) -> tuple[Array, Any]:
        """Each row's position among the column's distinct values, and those as an Arrow array."""
        self.require(column)
        raw = pc.dictionary_encode(self.cells[self.key(column)])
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
        points_fit = self.decimals.mark_for(has_commas=False) == "."
        if plain and (points_fit or not pc.any(pc.match_substring(values, ".")).as_py()):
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

    def unit_of(self, column: str) -> float:
        """A per cent sign in the cells has already been read, so it is not applied again."""
        unit = self.units.get(self.key(column), self.units.get("", 1.0))
        if unit != 1 and any(cell.endswith(("%", "\u2030")) for cell in self.distinct(column)[1]):
            return 1.0
        return unit

    def leaving_out(self, rows: Array, why: str, *, routine: bool = False) -> Self:
        """The table without these rows, which the user is told of."""
        if not rows.any():
            return self
        (account if routine else note)(f"{self.path.name}: {self.name_rows(rows)} left out: {why}.")
        return self.where(~rows)

    def name_rows(self, rows: Array) -> str:
        """Such as `2 rows (lines 4, 9)`."""
        lines = np.unique(self.lines[rows])
        listed = ", ".join(map(str, lines[:3])) + (", ..." if len(lines) > 3 else "")
        plural = "s" * (len(lines) > 1)
        return f"{len(lines):,} row{plural} ({self.row_word}{plural} {listed})"

    def where(self, rows: Array) -> Self:
        """The table with these rows only."""
        at = np.flatnonzero(rows) if rows.dtype == bool else rows
        return attrs.evolve(
            self,
            cells={name: column.take(at) for name, column in self.cells.items()},
            lines=self.lines[at],
            origins={name: origin[at] for name, origin in self.origins.items()},
        )

    def with_column(self, name: str, cells: Sequence[str] | Array) -> Self:
        header = self.header if name in self else (*self.header, name)
        column = pa.array(cells, pa.string())
        return attrs.evolve(self, header=header, cells={**self.cells, self.key(name): column})

    def without(self, *columns: str) -> Self:
        gone = {self.key(name) for name in columns}
        return attrs.evolve(
            self,
            header=tuple(name for name in self.header if key_of(name) not in gone),
            cells={name: column for name, column in self.cells.items() if name not in gone},
        )

    def gather(self, columns: Mapping[str, str], dim: str, value: str) -> Self:
        """From wide to long: each of `columns` becomes rows, with its label under `dim`."""
        return self.gather_many({dim: list(columns.values())}, {value: list(columns)})

    def gather_many(self, labels: Mapping[str, list[str]], values: Mapping[str, list[str]]) -> Self:
        """From wide to long. Each value's nth column has each dim's nth label."""
        gathered = [column for columns in values.values() for column in columns]
        copies = len(gathered) // len(values)
        long = self.without(*gathered).where(np.tile(np.arange(len(self)), copies))
        origins, units = dict(long.origins), dict(self.units)
        for value, columns in values.items():
            long = long.with_column(value, np.concatenate([self.text(each) for each in columns]))
            origins[key_of(value)] = np.repeat(np.array(columns, object), len(self))
            stated = {self.units[key] for key in map(self.key, columns) if key in self.units}
            if len(stated) > 1:
                raise InputError(f"{self.path}: {', '.join(columns)} differ in unit. Use one.")
            units |= {key_of(value): unit for unit in stated}
        for dim, each in labels.items():
            long = long.with_column(dim, np.repeat(np.array(each, object), len(self)))
            origins[dim] = origins[key_of(value)]
        return attrs.evolve(long, origins=origins, units=units)

    def refuse(self, rows: Array, column: str, fault: str) -> NoReturn:
        """Raise an error that names the first of `rows` and counts the others."""
        row, count, key = int(rows.argmax()), int(rows.sum()), self.key(column)
        value = self.cells[key][row].as_py().strip()
        cell = f"'{value}'" if value else "an empty cell"
        more = f" ({counted(count - 1, 'more row', 'have')} the same fault.)" if count > 1 else ""
        place = f"{self.row_word} {self.lines[row]}"
        name = self.origins[key][row] if key in self.origins else column
        raise InputError(f"{self.path}, {place}, column '{name}': {cell} {fault}{more}")

    def _parsed(self, column: str, positions: Array, cells: list[str], blank: bool) -> Array:
        def refuse(cell: str, fault: str) -> NoReturn:
            self.refuse(positions == cells.index(cell), column, fault)

        return parse_column(cells, self.decimals, blank, self.path.name, column, refuse)
