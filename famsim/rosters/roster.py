"""The persons of a census or survey, in famsim's terms."""

import attrs
import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.residence_parts import NO_PARTS, ResidenceParts
from famsim.rosters.notes import Notes


@attrs.define(eq=False)
class Roster:
    """One entry a person. Unknown numbers are NaN and unknown labels are "unknown"."""

    household: Array
    weight: Array
    age: Array
    sex: pd.Categorical
    marital: pd.Categorical
    legal: pd.Categorical
    """As reported, also of those who cohabit."""
    says_apart: Array
    says_polygynous: Array
    says_co_wife: Array
    """What a status code tells of a marriage. A co-wife also says polygynous."""
    relationship: pd.Categorical
    parity: Array
    residence: pd.Categorical
    collective: Array
    mother: Array
    father: Array
    partner: Array
    partner_columns: list[Array]
    """The pointers from which `partner` was taken. A man's may point to several wives."""
    traits: dict[str, pd.Categorical]
    residences: tuple[str, ...]
    has_collective: bool
    oldest: int
    """The highest age that somebody has surely reached."""
    notes: Notes
    parts: ResidenceParts = NO_PARTS

    def __len__(self) -> int:
        return len(self.household)

    def foremost(self, rank: Array) -> Array:
        """By household, the first row among those of the highest rank."""
        highest = np.full(self.household.max() + 1, rank.min())
        np.maximum.at(highest, self.household, rank)
        rows, first = (
            np.flatnonzero(rank == highest[self.household]),
            np.full(len(highest), len(self)),
        )
        np.minimum.at(first, self.household[rows], rows)
        return first
