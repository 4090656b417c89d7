"""Reads a column of ages and age groups."""

import math

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.io.age_labels import Span, is_total_or_unknown, parse_age, ranges_behind_date
from famsim.io.table import Table

_OPEN_ENDED = "open-ended age class"  # Eurostat's


@attrs.frozen(eq=False)
class Ages:
    """By row: the first age, and the age after the last; NaN if not said, infinite if open."""

    start: Array
    end: Array


def read_ages(table: Table, column: str = "age") -> tuple[Table, Ages]:
    """The table without its totals, subtotals and unknown ages, and the ages of the rest."""
    positions, labels = table.distinct(column)
    table = table.where(~np.array([is_total_or_unknown(each) for each in labels], bool)[positions])
    if not len(table):
        raise InputError(f"{table.path}: no row has an age.")
    positions, labels = table.distinct(column)
    spans = {label: span for label in labels if (span := parse_age(label)) is not None}
    _restore_dates(labels, spans)
    for position, label in enumerate(labels):
        if label.casefold() == _OPEN_ENDED and spans:
            spans[label] = max(map(_after, spans.values())), math.inf
        if label not in spans:
            fault = "is not an age. Write one like 7, 15-19 or 85+."
            if ranges_behind_date(label):
                fault = "is a date. If it was an age group, type it again as text, like '5-9."
            table.refuse(positions == position, column, fault)
    start, end = np.array([spans[label] for label in labels], dtype=float)[positions].T
    subtotals = _subtotals(set(spans.values()))
    kept = ~np.array([spans[label] in subtotals for label in labels])[positions]
    return table.where(kept), Ages(start[kept].astype(int), end[kept])


def _after(span: Span) -> int:
    return int(span[1]) if math.isfinite(span[1]) else span[0] + 1


def _restore_dates(labels: list[str], spans: dict[str, Span]) -> None:
    """Add the dates that exactly one choice of groups fits into the gaps between the other ages."""
    dates = {label: ranges_behind_date(label) for label in labels if label not in spans}
    starts = {span[0] for span in spans.values()}

    def chains(age: int, left: frozenset[str]) -> list[dict[str, Span]]:
        if age in starts:
            return [{}]
        return [
            {label: span, **rest}
            for label in left
            for span in dates[label]
            if span[0] == age and not starts & set(range(age, _after(span)))
            for rest in chains(_after(span), left - {label})
        ]

    if 0 < len(dates) <= 4:
        for age in {_after(span) for span in spans.values()} - starts:
            if len(found := chains(age, frozenset(dates))) == 1:
                spans.update(found[0])


def _subtotals(spans: set[Span]) -> set[Span]:
    """The groups that narrower ones cover exactly, as 15-19 does beside 15, 16, 17, 18 and 19."""

    def covered(group: Span) -> bool:
        reached = {float(group[0])}
        for span in sorted(spans - {group}, key=lambda span: span[0]):
            if span[0] in reached:
                reached.add(span[1] if span[1] == math.inf else _after(span))
        return group[1] in reached

    return {span for span in spans if span[1] > span[0] + 1 and covered(span)}


def in_order(table: Table, ages: Ages, column: str = "age") -> Array:
    """The rows by age, once it is known that they leave no gap and do not overlap."""
    order = np.argsort(ages.start, kind="stable")
    start, end = ages.start[order], ages.end[order]
    widths = np.diff(start)

    def refuse(wrong: Array, fault: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            fault = fault.format(
                start=start[at], next=int(np.nan_to_num(end[at], nan=start[at] + 1, posinf=0))
            )
            table.refuse(np.arange(len(order)) == order[at + 1], column, fault)

    twice = (widths == 0) & ((end[:-1] == end[1:]) | (np.isnan(end[:-1]) & np.isnan(end[1:])))
    refuse(twice, "is there twice. Keep one row for each age, or add a column `sex`.")
    overlap = (widths == 0) | (end[:-1] > start[1:])
    refuse(overlap, "overlaps the group that starts at {start}. Keep one of them.")
    refuse(end[:-1] < start[1:], "leaves a gap: it skips age {next}. Add the rows.")
    # A plain number starts a group that runs to the next, so only the pattern shows a gap.
    if len(set(widths)) > 1 or len(widths) == 1:
        usual = (widths == 1) | ((widths == 4) & (start[:-1] == 1))
        later = np.minimum.accumulate(widths[::-1])[::-1]
        usual |= (
            np.isin(widths, (5, 10)) & (widths <= later) & ((len(widths) > 1) | (start[:-1] == 0))
        )
        refuse(
            np.isnan(end[:-1]) & ~usual,
            "leaves a gap: it skips age {next}. Add the rows, or write groups like 20-29.",
        )
    return order
