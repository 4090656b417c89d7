"""The ways in which people write an age or an age group."""

import calendar
import math
import re
import unicodedata
from itertools import permutations
from typing import TypeAlias

Span: TypeAlias = tuple[int, float]
"""The first age, and the age after the last: NaN for a plain number, infinite if open."""

OLDEST = 150
_UNITS = re.compile(
    r"\b(?:ages?|aged|years?(?: old)?|yrs?|ans|años)\b|周岁|岁|^[ya]_?(?=\d|lt|ge)|^['=]|\""
)
_RANGE = re.compile(r"(\d+) ?(?:[-\u2010-\u2015\u2212~_]|to|至) ?(\d+)")
_OPEN = re.compile(
    r"(\d+) ?(?:\+|plus|(?:and|or|&) (?:over|above|older|more|up)|及以上|以上)|(?:ge|>=|≥) ?(\d+)"
)
_UNDER = re.compile(r"(?:<|lt|under|less than) ?(\d+)")
# The Human Fertility Database writes `12-` for 12 and under.
_SINGLE = re.compile(r"(\d+)(?:[.,]0+|-)?")
_NOT_AN_AGE = {
    *("total", "totals", "all", "all ages", "tot", "sum", "总计", "合计"),
    *("unknown", "unk", "age unknown", "unknown age", "not stated", "not specified", "不详"),
}
_MONTHS = {name.casefold(): number for number, name in enumerate(calendar.month_abbr) if name}


def is_total_or_unknown(label: str) -> bool:
    return "".join(label.casefold().split()) in {word.replace(" ", "") for word in _NOT_AN_AGE}


def parse_age(label: str) -> Span | None:
    text = unicodedata.normalize("NFKC", label).casefold().strip()
    text = " ".join(_UNITS.sub("", text).split())
    span: Span | None = None
    if found := _SINGLE.fullmatch(text):
        span = int(found[1]), math.nan
    elif found := _RANGE.fullmatch(text):
        span = int(found[1]), int(found[2]) + 1
    elif found := _OPEN.fullmatch(text):
        span = int(found[1] or found[2]), math.inf
    elif found := _UNDER.fullmatch(text):
        span = 0, int(found[1])
    return None if span is None or span[0] > OLDEST or span[1] <= span[0] else span


def ranges_behind_date(label: str) -> set[Span]:
    """The age groups that a spreadsheet could have turned into this date."""
    parts = re.split(
        r"[-/. ]+", re.sub(r"[ T]0?0:00(:00)?$", "", label.strip()).casefold().strip(".")
    )
    months = [part[:3] in _MONTHS and part.isalpha() for part in parts]
    if not all(month or part.isdecimal() for month, part in zip(months, parts, strict=True)):
        return set()
    if len(parts) != 3 and not (len(parts) == 2 and any(months)):
        return set()
    numbers = [
        _MONTHS[p[:3]] if month else int(p) % 100 for month, p in zip(months, parts, strict=True)
    ]
    return {
        (first, last + 1)
        for first, last in permutations(numbers, 2)
        if 0 < first < last and first <= 12
    }
