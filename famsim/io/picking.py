"""Picks one country, year or series from a file that holds many."""

import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io.sheets import key_of
from famsim.io.table import Table

COUNTRY_COLUMNS = (
    *("location", "country", "country or area", "geo", "popname", "code", "iso3_code", "iso3"),
    *("locid", "country_code", "iso code", "iso 3166-1 numeric code", "iso2_code"),
)
UNITS = {
    "percent": 1e-2,
    "per 1000": 1e-3,
    "per 100000": 1e-5,
    "thousands": 1e3,
    "ten thousands": 1e4,
    "millions": 1e6,
}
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
    """For `sex` and `m`: each label's code in the file."""

    def __attrs_post_init__(self) -> None:
        if self.unit is not None and self.unit not in UNITS:
            raise InputError(f"There is no unit '{self.unit}'. {suggest(self.unit, UNITS)}")


def pick_rows(table: Table, country: str | None, where: Mapping[str, Any]) -> Table:
    """Those of one country, and of the medium variant unless another is asked for."""
    for column, wanted in where.items():
        table = table.where(_matching(table, [column], str(wanted), column))
    named = [column for column in COUNTRY_COLUMNS if column in table]
    if country is not None and named:
        table = table.where(_matching(table, named, country, "country"))
    elif country is not None and key_of(country) not in key_of(table.title):
        raise InputError(
            f"{table.path}: no column names a country, so '{country}' cannot be picked."
        )
    elif named and len(countries := table.distinct(named[0])[1]) > 1:
        listed = suggest("", countries).replace("Choose from", "Name the `country`")
        raise InputError(f"{table.path}: it holds {len(countries)} countries. {listed}")
    if "variant" in table and len(table.distinct("variant")[1]) > 1:
        table = table.where(np.isin(table.text("variant"), ("Medium", "Estimates")))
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
    table = table.where(
        ~np.array([bool(re.fullmatch(r"\d{4}-", cell)) for cell in cells])[positions]
    )
    positions, cells = table.distinct(column)
    periods = [parse_period(cell) or _early_year(cell) for cell in cells]
    if None in periods:
        fault = "is not a year. Write one like 2010 or 2010-2015."
        table.refuse(positions == periods.index(None), column, fault)
    first, end = np.array(periods)[positions].T
    return table, first, end - first


def _early_year(cell: str) -> tuple[int, int] | None:
    return (int(cell), int(cell) + 1) if cell.isdecimal() and len(cell) < 4 else None
