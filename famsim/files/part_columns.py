"""The columns that hold the parts of a residence, such as `region` and `setting`."""

from collections.abc import Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.residence_parts import SLASH, TOTAL, ResidenceParts
from famsim.files import labels
from famsim.files.headers import key_of
from famsim.files.numbers import is_number
from famsim.files.picking import Pick
from famsim.files.table import Table
from famsim.files.trait_columns import TraitColumns

_OF_RESIDENCE = ("residence", "area")


@attrs.frozen
class PartColumns(TraitColumns):
    """Its `labels` are those of the parts, and of any traits."""

    parts: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        parts: ResidenceParts,
        own: Mapping[str, Sequence[str]] | None = None,
        others: tuple[str, ...] = (),
    ) -> Self:
        """For a table that may be by these `parts`, and by its `own` further dims."""
        return cls({**{n: parts.distinct(n) for n in parts}, **(own or {})}, others, tuple(parts))

    @classmethod
    def in_table(cls, table: Table, names: Sequence[str]) -> Self:
        """With the labels that this table has, for a base that is yet to be built."""
        found = {}
        for name in ResidenceParts(names):
            table.require(name, "The population needs a column for each part.")
            found[name] = [c for c in table.distinct(name)[1] if c and not labels.margin_of(c)]
        return cls(found, (), tuple(names))

    def found(self, table: Table, pick: Pick) -> tuple[Table, dict[str, str], str | None]:
        """Beside whole residences, the parts' columns only repeat what those say."""
        column = table.first_of(*_OF_RESIDENCE) if self.parts else None
        is_a_part = column and any(self._fits(table, column, name) for name in self.parts)
        if column and not is_a_part and any(SLASH in cell for cell in table.distinct(column)[1]):
            table = table.without(*self.parts)
        return super().found(table, pick)

    def joined(self, table: Table, dims: dict[str, str]) -> tuple[Table, dict[str, str]]:
        """Several parts become the one dim `residence`, since not every combination need exist."""
        names = [name for name in self.parts if name in dims]
        if len(names) < 2 or "residence" in dims:
            return table, dims
        cells = {name: table.text(dims[name]) for name in names}
        table = table.without(*(dims[name] for name in names))
        table = table.with_column("residence", _labels(cells, self.parts, len(table)))
        return table, {
            **{d: c for d, c in dims.items() if d not in names},
            "residence": "residence",
        }

    def _column_of(self, dim: str, table: Table, pick: Pick) -> str | None:
        """A column `residence` or `area` may hold the part that has no column of its name."""
        if (column := super()._column_of(dim, table, pick)) or dim not in self.parts:
            return column
        column = table.first_of(*_OF_RESIDENCE)
        fitting = [
            n for n in self.parts if column and n not in table and self._fits(table, column, n)
        ]
        return column if fitting == [dim] else None

    def _as_columns(self, dim: str, table: Table) -> Sequence[str]:
        """Columns with numbers for names are ages or years, and never the codes of regions."""
        are_codes = dim in self.parts and any(map(is_number, self.labels[dim]))
        return () if are_codes else self.labels[dim]

    def _fits(self, table: Table, column: str, name: str) -> bool:
        places = {key_of(cell) for cell in table.distinct(column)[1] if not labels.margin_of(cell)}
        return bool(places) and places <= set(map(key_of, self.labels[name]))

    def _advice(self, wrong: str, dim: str) -> str:
        if dim not in self.parts:
            return super()._advice(wrong, dim)
        return f"The base has no such {dim}. {suggest(wrong, self.labels[dim])}"


def with_residence_of_parts(table: Table, parts: Sequence[str]) -> Table:
    """With a column `residence` in place of those of the parts, for figures that may be sums.

    A part that the table lacks, leaves blank or calls a total is `total`, as in `Ohio/total`.
    """
    names = [name for name in parts if name in table]
    if not names:
        return table
    if "residence" in table:
        raise InputError(f"{table.path}: it has both `residence` and `{names[0]}`. Keep one.")
    cells = {}
    for name in names:
        positions, words = table.distinct(name)
        plain = [TOTAL if not w or labels.margin_of(w) == labels.TOTAL else w for w in words]
        cells[name] = np.array(plain, object)[positions]
    joined = _labels(cells, parts, len(table))
    joined[joined == SLASH.join([TOTAL] * len(parts))] = TOTAL
    return table.without(*names).with_column("residence", joined)


def _labels(cells: Mapping[str, Array], parts: Sequence[str], rows: int) -> Array:
    columns = [cells.get(name, [TOTAL] * rows) for name in parts]
    return np.array([SLASH.join(cell) for cell in zip(*columns, strict=True)], object)
