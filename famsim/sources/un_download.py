"""One table of the UN's read alone: World Population Prospects, World Marriage Data or UNdata."""

import re

from famsim.files.headers import key_of
from famsim.files.published import Published, with_decimal_points, with_sex
from famsim.files.table import Table

_WPP_UNITS = {
    **dict.fromkeys(("asfr", "cbr", "cdr", "cnmr", "imr", "q5", "natincr"), 1e-3),
    **dict.fromkeys(("pop", "births", "deaths", "netmigrations"), 1e3),
    **dict.fromkeys(("pasfr", "growthrate"), 1e-2),
}
_WPP_COUNTS = re.compile(r"(Pop|TPopulation|Deaths)(Male|Female|Total)?(1Jan|1July)?")


def recognise(table: Table) -> Published | None:
    title = table.title.casefold()
    if all(column in table for column in ("LocID", "Variant", "Time")):
        return _wpp(table)
    if all(column in table for column in ("Country or Area", "Value")):
        table = with_decimal_points(table).without("Source Year", "Value Footnotes")
        return Published(table, "Value")
    if "ISO 3166-1 numeric code" in table:
        filled = table.text("Time") != ""  # the regions above a country have rows without figures
        units = {"value": 1e3} if "(thousands)" in title else {}
        return Published(table.where(filled).without("Note"), units=units)
    if "Marital status" in table and "world marriage data" in title:
        return Published(table, units={"value": 1e-2})
    sex_in_name = re.search(r"mx([FM])[15]?\b", table.path.name.replace("_", " "))
    if "country_code" in table and sex_in_name:
        return Published(with_sex(table, sex_in_name[1]), "mx")
    return None


def _wpp(table: Table) -> Published:
    value = next(
        (name for name in ("ASFR", "mx") if name in table), "Pop" if "PopMale" in table else ""
    )
    counts = {key_of(name): 1e3 for name in table.header if _WPP_COUNTS.fullmatch(name)}
    table = with_decimal_points(table).without("SortOrder", "Notes", "MidPeriod")
    return Published(table, value, _WPP_UNITS | counts)
