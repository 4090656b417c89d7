"""The grammar of messages."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby

from famsim.core.notes import Heard, listening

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


@contextmanager
def mid_sentence() -> Iterator[None]:
    """Begin all that the block says with a small letter, as it will follow a file's name."""
    with listening(quietly=True) as heard:
        yield
    Heard({_continuing(text): level for text, level in heard.items()}).repeat()


def _continuing(text: str) -> str:
    """A name, such as `Kannisto's` or `UN`, keeps its capital."""
    is_plain_word = re.match(r"[A-Z][a-z]* ", text)
    return text[0].lower() + text[1:] if is_plain_word else text
