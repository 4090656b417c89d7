"""Reads the women's and pregnancy files of the US National Survey of Family Growth.

The men's files do not date all cohabitations, nor any child's leaving, so they are not read.
"""

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.wording import counted
from famsim.files.table import Table
from famsim.sources.histories import Histories

_MISSING, _MOST_UNIONS, _MOST_BABIES = 9997, 12, 3
_LIVE_BIRTH, _WIDOWHOOD, _YES, _NO = 1, 3, 1, 5


def read_nsfg(women: Table, pregnancies: Table) -> Histories:
    women.require("cmstrtcp", "Give the women's file; the men's is not read.")
    weight = next((name for name in women.header if name.casefold().startswith("wgt")), "finalwgt")
    stratum = women.text("sest")
    persons = pd.DataFrame(
        {
            "sex": "female",
            "born": _dates(women, "cmbirth"),
            "interviewed": _dates(women, "cmintvw"),
            "weight": women.amounts(weight),
            "stratum": stratum,
            "unit": stratum + "-" + women.text(women.first_of("secu_r") or "secu"),
        },
        pd.Index(_ids(women), name="person"),
    )
    if persons.index.has_duplicates:
        women.refuse(persons.index.duplicated(), "caseid", "is there twice. Keep one row for each.")
    events, problems, shortened = _union_events(_unions(women))
    births = _births(pregnancies, persons)
    cut_short = f"{counted(shortened, 'union', 'were')} ended at the start of the next."
    notes = (cut_short,) if shortened else ()
    source = f"NCHS, National Survey of Family Growth ({women.path.name})"
    return Histories.checked(persons, pd.concat([events, births]), source, problems, notes)


def _ids(table: Table) -> Array:
    return table.whole_numbers("caseid").astype(int).astype(str).astype(object)


def _codes(table: Table, column: str) -> Array:
    return table.numbers(column, blank=True) if column in table else np.full(len(table), np.nan)


def _dates(table: Table, column: str, unknown: float = np.nan) -> Array:
    """From century months, at mid-month. Blank is NaN."""
    months = _codes(table, column)
    return np.where(months >= _MISSING, unknown, 1900 + (months - 0.5) / 12)


def _unions(women: Table) -> pd.DataFrame:
    """A row for each union. A date that is asked but not known is infinite."""

    def dates(column: str) -> Array:
        return _dates(women, column, np.inf)

    parts = []
    for number in range(1, _MOST_UNIONS + 1):
        nth = str(number) if number > 1 else ""
        wedding, before = dates(f"mardat{number:02}"), _dates(women, f"cmpmcohx{nth}")
        # The marriage ends when they stop living together, if that is known to come first.
        apart = _dates(women, f"cmstphsbx{nth}")
        ended = dates(f"mardis{number:02}")
        parted = (apart >= wedding) & (apart < ended)
        parts += [
            {
                "start": np.where(before < wedding, before, wedding),
                "wedding": wedding,
                "end": np.where(parted, apart, ended),
                "widowed": (_codes(women, f"marend{number:02}") == _WIDOWHOOD) & ~parted,
            },
            {"start": dates(f"cmcohstx{nth}"), "end": dates(f"cmstpcohx{nth}")},
        ]
    parts.append({"start": dates("cmstrtcp")})
    unions = pd.concat(pd.DataFrame({"person": _ids(women), **part}) for part in parts)
    return unions.dropna(subset="start").sort_values(["person", "start", "end"], ignore_index=True)


def _union_events(unions: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str], int]:
    """Also each person's problem, and how many unions were cut short."""
    undated = unions[["start", "wedding", "end"]].eq(np.inf).any(axis=1)
    backward = (unions["end"] < unions["start"]) | (unions["end"] < unions["wedding"])
    following = unions.groupby("person")[["start", "end"]].shift(-1)
    # One that outlasts the next has no place to be cut, and is left for the check of overlaps.
    cut = (unions["end"] > following["start"]) & ~(unions["end"] > following["end"]) & ~undated
    cut &= ~(unions["wedding"] > following["start"])
    unions = unions.assign(end=unions["end"].mask(cut, following["start"]))
    problems = {
        **dict.fromkeys(unions.loc[backward, "person"], "a union ends before it begins"),
        **dict.fromkeys(unions.loc[undated, "person"], "a union's date is missing"),
    }
    kinds = {
        "cohabitation": unions["start"].where(unions["start"] != unions["wedding"]),
        "marriage": unions["wedding"],
        "separation": unions["end"].where(unions["widowed"].ne(True)),
        "widowhood": unions["end"].where(unions["widowed"].eq(True)),
    }
    events = pd.concat(
        pd.DataFrame({"person": unions["person"], "event": kind, "date": dates}).dropna()
        for kind, dates in kinds.items()
    )
    return events, problems, int((cut & ~unions["person"].isin(problems)).sum())


def _births(pregnancies: Table, persons: pd.DataFrame) -> pd.DataFrame:
    """A row for each child. Whether it is at home is asked of the first three of a pregnancy."""
    table = pregnancies.where(pregnancies.numbers("outcome") == _LIVE_BIRTH)
    strangers = ~np.isin(_ids(table), persons.index)
    if strangers.any():
        table.refuse(strangers, "caseid", "is not in the women's file. Give files of one survey.")
    if not len(table):
        raise InputError(f"{table.path}: no pregnancy ended in a live birth.")
    babies = _codes(table, "nbrnaliv")
    babies = np.where(babies <= 6, babies, 1)
    parts = []
    for number in range(1, int(babies.max()) + 1):

        def column(stem: str, number: int = min(number, _MOST_BABIES)) -> str:
            return table.first_of(f"{stem}{number}") or (stem if number == 1 else "")

        # The question is skipped for a child who is on the household's roster, or over 18.
        here = _codes(table, column("livehere"))
        at_home = np.select([np.isnan(here) | (here == _YES), here == _NO], [1.0, 0.0], np.nan)
        child = {
            "person": _ids(table),
            "event": "birth",
            "date": _dates(table, "datend"),
            "at_home": at_home,
            "left": _dates(table, column("cmkidlft")),
            "died": _dates(table, column("cmkidied")),
        }
        parts.append(pd.DataFrame(child)[babies >= number])
    return pd.concat(parts)
