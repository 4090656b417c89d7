"""Looks up what a cell's code stands for, in a time that does not grow with the codes."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Generic, TypeVar

from famsim.core.errors import InputError

_Meaning = TypeVar("_Meaning")
_RANGE = re.compile(r"(\d+)-(\d+)")
_WHOLE = re.compile(r"[+-]?\d+([.,]0*)?")


def canonical(cell: str) -> str:
    """One spelling for `01`, `1` and `1.0`, and for words in any case."""
    return str(int(re.split("[.,]", cell)[0])) if _WHOLE.fullmatch(cell) else cell.casefold()


class Codes(Generic[_Meaning]):
    """Single codes and ranges such as `201-299`. No code may have two meanings."""

    def __init__(self, pairs: Iterable[tuple[object, _Meaning]]) -> None:
        self._single: dict[str, _Meaning] = {}
        spans = []
        for code, meaning in pairs:
            if span := _RANGE.fullmatch(str(code)):
                spans.append((int(span[1]), int(span[2]), meaning))
            # A range also stands for a cell that is written just so, such as the ages `0-4`.
            _agree(code, self._single.setdefault(canonical(str(code)), meaning), meaning)
        spans.sort(key=lambda span: span[:2])
        self._starts = [start for start, _, _ in spans]
        self._ends = [end for _, end, _ in spans]
        self._meanings = [meaning for _, _, meaning in spans]
        for earlier, later in pairwise(range(len(spans))):
            if self._starts[later] <= self._ends[earlier]:
                _agree(self._starts[later], self._meanings[earlier], self._meanings[later])
                self._ends[later] = max(self._ends[earlier], self._ends[later])
        for code, meaning in self._single.items():
            if (of_range := self._in_range(code)) is not None:
                _agree(code, meaning, of_range)

    def get(self, cell: str) -> _Meaning | None:
        """What the cell stands for, if it is listed."""
        code = canonical(cell)
        return self._single[code] if code in self._single else self._in_range(code)

    def _in_range(self, code: str) -> _Meaning | None:
        if not code.isdecimal():
            return None
        at = bisect_right(self._starts, int(code)) - 1
        return self._meanings[at] if at >= 0 and int(code) <= self._ends[at] else None


def by_meaning(table: Mapping[str, Iterable[object]]) -> Codes[str]:
    """From a layout's table, which lists the codes of each meaning."""
    return Codes((code, meaning) for meaning, codes in table.items() for code in codes)


def _agree(code: object, meaning: object, other: object) -> None:
    if meaning != other:
        raise InputError(f"'{code}' is both '{meaning}' and '{other}'.")
