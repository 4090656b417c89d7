"""Reads a column of ages and age groups."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files.age_labels import (
    Span,
    by_exact_ages,
    is_open_ended,
    parse_age,
    ranges_behind_date,
)
from famsim.files.headers import key_of
from famsim.files.labels import TOTAL, UNKNOWN, margin_of, meanings_of_codes
from famsim.files.table import Table

SUBTOTAL = "subtotal"
_USUAL_CODES = (98, 99)


@attrs.frozen(eq=False)
class Ages:
    """By row: the first age, and the age after the last; NaN if not said, infinite if open."""

    start: Array
    end: Array

    def where(self, rows: Array) -> "Ages":
        return Ages(self.start[rows], self.end[rows])


def read_ages(table: Table, column: str = "age", by: Sequence[str] = ()) -> tuple[Table, Ages]:
    """The table without its totals, subtotals and unknown ages, and the ages of the rest."""
    kinds, ages = sort_ages(table, column, by)
    for kind, what in ((TOTAL, "totals"), (SUBTOTAL, "subtotals"), (UNKNOWN, "of unknown age")):
        rows = kinds == kind
        table, kinds, ages = table.leaving_out(rows, what), kinds[~rows], ages.where(~rows)
    return table, ages


def sort_ages(
    table: Table, column: str, by: Sequence[str] = (), codes: Mapping[str, Any] | None = None
) -> tuple[Array, Ages]:
    """By row: `total`, `subtotal`, `unknown` or nothing; and its ages, where it has any.

    Rows that agree in the columns `by` are one series, with its own subtotals and open class.
    """
    positions, labels = table.distinct(column)
    coded = meanings_of_codes("age", codes or {}, (TOTAL, UNKNOWN))
    margins = [coded.get(key_of(label)) or margin_of(label) or "" for label in labels]
    named = [label for label, margin in zip(labels, margins, strict=True) if not margin]
    spans = _spans(table, column, named)
    kinds = np.array(margins, object)[positions]
    start, end = np.array([spans.get(label, (0, math.nan)) for label in labels])[positions].T
    if _subtotals(set(spans.values())) or len(spans) < len(named):
        for rows, present in _series(table, by, positions):
            own = {at: spans[labels[at]] for at in present if labels[at] in spans}
            top = max(map(_after, own.values()), default=0)
            own |= {at: (top, math.inf) for at in present if is_open_ended(labels[at])}
            subtotals = _subtotals(set(own.values()))
            for at, span in own.items():
                here = rows[positions[rows] == at]
                start[here], end[here] = span
                kinds[here] = SUBTOTAL if span in subtotals else ""
    return kinds, Ages(start.astype(int), end)


def _spans(table: Table, column: str, labels: list[str]) -> dict[str, Span]:
    """Of each label but an open class that does not say where it starts."""
    spans = {label: span for label in labels if (span := parse_age(label)) is not None}
    if exact := by_exact_ages(spans):
        label, (start, end) = max(exact.items(), key=lambda item: item[1][1] - item[1][0])
        note(
            f"{table.path.name}: each age group ends where the next starts, so '{label}' is read "
            f"as exact ages: from {start} to just under {end:g}."
        )
        spans |= exact
    written = set(spans)
    _restore_dates([label for label in labels if not is_open_ended(label)], spans)
    for label in labels:
        if label in spans and label not in written:
            start, end = spans[label]
            note(f"{table.path.name}: the date '{label}' is read as ages {start}-{end - 1:g}.")
        elif label not in spans and not (is_open_ended(label) and spans):
            table.refuse(table.text(column) == label, column, _why_no_age(label))
    if not spans:
        raise InputError(f"{table.path}: no row has an age.")
    return spans


def _why_no_age(label: str) -> str:
    if ranges_behind_date(label):
        return "is a date. If it was an age group, type it again as text, like '5-9."
    if re.fullmatch(r"-?\d+", label):
        return (
            f"is not an age. If it is a code, say for what: --age-code total={label} or "
            f"--age-code unknown={label} (`codes.age = {{ total = {label} }}` in a scenario)."
        )
    return "is not an age. Write one like 7, 15-19 or 85+."


def _series(table: Table, by: Sequence[str], ages: Array) -> list[tuple[Array, tuple[int, ...]]]:
    """The rows of all series that have the same age labels, with those labels' positions."""
    keys = pd.DataFrame({at: table.encoded(column)[0] for at, column in enumerate(by)})
    series = keys.groupby(list(keys)).indices.values() if by else [np.arange(len(table))]
    alike = defaultdict(list)
    for rows in series:
        alike[tuple(np.unique(ages[rows]).tolist())].append(rows)
    return [(np.concatenate(rows), present) for present, rows in alike.items()]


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


def in_order(table: Table, ages: Ages, column: str = "age", others: Sequence[str] = ()) -> Array:
    """The rows by age, once it is known that they leave no gap and do not overlap.

    `others` are the further dims, whose series must all have the same groups.
    """
    mend = "Correct the labels, so that each age is in one group."
    if others:
        mend += f" If the groups differ by {' or '.join(others)}, pick one of those."
    order = np.argsort(ages.start, kind="stable")
    start, end = ages.start[order], ages.end[order]
    widths = np.diff(start)

    def refuse(wrong: Array, fault: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            after = int(np.nan_to_num(end[at], nan=start[at] + 1, posinf=0))
            fault = fault.format(start=start[at], next=after, mend=mend)
            if at == len(wrong) - 1 and start[-1] in _USUAL_CODES and "gap" in fault:
                fault += f" If {start[-1]} is a code, give --age-code unknown={start[-1]}."
            table.refuse(np.arange(len(order)) == order[at + 1], column, fault)

    twice = (widths == 0) & ((end[:-1] == end[1:]) | (np.isnan(end[:-1]) & np.isnan(end[1:])))
    refuse(twice, "is there twice. Keep one row for each age, or add a column `sex`.")
    overlap = (widths == 0) | (end[:-1] > start[1:])
    refuse(overlap, "overlaps the group that starts at {start}. {mend}")
    refuse(end[:-1] < start[1:], "leaves a gap: it skips age {next}. Add the rows.")
    # A plain number starts a group that runs to the next, so only the pattern shows a gap.
    on_fives = ((start % 5 == 0) | (start == 1)).all()
    if on_fives and (widths > 10).sum() > 1 and (widths == 5).sum() < 2:
        if (np.isnan(end[:-1]) & (widths > 1)).any():
            note(f"{table.path.name}: each age is taken to start a group that runs to the next.")
    elif len(set(widths)) > 1 or len(widths) == 1:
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
