"""Households by size and type, from the UN's Household Size and Composition."""

import re
from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from famsim.core.notes import account, note, warn
from famsim.core.wording import counted
from famsim.files.table import Table
from famsim.sources.un.by_year import has_percent_signs
from famsim.sources.un.files import Found, codes_of
from famsim.sources.un.joining import conflict

# The figures that are defined nearly as famsim's are, and their published columns.
FIGURES = {
    "mean_size": "Average household size (number of members)",
    "size_1": "1 member",
    "size_2_3": "2-3 members",
    "size_4_5": "4-5 members",
    "size_6plus": "6 or more members",
    "couple_only": "Couple only",
    "three_generation": "Three generation",
}
KEYS = ["country_code", "year", "source"]
_SOURCE = ("source", "Data source category")
_YEAR = ("year", "Reference year", "Reference date (dd/mm/yyyy)")
_SHARES = [name for name in FIGURES if name != "mean_size"]
_SIZES = [name for name in FIGURES if name.startswith("size")]


def read_households(series: list[Found], codes: Collection[int]) -> pd.DataFrame | None:
    """A row for each country, year and source that has sizes. Shares are from 0 to 1."""
    wanted = (*FIGURES, *FIGURES.values(), *_SOURCE, *_YEAR)
    parts = {
        table: _observations(table.source.name, rows)
        for table in series
        if len(rows := table.rows(wanted, codes))
    }
    for (one, first), (other, second) in combinations(list(parts.items()), 2):
        shared = first.merge(second[KEYS].drop_duplicates())
        if len(shared.merge(second)) < len(shared):
            raise conflict(one, other, f"give different figures for {shared['year'].iloc[0]}")
    if not any(map(len, parts.values())):
        return None
    joined = pd.concat(parts.values())
    return (joined.drop_duplicates() if len(parts) > 1 else joined).sort_values(
        "year", kind="stable"
    )


def _observations(file: str, table: Table) -> pd.DataFrame:
    source, year = (table.first_of(*names) or names[0] for names in (_SOURCE, _YEAR))
    years = [re.search(r"\b(19|20)\d\d\b", cell) for cell in table.text(year)]
    if (undated := np.array([found is None for found in years])).any():
        table.refuse(undated, year, "has no year. Write one like 2010.")
    rows = pd.DataFrame(
        {
            "country_code": codes_of(table).astype(int),
            "year": [int(found[0]) for found in years if found],
            "source": table.text(source),
        },
        table.lines,
    )
    in_percent = []
    for name, published in FIGURES.items():
        column = table.first_of(name, published)
        rows[name] = table.amounts(column, blank=True) if column else float("nan")
        if column and name in _SHARES and not has_percent_signs(table, column):
            in_percent.append(name)
    if lacking := [each for name, each in FIGURES.items() if not table.first_of(name, each)]:
        note(f"{file} has no column for: {', '.join(lacking)}.")
    totals = rows[_SIZES].sum(axis=1, skipna=False).dropna()
    if in_percent and len(totals) and np.allclose(totals, 1, atol=0.02):
        note(f"{file}: the sizes sum to 1, so its figures are read as shares and not per cent.")
    else:
        rows[in_percent] /= 100
    rows = _without_impossible(file, rows)
    sized = rows.dropna(subset=["mean_size", "size_1"], how="all")
    if len(sized) < len(rows):
        account(
            f"{file}: {counted(len(rows) - len(sized), 'row', 'are')} left out for want of sizes."
        )
    return sized


def _without_impossible(file: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The UN's own file has slips, and one of them must not bar a country's other years."""
    totals = rows[_SIZES].sum(axis=1, skipna=False)
    for line, total in totals[(totals - 1).abs() > 0.03].items():
        warn(f"{file}, line {line}: the shares by size sum to {total:.0%}. Correct them.")
    faults = {
        "the mean size is not from 1 to 20": (
            ["mean_size"],
            (rows["mean_size"] < 1) | (rows["mean_size"] > 20),
        ),
        "a share is above 100%": (_SHARES, (rows[_SHARES] > 1).any(axis=1)),
    }
    for fault, (names, wrong) in faults.items():
        for line, year in rows.loc[wrong, "year"].items():
            warn(f"{file}, line {line} ({year}): {fault}. Left out: {', '.join(names)}.")
        rows.loc[wrong, names] = np.nan
    return rows
