"""A layout's tables that build the residence from several columns, such as state and setting."""

from collections.abc import Mapping
from typing import Any

import attrs

from famsim.core.errors import InputError
from famsim.core.residence_parts import ResidenceParts
from famsim.rosters.codes import by_meaning


@attrs.frozen
class PartLayout:
    column: str
    codes: dict[str, tuple[Any, ...]]
    """Those of each label, in the labels' order, and of `unknown`."""


def check_parts(parts: Mapping[str, PartLayout], has_residence: bool, where: str) -> None:
    """Refuse tables `[parts.NAME]` that cannot make a residence."""
    if parts and has_residence:
        raise InputError(f"{where}: the [parts] make the residence. Remove `columns.residence`.")
    try:
        ResidenceParts(list(parts))
        for part in parts.values():
            by_meaning(part.codes)
    except InputError as error:
        raise InputError(f"{where}, [parts]: {error}") from None
