"""The China Statistical Yearbook's table of fertility by age and birth order."""

import re

from famsim.files.published import Published
from famsim.files.table import Table

_TITLE = "age-specific fertility rate of childbearing women"
# Those after the column of ages.
_COLUMNS = (
    *("women", "births", "births_1", "births_2", "births_3"),
    *("asfr", "asfr_1", "asfr_2", "asfr_3"),
)


def recognise(table: Table) -> Published | None:
    """Its header takes several rows, and the year is in the title."""
    if _TITLE not in table.title.casefold() or len(table.header) != 1 + len(_COLUMNS):
        return None
    ages = table.text(table.header[0])
    rows = table.with_column("age", ages).leaving_out(ages == "", "they have no age", routine=True)
    named = rows.without(*table.header)
    for column, name in zip(table.header[1:], _COLUMNS, strict=True):
        named = named.with_column(name, rows.text(column))
    if year := re.findall(r"(\d{4})\.\d+\.\d+\)", table.title):
        named = named.with_column("year", year * len(named))
    units = {
        name.replace("_", " "): 1e-3
        for name in (*_COLUMNS, "asfr_by_order")
        if name.startswith("asfr")
    }
    return Published(named, "asfr", units)
