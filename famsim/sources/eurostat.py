"""Eurostat's downloads: its TSV, SDMX-CSV 1.0 and 2.0, and the older CSV with labels."""

import re

import numpy as np

from famsim.core.notes import account
from famsim.files.headers import key_of, name_as_written
from famsim.files.published import Published, with_decimal_points
from famsim.files.table import Table

_VALUE = "OBS_VALUE"
_PACKED = re.compile(r"(.+)\\(time|time_period)", re.IGNORECASE)
_FLAGGED = re.compile(r"(.*?[\d:])\s+([a-z@|]+)", re.IGNORECASE)
_ABOUT_THE_FILE = ("DATAFLOW", "LAST UPDATE", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME")
# Registered partners count as married, and so do the ends of their partnerships.
_STATUSES = {
    "SIN": "single",
    "MAR": "married",
    "REP": "registered partner",
    "WID": "widowed",
    "DTHREP": "surviving registered partner",
    "DIV": "divorced",
    "SEP": "separated",
    "DISREP": "former registered partner",
}


def recognise(table: Table) -> Published | None:
    if not _is_eurostat(table):
        return None
    plain, value = _as_plain_table(with_decimal_points(table))
    # Its open class starts after the last age that has a value, so blanks above it must go.
    return Published(plain, value, units_are_known=False, blanks_are_absent=True)


def _is_eurostat(table: Table) -> bool:
    names = {key_of(name_as_written(name).partition(":")[0]) for name in table.header}
    is_old_csv = {"time", "geo", "value"} <= names
    return is_old_csv or key_of(_VALUE) in names or bool(_PACKED.fullmatch(table.header[0]))


def _as_plain_table(table: Table) -> tuple[Table, str]:
    """One column for each dim, with its codes alone; and the name of the column of values."""
    if packed := _PACKED.fullmatch(table.header[0]):
        table = _unpacked(table, packed[1].split(","))
    elif table.header[0] == "STRUCTURE" and "STRUCTURE_NAME" in table:
        table = _without_label_columns(table)
    table = _without_labels_in_cells(table.without(*_ABOUT_THE_FILE))
    if "marsta" in table:
        statuses = [_STATUSES.get(code, code) for code in table.text("marsta")]
        table = table.without("marsta").with_column("marital status", statuses)
    return table, _VALUE if _VALUE in table else "Value"


def _unpacked(table: Table, dims: list[str]) -> Table:
    """The TSV has all dims in its first column, a column for each year, and flags after values."""
    first, *years = table.header
    positions, cells = table.distinct(first)
    codes = [cell.split(",") for cell in cells]
    if (wrong := np.array([len(each) != len(dims) for each in codes])[positions]).any():
        table.refuse(wrong, first, f"must have {len(dims)} codes, as the header has.")
    for dim, column in zip(dims, np.array(codes, object).T, strict=True):
        table = table.with_column(dim, column[positions])
    table = table.without(first).gather({year: year for year in years}, "year", _VALUE)

    positions, cells = table.distinct(_VALUE)
    flagged = [_FLAGGED.fullmatch(cell) for cell in cells]
    if flags := {found[2] for found in flagged if found}:
        account(f"{table.path.name}: Eurostat's flags are not used: {', '.join(sorted(flags))}.")
    values = [found[1] if found else cell for found, cell in zip(flagged, cells, strict=True)]
    return table.with_column(_VALUE, np.array(values, object)[positions])


def _without_label_columns(table: Table) -> Table:
    """SDMX-CSV 2.0 follows each column of codes with one of labels, as in `sex`, `Sex`."""
    pairs = table.header[table.header.index("STRUCTURE_NAME") + 1 :]
    plain = table.without(*pairs)
    for codes, labels in zip(pairs[::2], pairs[1::2], strict=False):
        plain = plain.with_column(name_as_written(codes), table.text(codes))
        if codes == "geo":
            plain = plain.with_column("country", table.text(labels))
    return plain


def _without_labels_in_cells(table: Table) -> Table:
    """With both codes and labels, a name or a cell reads `F: Females`."""
    for name in table.header:
        positions, cells = table.distinct(name)
        both = [re.fullmatch(r"([\w-]+): ?(.+)", cell) for cell in cells]
        if ":" not in name and not all(both):
            continue
        codes = [found[1] if found else cell for found, cell in zip(both, cells, strict=True)]
        dim = name.partition(":")[0]
        table = table.without(name).with_column(dim, np.array(codes, object)[positions])
        if dim == "geo":
            places = [found[2] if found else "" for found in both]
            table = table.with_column("country", np.array(places, object)[positions])
    return table
