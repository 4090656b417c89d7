"""Reads a column of ages and age groups."""

import re
import unicodedata

import attrs
import numpy as np

from famsim.core.kernels import Array
from famsim.io.tables import Table

_OLDEST = 150
_UNITS = re.compile(r"\b(?:aged?|years?(?: old)?|yrs?|ans|años)\b|周岁|岁|^y_?(?=\d|lt|ge)")
_RANGE = re.compile(r"(\d+) ?(?:[-\u2010-\u2015~_]|to|至) ?(\d+)")
_OPEN = re.compile(
    r"(\d+) ?(?:\+|plus|(?:and|or|&) (?:over|above|older|more|up)|及以上|以上)|(?:ge|>=|≥) ?(\d+)"
)
_UNDER = re.compile(r"(?:<|lt|under|less than) ?(\d+)")
_SINGLE = re.compile(r"(\d+)(?:[.,]0+)?")
_NOT_AN_AGE = {
    *("total", "all", "all ages", "tot", "总计", "合计"),
    *("unknown", "unk", "not stated", "not specified", "不详"),
}


@attrs.frozen(eq=False)
class Ages:
    """By row: the first age, and the age after the last; NaN if not said, infinite if open."""

    start: Array
    end: Array


def read_ages(table: Table, column: str = "age") -> tuple[Table, Ages]:
    """The table without its rows of totals and of unknown age, and the ages of the rest."""
    table = table.where(~np.isin([cell.casefold() for cell in table.text(column)], [*_NOT_AN_AGE]))
    positions, labels = table.distinct(column)
    spans = [parse_age(label) for label in labels]
    for position, span in enumerate(spans):
        if span is None:
            fault = "is not an age. Write one like 7, 15-19 or 85+."
            table.refuse(positions == position, column, fault)
    start, end = np.array(spans, dtype=float).reshape(-1, 2)[positions].T
    return table, Ages(start.astype(int), end)


def parse_age(label: str) -> tuple[int, float] | None:
    text = unicodedata.normalize("NFKC", label).casefold()
    text = " ".join(_UNITS.sub("", text).split())
    span: tuple[int, float] | None = None
    if found := _SINGLE.fullmatch(text):
        span = int(found[1]), np.nan
    elif found := _RANGE.fullmatch(text):
        span = int(found[1]), int(found[2]) + 1
    elif found := _OPEN.fullmatch(text):
        span = int(found[1] or found[2]), np.inf
    elif found := _UNDER.fullmatch(text):
        span = 0, int(found[1])
    return None if span is None or span[0] > _OLDEST or span[1] <= span[0] else span


def in_order(table: Table, ages: Ages, column: str = "age") -> Array:
    """The rows by age, once it is known that they leave no gap and do not overlap."""
    order = np.argsort(ages.start, kind="stable")
    start, end = ages.start[order], ages.end[order]
    widths = np.diff(start)

    def refuse(wrong: Array, fault: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            table.refuse(np.arange(len(order)) == order[at + 1], column, fault.format(start[at]))

    refuse(widths == 0, "is there twice. Keep one row for each age, or add a column `sex`.")
    refuse(end[:-1] > start[1:], "overlaps the group that starts at {}. Keep one of them.")
    refuse(end[:-1] < start[1:], "leaves a gap after the group that starts at {}. Add the rows.")
    # A plain number starts a group that runs to the next, so only the pattern shows a gap.
    if np.isnan(end[:-1]).any() and len(set(widths)) > 1:
        usual = (widths == 1) | (widths == 5) | ((widths == 4) & (start[:-1] == 1))
        later = np.minimum.accumulate(widths[::-1])[::-1]
        usual |= (widths == 10) & (later == 10)
        refuse(
            np.isnan(end[:-1]) & (~usual | (widths > later)),
            "leaves a gap after age {}. Add the rows, or write groups as ranges like 20-29.",
        )
    return order
