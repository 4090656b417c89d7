"""Says of which table or schedule a note or a refusal is."""

from collections.abc import Iterator
from contextlib import contextmanager

from famsim.core.errors import InputError
from famsim.core.notes import Heard, listening


@contextmanager
def concerning(name: str, in_errors: str = "") -> Iterator[None]:
    """Put `name` before all that the block says or refuses. Errors may give a whole path."""
    try:
        with listening(quietly=True) as heard:
            yield
    except InputError as error:
        raise InputError(f"{in_errors or name}: {error}") from None
    Heard({f"{name}: {text}": level for text, level in heard.items()}).repeat()
