"""The errors that famsim raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class FamsimError(Exception):
    """A refusal whose message is written for the user."""


class InputError(FamsimError, ValueError):
    """A file, setting or argument cannot be used."""


class InvariantError(FamsimError):
    """A population breaks one of the seven invariants."""


class Problems(list[str]):
    """Faults in the input, gathered so that the user hears of all of them at once."""

    @contextmanager
    def gather(self, place: str = "") -> Iterator[None]:
        """Keep what the block refuses, under the name of this place, and go on after it."""
        try:
            yield
        except InputError as error:
            lines = (line.removeprefix(": ") for line in str(error).splitlines())
            self.extend(f"{place}: {line}" if place else line for line in lines)

    def refuse(self) -> None:
        """Raise them, one a line, if there are any."""
        if self:
            raise InputError("\n".join(self))


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = [str(each) for each in known]
    close = get_close_matches(str(name), names, n=1, cutoff=0.7)
    if close:
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
