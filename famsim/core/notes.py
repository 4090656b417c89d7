"""What famsim tells its user while it works, so that nothing is dropped or guessed in silence.

Code that reads or assumes something says so here. Commands print it, scripts get it through the
logger `famsim`, and whatever builds a base or a run listens and keeps it.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import NamedTuple

LOGGER = logging.getLogger("famsim")


class Level(IntEnum):
    ROUTINE = logging.INFO
    NOTE = logging.WARNING
    WARNING = logging.WARNING + 5


class Heard(dict[str, Level]):
    """What was said, each sentence once and in order."""

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(text for text, level in self.items() if level < Level.WARNING)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(text for text, level in self.items() if level == Level.WARNING)

    def repeat(self) -> None:
        """Say it all again, as when a cached table is used a second time."""
        for text, level in self.items():
            _say(text, level)


class _Listener(NamedTuple):
    heard: Heard
    quietly: bool


_LISTENERS: ContextVar[tuple[_Listener, ...]] = ContextVar("listeners", default=())


def account(text: str) -> None:
    """Report ordinary work that changed no number, such as the rows read from a file."""
    _say(text, Level.ROUTINE)


def note(text: str) -> None:
    """Report something that was left out, filled in, shared out or assumed."""
    _say(text, Level.NOTE)


def warn(text: str) -> None:
    """Report an input that is possible but unlikely to be meant."""
    _say(text, Level.WARNING)


@contextmanager
def listening(quietly: bool = False) -> Iterator[Heard]:
    """Gather what is said in the block. `quietly` keeps it from the user and outer listeners."""
    listener = _Listener(Heard(), quietly)
    before = _LISTENERS.set((listener, *_LISTENERS.get()))
    try:
        yield listener.heard
    finally:
        _LISTENERS.reset(before)


def _say(text: str, level: Level) -> None:
    for heard, quietly in _LISTENERS.get():
        if text in heard:
            return
        heard[text] = level
        if quietly:
            return
    LOGGER.log(min(level, logging.WARNING), "%s", text, extra={"famsim_level": level})
