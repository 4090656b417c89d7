"""What a column of a table of small areas holds, such as `size_5plus` or `female_20_24_2010`."""

import math
import re
from typing import NamedTuple

from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.files.age_labels import parse_age
from famsim.files.headers import key_of
from famsim.files.labels import SEXES, TOTAL, UNKNOWN, margin_of
from famsim.files.units import bare_name

COLLECTIVE, PRIVATE = "collective_population", "household_population"
# A census's households of one generation include those without a family.
TYPES = {
    **{name: (name,) for name in HOUSEHOLD_TYPES},
    "one_generation": (*HOUSEHOLD_TYPES[:3], "other"),
    "two_generation": HOUSEHOLD_TYPES[3:6],
    "three_generation": HOUSEHOLD_TYPES[6:12],
}
_TYPE_NAMES = {key_of(name) + ending: name for name in TYPES for ending in ("", "s")}
_PERSONS = {
    **dict.fromkeys(
        ["collective", "collective population", "institutional population"], COLLECTIVE
    ),
    **dict.fromkeys(["group quarters", "group quarters population"], COLLECTIVE),
    **dict.fromkeys(["household population", "private population", "household persons"], PRIVATE),
}
_YEAR = re.compile(r"(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)")


def _words(*words: str) -> re.Pattern[str]:
    """A digit may touch them, as in `f20`."""
    return re.compile(rf"(?<![^\W\d])(?:{'|'.join(words)})(?![^\W\d])")


_SEX = _words(*(word for word, sex in SEXES.items() if sex != TOTAL))
_FILLERS = _words("value", "count", "number", "of", "total", "all", "in")
_OF_PERSONS = _words("population", "pop", "persons", "people", "both", "sexes", "ages?")
_OF_HOUSEHOLDS = _words("households?", "hh", "private")


class Kind(NamedTuple):
    """Households of some types and sizes."""

    type: str = ""
    """One of `TYPES`, or nothing for every type."""
    smallest: int = 1
    largest: float = math.inf

    def __str__(self) -> str:
        size = f"size_{self.smallest}"
        if self.largest > self.smallest:
            size += "plus" if self.largest == math.inf else f"_{self.largest:g}"
        has_size = (self.smallest, self.largest) != (1, math.inf)
        return " ".join(filter(None, [self.type, size * has_size])) or "households"


class Heading(NamedTuple):
    """Without a `figure`, the column counts whatever its row's labels say."""

    year: int | None
    figure: Kind | str | None = None
    sex: str = ""
    age: str = ""


def parse_heading(name: str) -> Heading | None:
    text = bare_name(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    years = _YEAR.findall(text)
    if len(years) > 1:
        return None
    year = int(years[0]) if years else None
    text = _without(_FILLERS, re.sub(r"[()\[\]:,./]", " ", _YEAR.sub(" ", text)))
    if figure := _PERSONS.get(text) or _kind(text):
        return Heading(year, figure)
    sexes = [SEXES[word] for word in _SEX.findall(text)]
    age = _as_range(_without(_OF_PERSONS, _without(_SEX, text)))
    if len(sexes) > 1 or (age and not parse_age(age) and margin_of(age) != UNKNOWN):
        return None
    return Heading(year, None, "".join(sexes), age)


def parse_size(label: str) -> Kind | None:
    """From `3`, `2-3`, `5+` or `5 or more persons`."""
    text = _without(_words("size", "persons?", "people", "members?"), key_of(label))
    span = parse_age(_as_range(text))
    if span is None or span[0] < 1:
        return None
    return Kind("", span[0], span[0] if math.isnan(span[1]) else span[1] - 1)


def parse_type(label: str) -> str | None:
    return _TYPE_NAMES.get(_without(_OF_HOUSEHOLDS, key_of(label).replace("-", " ")))


def _kind(text: str) -> Kind | None:
    rest = _without(_OF_HOUSEHOLDS, text)
    if not rest:
        return Kind() if text else None
    if rest.replace("-", " ") == "one person":
        return Kind("", 1, 1)
    if name := parse_type(rest):
        return Kind(name)
    return parse_size(rest) if rest != text or rest.startswith("size") else None


def _without(words: re.Pattern[str], text: str) -> str:
    return " ".join(words.sub(" ", text).split()).strip("- ")


def _as_range(text: str) -> str:
    """A name has no dash, so `20_24` has become `20 24`."""
    return re.sub(r"(?<=\d) (?=\d)", "-", text)
