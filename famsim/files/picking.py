"""Picks one country, year or series from a file that holds many."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.files.units import UNITS

COUNTRY_COLUMNS = (
    *("location", "country", "country or area", "geo", "popname", "code", "iso3_code", "iso3"),
    *("locid", "country_code", "iso code", "iso 3166-1 numeric code", "iso2_code"),
)
_CODED = ("sex", "m", "age", "residence")
_PERIOD = re.compile(r"(\d{4})(?:\.0+|\+)?(?: ?[-\u2013/] ?(\d{4}))?")


@attrs.frozen
class Pick:
    """What to read from a file."""

    column: str | None = None
    country: str | None = None
    year: int | None = None
    where: dict[str, Any] = attrs.field(factory=dict)
    """Keep the rows that have these cells."""
    sheet: str | None = None
    unit: str | None = None
    codes: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    """Each label's code in the file; for `age` and `residence`, those of totals and unknowns."""
    encoding: str | None = None
    """Of a text file that is not Unicode."""
    decimal: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.unit is not None and self.unit not in UNITS:
            raise InputError(f"There is no unit '{self.unit}'. {suggest(self.unit, UNITS)}")
        for dim in self.codes.keys() - set(_CODED):
            raise InputError(f"There are no `codes.{dim}`. {suggest(dim, _CODED)}")


def pick_rows(table: Table, country: str | None, where: Mapping[str, Any]) -> Table:
    """Those of one country, and of the medium variant unless another is asked for."""
    for column, wanted in where.items():
        others = ~_matching(table, [column], str(wanted), column)
        table = table.leaving_out(others, f"their {column} is not {wanted}", routine=True)
    named = [column for column in COUNTRY_COLUMNS if column in table]
    if country is not None and named:
        others = ~_matching(table, named, country, "country")
        table = table.leaving_out(others, f"they are not of {country}", routine=True)
    elif country is not None and key_of(country) not in key_of(table.title):
        raise InputError(
            f"{table.path}: no column names a country, so '{country}' cannot be picked."
        )
    elif named and len(countries := table.distinct(named[0])[1]) > 1:
        listed = suggest("", countries).replace("Choose from", "Name the `country`")
        raise InputError(f"{table.path}: it holds {len(countries)} countries. {listed}")
    if "variant" in table and len(table.distinct("variant")[1]) > 1:
        others = ~np.isin(table.text("variant"), ("Medium", "Estimates"))
        if others.all():
            variants = suggest("", table.distinct("variant")[1])
            raise InputError(f"{table.path}: pick its variant by `where`. {variants}")
        table = table.leaving_out(others, "they are not of the medium variant")
    return table.without(*named)


def _matching(table: Table, columns: list[str], wanted: str, what: str) -> Array:
    rows, known = np.full(len(table), False), []
    for column in columns:
        positions, cells = table.distinct(column)
        rows |= np.array([key_of(cell) == key_of(wanted) for cell in cells])[positions]
        known += cells
    if not rows.any():
        raise InputError(
            f"{table.path}: no row has the {what} '{wanted}'. {suggest(wanted, known)}"
        )
    return rows


def parse_period(label: str) -> tuple[int, int] | None:
    """The first year, and the year after the last. 1990-1995 ends as 1995 begins."""
    if not (found := _PERIOD.fullmatch(label.strip())):
        return None
    first, last = int(found[1]), int(found[2] or 0)
    # 1990-1994 counts its last year in, and 1990-1995 does not.
    return first, first + 1 if last <= first else last + ((last - first) % 5 == 4)


def read_periods(table: Table, column: str) -> tuple[Table, Array, Array]:
    """Also each row's first year and length. The HMD's `1990-`, before new borders, goes."""
    positions, cells = table.distinct(column)
    old_borders = np.array([bool(re.fullmatch(r"\d{4}-", cell)) for cell in cells])[positions]
    table = table.leaving_out(old_borders, "they are of a year before its borders changed")
    positions, cells = table.distinct(column)
    periods = [parse_period(cell) or _early_year(cell) for cell in cells]
    if None in periods:
        fault = "is not a year. Write one like 2010 or 2010-2015."
        table.refuse(positions == periods.index(None), column, fault)
    first, end = np.array(periods)[positions].T
    return table, first, end - first


def _early_year(cell: str) -> tuple[int, int] | None:
    return (int(cell), int(cell) + 1) if cell.isdecimal() and len(cell) < 4 else None
