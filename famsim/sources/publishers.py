"""What is known of the files that the large publishers put out."""

import re

import attrs
import numpy as np

from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.sources import eurostat

_WPP_UNITS = {
    **dict.fromkeys(("asfr", "cbr", "cdr", "cnmr", "imr", "q5", "natincr"), 1e-3),
    **dict.fromkeys(("pop", "births", "deaths", "netmigrations"), 1e3),
    **dict.fromkeys(("pasfr", "growthrate"), 1e-2),
}
_WPP_COUNTS = re.compile(r"(Pop|TPopulation|Deaths)(Male|Female|Total)?(1Jan|1July)?")
_HMD_TITLES = {
    "death rates": "mx",
    "deaths": "deaths",
    "exposure": "population",
    "population": "population",
}
_YEARBOOK = (
    "women",
    "births",
    "births_1",
    "births_2",
    "births_3",
    "asfr",
    "asfr_1",
    "asfr_2",
    "asfr_3",
)


@attrs.frozen(eq=False)
class Published:
    table: Table
    publisher: str = ""
    value: str = ""
    """The column to read if none is named, or the name of values that are spread over columns."""
    units: dict[str, float] = attrs.field(factory=dict)
    """By column, the factor that makes persons, or rates per person."""


def recognise(table: Table) -> Published:
    title, name = table.title.casefold(), table.path.name
    if all(column in table for column in ("LocID", "Variant", "Time")):
        return _wpp(table)
    if all(column in table for column in ("Country or Area", "Value")):
        table = _with_decimal_points(table).without("Source Year", "Value Footnotes")
        return Published(table, "UNdata", "Value")
    if eurostat.is_eurostat(table):
        table, value = eurostat.as_plain_table(_with_decimal_points(table))
        return Published(table, eurostat.NAME, value)
    if table.header[0] == "Notes" and table.first_of("Deaths", "Births", "Population"):
        return _wonder(table)
    if "ISO 3166-1 numeric code" in table:
        filled = table.text("Time") != ""  # the regions above a country have rows without figures
        units = {"value": 1e3} if "(thousands)" in title else {}
        return Published(table.where(filled).without("Note"), "UN WPP", units=units)
    if "Marital status" in table and "world marriage data" in title:
        return Published(table, "UN World Marriage Data", units={"value": 1e-2})
    if "country_code" in table and (found := re.search(r"mx([FM])[15]?\b", name.replace("_", " "))):
        return Published(_with_sex(table, found[1]), "UN WPP", "mx")
    if "age-specific fertility rate of childbearing women" in title and len(table.header) == 10:
        return _yearbook(table)
    if "Code" in table and ("ASFR" in table or "m1x" in table):
        return _hfd(table)
    if all(column in table for column in ("Year", "Age", "mx", "qx", "Tx")):
        found = re.search(r"\b(fe)?males\b", title) or re.match(r"(f|m)ltper", name)
        table = _with_decimal_points(table)
        return Published(_with_sex(table, found[0][0]) if found else table, "HMD", "mx")
    if "(period " in title or "(abridged" in title or "methods protocol" in title:
        value = next((value for words, value in _HMD_TITLES.items() if words in title), "")
        return Published(_with_decimal_points(table), "HMD", value)
    return Published(table)


def _with_decimal_points(table: Table) -> Table:
    """Unless a cell shows that a spreadsheet has since saved it with decimal commas."""
    decimals = table.decimals
    return attrs.evolve(table, decimals=decimals.declaring(decimals.shown or "."))


def _wonder(table: Table) -> Published:
    """Its totals are marked under `Notes`, and each label is followed by its code."""
    totals = table.text("Notes") == "Total"
    codes = [name for name in table.header if name.endswith(" Code") and name[:-5] in table]
    table = _with_decimal_points(table).leaving_out(totals, "totals").without("Notes", *codes)
    # The user chooses the rate's base, so only a header that names it can tell it.
    return Published(table, "CDC WONDER")


def _with_sex(table: Table, sex: str) -> Table:
    return table if "sex" in table else table.with_column("sex", [sex] * len(table))


def _wpp(table: Table) -> Published:
    value = next(
        (name for name in ("ASFR", "mx") if name in table), "Pop" if "PopMale" in table else ""
    )
    counts = {key_of(name): 1e3 for name in table.header if _WPP_COUNTS.fullmatch(name)}
    table = _with_decimal_points(table).without("SortOrder", "Notes", "MidPeriod")
    return Published(table, "UN WPP", value, _WPP_UNITS | counts)


def _hfd(table: Table) -> Published:
    """A dot is a parity that nobody of that age has reached, so its rate is 0."""
    table = _with_decimal_points(table)
    rates = [name for name in table.header if re.fullmatch(r"m\dp?x", name)]
    if not rates:
        return Published(table, "HFD", "ASFR")
    long = table.gather({name: str(int(name[1]) - 1) for name in rates}, "p", "rate")
    cells = long.text("rate")
    return Published(long.with_column("rate", np.where(cells == ".", "0", cells)), "HFD", "rate")


def _yearbook(table: Table) -> Published:
    """Its header takes several rows, and the year is in the title."""
    ages = table.text(table.header[0])
    rows = table.with_column("age", ages).leaving_out(ages == "", "they have no age", routine=True)
    named = rows.without(*table.header)
    for column, name in zip(table.header[1:], _YEARBOOK, strict=True):
        named = named.with_column(name, rows.text(column))
    if year := re.findall(r"(\d{4})\.\d+\.\d+\)", table.title):
        named = named.with_column("year", year * len(named))
    units = {
        name.replace("_", " "): 1e-3
        for name in (*_YEARBOOK, "asfr_by_order")
        if name.startswith("asfr")
    }
    return Published(named, "China Statistical Yearbook", "asfr", units)
