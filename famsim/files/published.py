"""A table with what its publisher's conventions say of it."""

import attrs

from famsim.files.table import Table


@attrs.frozen(eq=False)
class Published:
    table: Table
    value: str = ""
    """The column to read if none is named, or the name of values that are spread over columns."""
    units: dict[str, float] = attrs.field(factory=dict)
    """By column, the factor that makes persons, or rates per person."""
    units_are_known: bool = attrs.field(default=True, kw_only=True)
    """If not, a unit is looked for in the title and in a column of units."""
    blanks_are_absent: bool = attrs.field(default=False, kw_only=True)
    """Whether a row without a value is no cell of the table at all."""


def with_decimal_points(table: Table) -> Table:
    """Unless a cell shows that a spreadsheet has since saved it with decimal commas."""
    decimals = table.decimals
    return attrs.evolve(table, decimals=decimals.declaring(decimals.shown or "."))


def with_sex(table: Table, sex: str) -> Table:
    return table if "sex" in table else table.with_column("sex", [sex] * len(table))
