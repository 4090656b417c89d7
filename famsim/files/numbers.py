"""Numbers as people write them: with decimal commas, marks for thousands, and per cent signs."""

import re
from collections.abc import Iterable

MISSING = {
    *("", ".", "..", "...", "…", ":", "-", "\u2013", "\u2014", "na", "n/a", "nan", "null"),
    *("missing", "not applicable", "suppressed", "unreliable"),  # CDC WONDER's
}
DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
MARK_NAMES = {".": "point", ",": "comma"}
PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_FULL_WIDTH = {ord(sign) + 0xFEE0: sign for sign in "0123456789.%+-"}
_GAPS = "[ \u00a0\u202f\u2009'\u2019]"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:\{thousands}\d{{3}})+|(?:{_GAPS}\d{{3}})+)"
    digits = rf"(?:{grouped}|\d+)(?:\{decimal}\d*)?|\{decimal}\d+"
    return re.compile(rf"([+\-\u2212]?)({digits})([eE][+-]?\d+)?\s*([%\u2030]?)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_number(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is the decimal mark. 5% is 0.05."""
    if not cell.isascii():
        cell = cell.translate(_FULL_WIDTH).replace("\u00a0%", "%").replace("\u202f%", "%")
    if not (found := _PATTERNS[decimal].fullmatch(cell)):
        return None
    sign, digits, power, unit = found.groups("")
    digits = re.sub(rf"[^\d{decimal}]", "", digits).replace(",", ".")
    scale = {"": 1, "%": 100, "\u2030": 1000}[unit]
    return float(digits + power) / scale * (-1 if sign in ("-", "\u2212") else 1)


def is_number(cell: str) -> bool:
    return any(parse_number(cell, decimal) is not None for decimal in _PATTERNS)


def could_be_either(cell: str) -> bool:
    """Whether it is one number with a decimal point and another with a decimal comma."""
    is_marked = "," in cell or "." in cell
    return is_marked and all(parse_number(cell, decimal) is not None for decimal in _PATTERNS)


def marks_shown(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell can be read with alone, and the first such cell."""
    shown: dict[str, str] = {}
    for cell in cells:
        if "," in cell or "." in cell:
            fits = [mark for mark in _PATTERNS if parse_number(cell, mark) is not None]
            if len(fits) == 1:
                shown.setdefault(fits[0], cell)
    return shown
