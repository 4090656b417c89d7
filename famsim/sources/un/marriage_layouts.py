"""The two layouts of World Marriage Data, each as one table for a year, source and sex."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from famsim.core.notes import account
from famsim.files import labels
from famsim.files.age_labels import parse_age
from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.sources.un import columns
from famsim.sources.un.by_year import has_percent_signs
from famsim.sources.un.files import Found

_GROUP = r"\d+-\d+|\d+\+"
_AGE_NOTE = ("note_age_groups", "note on non-standard age groups")
_SOURCES = ("source", "DataCatalog ShortName", "Data Source", "DataProcess")
_LONG = ("YearStart", "YearEnd", "AgeGroup", "DataValue")


def marital_sources(table: Found, code: int) -> Iterator[tuple[int, pd.DataFrame]]:
    """Each census or survey: its year, and rows of `sex`, `status`, `note` and an age a column."""
    groups = [name for name in table.head.header if re.fullmatch(_GROUP, name)]
    wanted = ("year", "sex", *columns.STATUS, *_AGE_NOTE, *_SOURCES, *_LONG, *groups)
    rows = table.rows(wanted, [code])
    both = np.array([labels.SEXES.get(key_of(c or "both")) == "total" for c in rows.text("sex")])
    if both.any():
        account(f"{table.source.name}: the rows of both sexes together are left out.")
    if not len(rows := rows.where(~both.astype(bool))):
        return
    sources = [rows.text(column) for column in _SOURCES if column in rows]
    note = rows.first_of(*_AGE_NOTE)
    frame = pd.DataFrame(
        {
            "source": [", ".join(each) for each in zip(*sources, strict=True)] if sources else "",
            "sex": labels.sexes(rows),
            "status": [key_of(cell) for cell in rows.text(rows.first_of(*columns.STATUS) or "")],
            "note": rows.text(note) if note else "",
        }
    )
    if groups:
        frame = frame.assign(year=_years(rows, "year"), **{g: _percent(rows, g) for g in groups})
    else:
        years = [_years(rows, column) for column in _LONG[:2] if column in rows]
        middle = np.mean(years or [_years(rows, "year")], axis=0).astype(int)
        frame = frame.assign(year=middle, age=_ages(rows), value=_percent(rows, "DataValue"))
    for _, source in frame.groupby(["year", "source"]):
        year, source = int(source["year"].iloc[0]), source.drop(columns=["year", "source"])
        yield year, source if groups else _spread(source)


def real_ages(note: str, given: list[str]) -> dict[str, str] | None:
    """The ages that each column stands for. Nothing, if the note cannot be followed."""
    # A note lists the columns that stand for other ages and then those ages, or all the ages.
    shown, _, meant = (re.findall(_GROUP, part) for part in note.partition("pertain"))
    if meant and len(meant) != len(shown or given):
        return None
    return dict(zip(shown or given, meant, strict=False))


def _spread(long: pd.DataFrame) -> pd.DataFrame:
    """A cell that is given twice with two values makes two rows of its status."""
    long = long[long["age"] != ""].drop_duplicates()
    long = long.assign(copy=long.groupby(["sex", "status", "age"]).cumcount())
    wide = long.pivot(index=["sex", "status", "note", "copy"], columns="age", values="value")
    return wide.reset_index().drop(columns="copy")


def _years(rows: Table, column: str) -> list[int]:
    cells = rows.text(column)
    if (wrong := np.array([not re.match(r"\d{4}", cell) for cell in cells])).any():
        rows.refuse(wrong, column, "is not a year. Write one like 2010.")
    return [int(cell[:4]) for cell in cells]


def _ages(rows: Table) -> list[str]:
    """Without their brackets. That of a total is empty."""
    ages = [cell.strip("[]") for cell in rows.text("AgeGroup")]
    wrong = np.array([not parse_age(age) and labels.margin_of(age) != labels.TOTAL for age in ages])
    if wrong.any():
        rows.refuse(wrong, "AgeGroup", "is not an age. Write one like [15-19] or [75+].")
    return [age if parse_age(age) else "" for age in ages]


def _percent(rows: Table, column: str) -> list[float]:
    factor = 100 if has_percent_signs(rows, column) else 1
    return list(factor * rows.amounts(column, blank=True))
