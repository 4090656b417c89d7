"""Reads histories that have a row for each event."""

import re
from datetime import date

import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.files import labels
from famsim.files.table import Table
from famsim.sources.histories import Histories

_CALENDAR = re.compile(r"(\d{4})[-/](\d{1,2})(?:[-/](\d{1,2})(?:[ T]00:00(?::00)?)?)?")
_DECIMAL = re.compile(r"(?:1[89]|2[01])\d\d(?:[.,]\d+)?")
_SYNONYMS = {"divorce": "separation"}


def read_plain_histories(table: Table) -> Histories:
    person = table.text("person")
    if (person == "").any():
        table.refuse(person == "", "person", "names nobody. Repeat the person on every row.")
    events = pd.DataFrame(
        {
            "person": person,
            "event": [
                _SYNONYMS.get(each.casefold(), each.casefold()) for each in table.text("event")
            ],
            "date": _dates(table, "date"),
            **{name: _dates(table, name) if name in table else np.nan for name in ("left", "died")},
        }
    )
    events["at_home"] = (events["left"].isna() & events["died"].isna()).astype(float)
    if "at_home" in table:
        said = table.text("at_home") != ""
        events["at_home"] = events["at_home"].where(events["at_home"] == 0)
        events.loc[said, "at_home"] = labels.answers(table.where(said), "at_home").astype(float)
    happened = (events["event"] != "") | events["date"].notna()
    return Histories.checked(_persons(table, person), events[happened], table.path.name)


def _persons(table: Table, person: Array) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "sex": labels.sexes(table),
            "born": _dates(table, "born"),
            "interviewed": _dates(table, "interviewed"),
            "weight": labels.weights(table),
            "stratum": table.text("stratum") if "stratum" in table else "",
            "unit": table.text("unit") if "unit" in table else person,
        },
        pd.Index(person, name="person"),
    )
    first = rows[~rows.index.duplicated()]
    for column in rows.columns:
        own, usual = rows[column].to_numpy(), first[column].reindex(person).to_numpy()
        differs = (own != usual) & ~(pd.isna(own) & pd.isna(usual))
        if differs.any():
            table.refuse(differs, str(column), "differs from this person's first row. Correct it.")
    return first


def _dates(table: Table, column: str) -> Array:
    """Decimal years. A month or a year alone stands for its middle."""
    positions, cells = table.distinct(column)
    # In a column of decimal years, a whole one is that year's start and not a year alone.
    decimal = any(_DECIMAL.fullmatch(cell) and len(cell) > 4 for cell in cells)
    years = [_decimal_year(cell, decimal) for cell in cells]
    if None in years:
        fault = "is not a date. Write 2010-07, 2010-07-21 or 2010.55."
        table.refuse(positions == years.index(None), column, fault)
    dates: Array = np.array(years, dtype=float)[positions]
    return dates


def _decimal_year(cell: str, decimal: bool) -> float | None:
    if not cell:
        return np.nan
    if _DECIMAL.fullmatch(cell):
        return float(cell.replace(",", ".")) + 0.5 * (not decimal)
    if not (found := _CALENDAR.fullmatch(cell)):
        return None
    year, month, day = (int(part or 1) for part in found.groups())
    try:
        date(year, month, day)
    except ValueError:
        return None
    return year + (month - 1 + ((day - 0.5) / 31 if found[3] else 0.5)) / 12
