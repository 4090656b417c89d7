"""Reads small areas' households, in all and by kind, and their people in collective households."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.files.labels import TOTAL, margin_of
from famsim.files.table import Table
from famsim.files.units import account_for_unit
from famsim.sources.plain.area_headings import TYPES, Heading, Kind, parse_size, parse_type

Figures: TypeAlias = "dict[tuple[int | None, Kind | str], pd.Series[float]]"
"""By year and figure, the values of the areas that have one."""


def add_figures(figures: Figures, table: Table, column: str, heading: Heading) -> None:
    """A figure may be repeated on each of an area's rows by age and sex, or stand on only one."""
    values = table.amounts(column, blank=True) * table.unit_of(column)
    account_for_unit(table, column)
    table, values = table.where(~np.isnan(values)), values[~np.isnan(values)]
    if not len(table):
        return
    is_dated = heading.year is None and "year" in table
    years = table.whole_numbers("year") if is_dated else np.full(len(table), heading.year or 0)
    for figure, of_figure in _by_kind(table, heading.figure or Kind()):
        for year in np.unique(years[of_figure]):
            rows, key = of_figure & (years == year), (int(year) or None, figure)
            own = _by_area(table.where(rows), column, values[rows])
            if key in figures:
                own = pd.concat([figures[key], own])
                if (differs := own.groupby(level=0).nunique() > 1).any():
                    raise InputError(
                        f"{table.path}: `{figure}` of '{differs.idxmax()}' is given twice, and "
                        "the two differ. Keep one."
                    )
            figures[key] = own[~own.index.duplicated()]


def _by_area(table: Table, column: str, values: Array) -> "pd.Series[float]":
    series = pd.Series(values, table.text("area"))
    differs = values != series.groupby(level=0).transform("first").to_numpy()
    if differs.any():
        fault = "differs from the same area's figure on an earlier row. Give one for each area"
        table.refuse(differs, column, f"{fault} and year, not by age or sex.")
    return series


def _by_kind(table: Table, figure: Kind | str) -> Iterator[tuple[Kind | str, Array]]:
    """The rows of each kind of household that the columns `type` and `size` name."""
    if figure != Kind():
        yield figure, np.full(len(table), True)
        return
    types = dict(_parts(table, "type"))
    for size, of_size in _parts(table, "size"):
        sizes = parse_size(size) if size else Kind()
        if sizes is None:
            table.refuse(of_size, "size", "is not a size. Write one like 3, 2-3 or 5+.")
        for label, of_type in types.items():
            name = parse_type(label) if label else ""
            if name is None:
                fault = f"is not a type of household. {suggest(label, TYPES)}"
                table.refuse(of_type, "type", fault)
            yield sizes._replace(type=name), of_size & of_type


def _parts(table: Table, column: str) -> Iterator[tuple[str, Array]]:
    """Each label with its rows. That of a total is empty."""
    if column not in table:
        return iter([("", np.full(len(table), True))])
    positions, written = table.distinct(column)
    labels = np.array(["" if margin_of(cell) == TOTAL else cell for cell in written], object)
    return ((label, (labels == label)[positions]) for label in dict.fromkeys(labels))
