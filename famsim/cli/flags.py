"""Makes a refusal name the flag that the user typed, and not Python's argument."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from famsim.core.errors import InputError


@contextmanager
def naming_flags(*same: str, until: int | None = None, **renamed: str) -> Iterator[None]:
    """`same` are arguments that have a flag of their name. `until` has one only if it was given."""
    names = (*same, *(() if until is None else ("until",)))
    flags = {name: f"--{name}" for name in names} | renamed
    try:
        yield
    except InputError as error:
        message = re.sub(r"`(\w+)`", lambda key: flags.get(key[1], key[0]), str(error))
        raise InputError(message) from None
