"""The columns of a table of flows: a row for each origin and destination, or a matrix."""

from collections.abc import Sequence

import attrs
import numpy as np

from famsim.core.errors import suggest
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files import labels
from famsim.files.headers import key_of
from famsim.files.part_columns import PartColumns
from famsim.files.picking import Pick
from famsim.files.table import Table
from famsim.files.units import bare_name
from famsim.files.wide import numeric_columns, other_columns

_NAMES = {
    "origin": ("origin", "from", "orig", "residence", "from\\to", "origin\\destination"),
    "destination": ("destination", "to", "dest"),
}
_DIMS = ("year", "age", "sex")


@attrs.frozen
class PlaceColumns(PartColumns):
    """Its `labels` are the residences, as `origin` and as `destination`."""

    levels: tuple[Sequence[str], ...] = ()
    """If the residences have parts: the places that a matrix may be between, for each way."""

    def joined(self, table: Table, dims: dict[str, str]) -> tuple[Table, dict[str, str]]:
        """The parts stay apart, as a pair that the table lacks has no flow anyway."""
        return table, dims

    def found(self, table: Table, pick: Pick) -> tuple[Table, dict[str, str], str | None]:
        long, dims, value = super().found(table, pick)
        if len(long) > len(table):
            for name in numeric_columns(long, other_columns(long, dims)):
                if key_of(name) not in (*_DIMS, value) and labels.margin_of(name) != labels.TOTAL:
                    note(f"{table.path.name}: the column '{name}' is left out: it is no residence.")
        return long, dims, value

    def say_of_blanks(self, table: Table, values: Array) -> None:
        """A matrix has nothing on its diagonal, but elsewhere a blank may hide movers."""
        columns = [self._column_of(dim, table, Pick()) for dim in _NAMES]
        ends = [table.text(column) for column in columns if column]
        if len(ends) == 2 and (is_blank := np.isnan(values) & (ends[0] != ends[1])).any():
            note(f"{table.path.name}: {table.name_rows(is_blank)} with no value, taken as no flow.")

    def _as_columns(self, dim: str, table: Table) -> Sequence[str]:
        if dim in self.parts or not self.levels:
            return super()._as_columns(dim, table)
        header = set(map(bare_name, table.header))
        return max(self.levels, key=lambda places: len(header & set(map(key_of, places))))

    def _column_of(self, dim: str, table: Table, pick: Pick) -> str | None:
        if dim in self.parts:
            return table.first_of(dim)
        for name in _NAMES[dim]:
            if table.has_twins(name):
                table.require(name)
        return table.first_of(*_NAMES[dim])

    def _advice(self, wrong: str, dim: str) -> str:
        if dim in self.parts:
            return super()._advice(wrong, dim)
        return (
            f"It is no residence. {suggest(wrong, self.labels[dim])} "
            "Moves from and to other places go in `immigration` and `emigration`."
        )
