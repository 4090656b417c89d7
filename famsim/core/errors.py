"""The errors that famsim raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class FamsimError(Exception):
    """A refusal whose message is written for the user."""


class InputError(FamsimError, ValueError):
    """A file, setting or argument cannot be used."""


class InvariantError(FamsimError):
    """A population breaks one of the seven invariants."""


def suggest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = [str(each) for each in known]
    close = get_close_matches(str(name), names, n=1, cutoff=0.7)
    if close:
        return f"Did you mean '{close[0]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
