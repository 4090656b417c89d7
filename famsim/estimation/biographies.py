"""Rebuilds each child's living arrangements from one parent's dated unions and births."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isnan

import attrs
import numpy as np
import pandas as pd

from famsim.lifecourse.splicing import ALONE, AWAY, COHABITING, DIED, MARRIED, WITH_PARTNER
from famsim.sources.histories import ROUNDING, Histories


@attrs.define
class _Union:
    start: float
    wedding: float = inf
    end: float = inf


def rebuild(histories: Histories, within: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The children's spells by age, and Table 1: how many children each check leaves.

    A spell has person, born, start, end, status and the status `after` it, which is -1 at the
    interview. A partner is the other parent if the union holds at the birth, or is the first to
    start `within` so many years of it.
    """
    unions = _unions(histories.events)
    births = histories.events[histories.events["event"] == "birth"].join(
        histories.persons, on="person"
    )
    parents = zip(births["person"], births["date"], strict=True)
    births["union"] = [_parents_union(unions[person], born, within) for person, born in parents]
    children, checks = _checked(births, unions, int(histories.invalid["births"].sum()))
    columns = ["person", "date", "interviewed", "union", "joins", "left", "died"]
    rows = [
        (person, born, *spell)
        for person, born, *rest in children[columns].itertuples(index=False, name=None)
        for spell in _spells(unions[person], born, *rest)
    ]
    return pd.DataFrame(rows, columns=["person", "born", "start", "end", "status", "after"]), checks


def _unions(events: pd.DataFrame) -> dict[str, list[_Union]]:
    unions: dict[str, list[_Union]] = defaultdict(list)
    for person, event, date, before in events[["person", "event", "date", "before"]].to_numpy():
        if event in ("cohabitation", "marriage") and before == "alone":
            unions[person].append(_Union(date))
        if event == "marriage":
            unions[person][-1].wedding = date
        elif event in ("separation", "widowhood"):
            unions[person][-1].end = date
    return unions


def _parents_union(unions: list[_Union], born: float, within: float) -> int:
    """Its position, or -1."""
    at = next((at for at, union in enumerate(unions) if union.end > born), -1)
    return at if at >= 0 and unions[at].start <= born + within + ROUNDING else -1


def _checked(
    births: pd.DataFrame, unions: dict[str, list[_Union]], of_invalid: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    father, gone = births["sex"] == "male", births["at_home"] == 0
    undated = gone & births["left"].isna() & births["died"].isna()
    # A father lives with a child from his union with its mother. Without one, it never came.
    never_came = undated & father & (births["union"] < 0)
    ends = births[["left", "died"]]
    faults = {
        "no date of birth": births["date"].isna(),
        "co-residence is not known": births["at_home"].isna(),
        "no date for the end of co-residence": undated & ~never_came,
        "with a father who dates no union": father
        & ~gone
        & ~births["person"].map(unions.__getitem__).astype(bool),
        "leaves or dies before birth, or after the interview": (
            ends.min(axis=1) < births["date"] - ROUNDING
        )
        | (ends.max(axis=1) > births["interviewed"] + ROUNDING),
    }
    kept = pd.Series(True, births.index)
    rows = [("all children reported", 0), ("the respondent's history is invalid", of_invalid)]
    for fault, fails in faults.items():
        rows.append((fault, int((fails & kept).sum())))
        kept &= ~fails
    checks = pd.DataFrame(rows, columns=["check", "dropped"])
    checks["left"] = len(births) + of_invalid - checks["dropped"].cumsum()
    starts = [
        unions[person][at].start if at >= 0 else -inf
        for person, at in births[["person", "union"]].to_numpy()
    ]
    children = births.assign(
        joins=np.where(father, starts, -inf), left=births["left"].mask(never_came, births["date"])
    )
    return children[kept], checks


def _spells(
    unions: list[_Union],
    born: float,
    interviewed: float,
    own: int,
    joins: float,
    left: float,
    died: float,
) -> Iterator[tuple[float, float, int, int]]:
    left, died = (inf if isnan(date) else date for date in (left, died))

    def status(date: float) -> int:
        if date >= died:
            return DIED
        if not joins <= date < left:
            return AWAY
        for at, union in enumerate(unions):
            if union.start <= date < union.end:
                return (
                    WITH_PARTNER if at != own else MARRIED if date >= union.wedding else COHABITING
                )
        return ALONE

    dates = {left, died, *(date for u in unions for date in (u.start, u.wedding, u.end))}
    since, now = born, status(born)
    for date in sorted(date for date in dates if born < date <= interviewed):
        if (after := status(date)) != now:
            yield since - born, date - born, now, after
            since, now = date, after
    yield since - born, interviewed - born, now, -1
