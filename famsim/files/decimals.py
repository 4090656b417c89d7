"""Which mark a file uses for decimals, and how famsim knows."""

import re
from collections.abc import Mapping
from typing import Any, Self

import attrs
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.errors import InputError
from famsim.files.numbers import DECIMAL_MARKS, marks_shown

_SAMPLE_ROWS = 2000
# `1,2` in such a column lists two footnotes, and `1.2` numbers a place.
_NOT_QUANTITIES = re.compile(r"note|flag|code|date|version|\bid\b")


@attrs.frozen
class Decimals:
    declared: str = ""
    """By the user or by a known publisher. It holds for every cell."""
    shown: str = ""
    """By some cell that can be read in no other way, such as `0,5`."""
    points_are_decimal: bool = False
    """Whether the form settles `1.234`, as a workbook's does. It never settles `1,234`."""
    has_points: bool = False

    @classmethod
    def of(cls, cells: Mapping[str, Any], points_are_decimal: bool) -> Self:
        """From the first rows of all columns, if they agree."""
        columns = [
            pa.chunked_array(each[:_SAMPLE_ROWS]).chunks
            for name, each in cells.items()
            if not _NOT_QUANTITIES.search(name)
        ]
        sample = pa.chunked_array([chunk for each in columns for chunk in each], pa.string())
        marked = sample.filter(pc.match_substring_regex(sample, r"\d[.,]|[.,]\d")).unique()
        shown = marks_shown(cell.strip() for cell in marked[:_SAMPLE_ROWS].to_pylist())
        agreed = next(iter(shown)) if len(shown) == 1 else ""
        has_points = bool(pc.any(pc.match_substring(marked, ".")).as_py())
        return cls("", agreed, points_are_decimal, has_points)

    @property
    def chosen(self) -> str:
        """The file's mark; empty if it has no decimals, or does not tell."""
        return self.declared or self.shown or "." * (self.points_are_decimal and self.has_points)

    def declaring(self, mark: str | None) -> Self:
        """The first declaration holds, so the user's comes before a publisher's."""
        if mark is not None and mark not in DECIMAL_MARKS:
            raise InputError(f"The `decimal` mark can be point or comma, not '{mark}'.")
        return attrs.evolve(self, declared=self.declared or DECIMAL_MARKS.get(mark or "", ""))

    def mark_for(self, has_commas: bool) -> str:
        """The mark of a column whose own cells do not show it; empty if nothing tells."""
        if not self.declared and self.points_are_decimal and not has_commas:
            return "."
        return self.declared or self.shown
