"""The exports of CDC WONDER."""

from famsim.files.published import Published, with_decimal_points
from famsim.files.table import Table


def recognise(table: Table) -> Published | None:
    """Its totals are marked under `Notes`, and each label is followed by its code."""
    if table.header[0] != "Notes" or not table.first_of("Deaths", "Births", "Population"):
        return None
    totals = table.text("Notes") == "Total"
    codes = [name for name in table.header if name.endswith(" Code") and name[:-5] in table]
    table = with_decimal_points(table).leaving_out(totals, "totals").without("Notes", *codes)
    # The user chooses the rate's base, so only a header that names it can tell it.
    return Published(table)
