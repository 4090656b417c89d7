"""The ways in which people write an age or an age group."""

import calendar
import math
import re
import unicodedata
from itertools import pairwise, permutations
from typing import TypeAlias

Span: TypeAlias = tuple[int, float]
"""The first age, and the age after the last: NaN for a plain number, infinite if open."""

OLDEST = 150
_UNITS = re.compile(
    r"\b(?:ages?|aged|years?(?: old| of age)?|yrs?|ans|años|anos|jahren?|lata?|let|лет|года?)\b"
    r"|周岁|岁|歳|세|^[ya]_?(?=\d|lt|le|ge|gt)|^['=]|\""
)
_DASH = r"(?:[-\u2010-\u2015\u2212~\u301c_]|to|bis|至)"
_RANGE = re.compile(rf"(\d+) ?{_DASH} ?(\d+)")
_UP_TO = re.compile(
    rf"(\d+) ?(?:{_DASH}|and) ?(?:<|under|unter|less than) ?(\d+)|\[(\d+), ?(\d+)\)"
)
_AND_OVER = (
    r"\+|plus|(?:and|or|&) (?:over|above|older|more|up)|y más|et plus|und (?:mehr|älter)"
    r"|и (?:старше|более)|i więcej|a více|及以上|以上|이상"
)
_OPEN = re.compile(rf"(\d+) ?(?:{_AND_OVER})|(?:ge|>=|≥) ?(\d+)")
_UNDER = re.compile(r"(?:<|lt|under|unter|less than|до) ?(\d+)")
_AND_UNDER = re.compile(r"(\d+) (?:and|or|&) (?:under|younger|less)|(?:le|<=|≤) ?(\d+)")
# The Human Fertility Database writes `12-` for 12 and under.
_SINGLE = re.compile(r"(\d+)(?:[.,]0+|-)?")
_MONTHS = {name.casefold(): number for number, name in enumerate(calendar.month_abbr) if name}
_OPEN_ENDED = ("open-ended age class", "y_open")  # Eurostat's


def parse_age(label: str) -> Span | None:
    text = _bare(label)
    span: Span | None = None
    if found := _SINGLE.fullmatch(text):
        span = int(found[1]), math.nan
    elif found := _RANGE.fullmatch(text):
        span = int(found[1]), int(found[2]) + 1
    elif found := _UP_TO.fullmatch(text):
        span = int(found[1] or found[3]), int(found[2] or found[4])
    elif found := _OPEN.fullmatch(text):
        span = int(found[1] or found[2]), math.inf
    elif found := _UNDER.fullmatch(text):
        span = 0, int(found[1])
    elif found := _AND_UNDER.fullmatch(text):
        span = 0, int(found[1] or found[2]) + 1
    return None if span is None or span[0] > OLDEST or span[1] <= span[0] else span


def is_open_ended(label: str) -> bool:
    """Whether it stands for all ages above the others, without saying which those are."""
    return label.casefold() in _OPEN_ENDED


def by_exact_ages(spans: dict[str, Span]) -> dict[str, Span]:
    """The ranges as 0-1, 1-5 and 5-10 mean them, if each ends where the next starts; else none."""
    ranges = {label: span for label, span in spans.items() if _RANGE.fullmatch(_bare(label))}
    starts = sorted(span[0] for span in set(spans.values()))
    following = dict(pairwise(starts))
    inner = [span for span in ranges.values() if span[0] in following]
    if not inner or len(set(starts)) < len(starts):
        return {}
    if any(end - 1 != following[start] for start, end in inner):
        return {}
    return {label: (start, end - 1) for label, (start, end) in ranges.items()}


def _bare(label: str) -> str:
    text = unicodedata.normalize("NFKC", label).casefold().strip()
    return " ".join(_UNITS.sub("", text).split())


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
