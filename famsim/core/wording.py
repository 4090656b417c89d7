"""Numbers of things, as a sentence gives them."""

from collections.abc import Iterable
from itertools import groupby

_SINGULAR = {"": "", "are": "is", "were": "was", "have": "has"}


def counted(number: float, noun: str, verb: str = "") -> str:
    """Such as `1 row is` or `1,200 rows are`, from "row" and the plural verb "are"."""
    if round(number) == 1:
        return f"1 {noun} {_SINGULAR[verb]}".rstrip()
    return f"{number:,.0f} {noun}s {verb}".rstrip()


def runs_of(years: Iterable[int]) -> str:
    """Such as 1950-1952, 1960."""
    runs = [
        [year for _, year in run]
        for _, run in groupby(enumerate(sorted(set(years))), lambda each: each[1] - each[0])
    ]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
