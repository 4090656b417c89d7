"""The account of what tabulating changed."""

from typing import Literal, TypeAlias

import attrs
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.wording import counted

Action: TypeAlias = Literal["linked", "imputed", "moved", "unplaced"]


@attrs.define
class Notes:
    _weights: Array
    _rows: list[tuple[str, str, int, float]] = attrs.field(factory=list, init=False)

    def add(self, action: Action, what: str, who: Array, persons: float | None = None) -> None:
        """Note the roster's rows `who`, if there are any. They count by weight by default."""
        if who.any():
            weight = self._weights[who].sum() if persons is None else persons
            self._rows.append((action, what, int(who.sum()), float(weight)))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["action", "what", "rows", "persons"])

    def sentences(self, file: str) -> list[str]:
        """The same account as text, to keep with the base."""
        return [
            f"{file}, {action}: {what} ({counted(rows, 'row')}, {counted(persons, 'person')})."
            for action, what, rows, persons in self._rows
        ]
