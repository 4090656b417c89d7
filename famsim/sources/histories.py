"""Respondents' dated unions and births."""

from collections.abc import Iterator
from itertools import groupby
from typing import Self

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError

UNION_EVENTS = ("separation", "widowhood", "cohabitation", "marriage")
# What each event makes of someone who is alone, cohabiting or married, where it can happen.
_NEXT = {
    "cohabitation": {"alone": "cohabiting"},
    "marriage": {"alone": "married", "cohabiting": "married"},
    "separation": {"cohabiting": "alone", "married": "alone"},
    "widowhood": {"cohabiting": "alone", "married": "alone"},
}
_YOUNGEST, _OLDEST = 8, 120
# Dates are known to the month at best, so a sum of them must not fall short by rounding.
ROUNDING = 1e-6


@attrs.frozen(eq=False)
class Histories:
    """Respondents' unions and births, dated in decimal years.

    A respondent whose history is invalid is in `invalid` alone.

    Args:
        source: The survey or file, for the schedules to cite.
        notes: What was read, left out and changed.
    """

    persons: pd.DataFrame
    """By `person`: sex, born, interviewed, weight, stratum and unit."""
    events: pd.DataFrame
    """In order: person, event, date, and the union `before` it. Births have at_home, left, died."""
    invalid: pd.DataFrame
    """Each such person, the problem, and the number of births reported."""
    source: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def checked(
        cls,
        persons: pd.DataFrame,
        events: pd.DataFrame,
        source: str,
        problems: dict[str, str] | None = None,
        notes: tuple[str, ...] = (),
    ) -> Self:
        """Order each person's events, and set aside those whose histories cannot be.

        Args:
            persons: Indexed by `person`: sex, born, interviewed, weight, stratum and unit.
            events: The columns person, event and date; for births also at_home, left and died.
            source: The survey or file.
            problems: By person, a fault that is already known.
            notes: What the reader has to say.

        Returns:
            The histories.
        """
        problems = {**_bad_dates(persons, events), **(problems or {})}
        events = events.reset_index(drop=True).sort_values(["person", "date"], kind="stable")
        order, before = [], []
        columns = zip(events.index, events["person"], events["event"], events["date"], strict=True)
        for person, rows in groupby(columns, key=lambda row: row[1]):
            if person not in problems:
                try:
                    followed = list(_follow([(row, event, date) for row, _, event, date in rows]))
                except InputError as error:
                    problems[person] = str(error)
                    continue
                order += [row for row, _ in followed]
                before += [union for _, union in followed]
        births = events.loc[events["event"] == "birth", "person"].value_counts()
        invalid = pd.DataFrame({"person": list(problems), "problem": list(problems.values())})
        invalid["births"] = births.reindex(list(problems), fill_value=0).to_numpy()
        valid = persons.drop(index=list(problems))
        if not valid["weight"].sum() > 0:
            first = "".join(f" The first, '{who}': {why}." for who, why in [*problems.items()][:1])
            raise InputError(f"{source}: no respondent has a valid history and a weight.{first}")
        kept = events.loc[order].assign(before=before).reset_index(drop=True)
        return cls(valid, kept, invalid, source, notes)

    def report(self) -> list[str]:
        """The notes, and how many respondents were set aside for each problem."""
        total = len(self.persons) + len(self.invalid)
        return [*self.notes] + [
            f"{len(rows)} of {total} respondents {'is' if len(rows) == 1 else 'are'} left out: "
            f"{problem} "
            f"({', '.join(rows['person'][:3])}{', ...' * (len(rows) > 3)})."
            for problem, rows in self.invalid.groupby("problem", sort=False)
        ]


def _bad_dates(persons: pd.DataFrame, events: pd.DataFrame) -> dict[str, str]:
    age = persons["interviewed"] - persons["born"]
    problems = dict.fromkeys(
        persons.index[~age.between(0, _OLDEST)], "the birth or interview date is missing or wrong"
    )
    own = persons.loc[events["person"]].set_axis(events.index)
    # A child's own missing date is the child's fault alone; it does not unsettle the unions.
    undated = events["date"].isna() & (events["event"] != "birth")
    faults = {
        "an event is of an unknown kind": ~events["event"].isin([*UNION_EVENTS, "birth"]),
        "a union's date is missing": undated,
        f"an event comes before age {_YOUNGEST}": events["date"] < own["born"] + _YOUNGEST,
        "an event comes after the interview": events["date"] > own["interviewed"] + ROUNDING,
    }
    for fault, rows in faults.items():
        for person in events.loc[rows, "person"]:
            problems.setdefault(person, fault)
    return problems


def _follow(events: list[tuple[int, str, float]]) -> Iterator[tuple[int, str]]:
    """Each event's row, with the union before it. Events of one date take the order that fits."""
    union = "alone"
    for _, of_one_date in groupby(events, key=lambda event: event[2]):
        same = list(of_one_date)
        waiting = sorted(
            (event for event in same if event[1] != "birth"), key=lambda e: UNION_EVENTS.index(e[1])
        )
        while waiting:
            fits = [event for event in waiting if union in _NEXT[event[1]]]
            if not fits:
                raise InputError(
                    "a union ends before it begins" if union == "alone" else "unions overlap"
                )
            yield fits[0][0], union
            union = _NEXT[fits[0][1]][union]
            waiting.remove(fits[0])
        yield from ((row, union) for row, event, _ in same if event == "birth")


def completed_years(age: "pd.Series[float]") -> "pd.Series[int]":
    return pd.Series(np.floor(age + ROUNDING), age.index).astype(int)
