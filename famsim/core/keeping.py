"""Gathers what is said while something is built, to keep it with the result."""

from collections.abc import Iterator
from contextlib import contextmanager

from famsim.core.notes import Heard, Level, listening


@contextmanager
def gathering(routine: bool = True) -> Iterator[Heard]:
    """All that the block says, even what was said before it. It is passed on when the block ends.

    Without `routine`, ordinary work such as the rows read is gathered but not passed on.
    """
    heard = Heard()
    try:
        with listening(quietly=True) as heard:
            yield heard
    finally:
        Heard({text: heard[text] for text in (heard if routine else notable(heard))}).repeat()


def notable(heard: Heard) -> list[str]:
    return [text for text, level in heard.items() if level > Level.ROUTINE]
