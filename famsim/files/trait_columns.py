"""The columns that hold the labels of a trait, such as `education` or `from` and `to`."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.files import labels
from famsim.files.headers import key_of
from famsim.files.numbers import is_number
from famsim.files.picking import Pick
from famsim.files.table import Table
from famsim.files.units import bare_name


@attrs.frozen
class TraitColumns:
    """The traits that a table may be by."""

    labels: Mapping[str, Sequence[str]] = attrs.field(factory=dict)
    """Those of each dim: a trait's name, and for its changes that name with `_to`."""
    others: tuple[str, ...] = ()
    """The population's traits that it cannot be by."""

    def found(self, table: Table, pick: Pick) -> tuple[Table, dict[str, str], str | None]:
        """The table in the traits' own spelling, each dim's column, and the column of values.

        Columns that are named after a trait's labels become rows.
        """
        self._refuse_others(table)
        dims, value = {}, pick.column
        for dim in self.labels:
            if column := self._column_of(dim, table, pick):
                table = table.with_column(column, self._decoded(table, column, dim))
                dims[dim] = column
        for dim in reversed([dim for dim in self.labels if dim not in dims]):
            known = {key_of(label): label for label in self._as_columns(dim, table)}
            wide = {n: known[bare_name(n)] for n in table.header if bare_name(n) in known}
            if wide and value is None:
                _refuse_misspelt_columns(table, wide, dim, list(known.values()))
                table, dims[dim], value = table.gather(wide, dim, "value"), dim, "value"
        return table, dims, value

    def joined(self, table: Table, dims: dict[str, str]) -> tuple[Table, dict[str, str]]:
        """The table's cells and dims as they are to be read, once its totals are gone."""
        return table, dims

    def keys(self, table: Table, dim: str, column: str) -> Array:
        """By row, what tells it from a total or an unknown. A label may itself be `unknown`."""
        cells = table.text(column)
        return np.where(np.isin(cells, self.labels[dim]), f"{dim} " + cells, cells)

    def _as_columns(self, dim: str, table: Table) -> Sequence[str]:
        """The labels that a wide table has a column for."""
        return self.labels[dim]

    def _column_of(self, dim: str, table: Table, pick: Pick) -> str | None:
        names = [dim]
        if f"{dim}_to" in self.labels:
            names += [f"{dim}_from", f"from_{dim}", "from"]
        elif dim.endswith("_to"):
            names += [f"to_{dim.removesuffix('_to')}", "to"]
        for name in names:
            if table.has_twins(name):
                table.require(name)
        return table.first_of(*(n for n in names if key_of(n) != key_of(pick.column or "")))

    def _decoded(self, table: Table, column: str, dim: str) -> Array:
        known = {**labels.MARGINS, **{key_of(label): label for label in self.labels[dim]}}
        cells = [table.label_of(column, cell) for cell in table.distinct(column)[1]]
        wrong = next((cell for cell in cells if key_of(cell) not in known), "")
        return table.labels(column, known, self._advice(wrong, dim)).astype(object)

    def _advice(self, wrong: str, dim: str) -> str:
        return f"It is no label of the trait. {suggest(wrong, self.labels[dim])}"

    def _refuse_others(self, table: Table) -> None:
        for name in self.others:
            cells = table.distinct(name)[1] if name in table else []
            if len(cells) > 1 and not any(map(is_number, cells)):
                raise InputError(
                    f"{table.path}: this schedule cannot vary by {name}. Give it for everyone "
                    f"together, and the differences as relative risks under [traits.{name}]."
                )


NO_TRAITS = TraitColumns()


def _refuse_misspelt_columns(
    table: Table, wide: Mapping[str, str], dim: str, known: Sequence[str]
) -> None:
    """Beside the labels' columns, any other would be passed over and its label taken for absent."""
    if absent := [label for label in known if label not in wide.values()]:
        raise InputError(
            f"{table.path}: it has a column for the {dim.removesuffix('_to')} "
            f"'{next(iter(wide.values()))}', and none for '{absent[0]}'. Add one for each label."
        )
