"""The persons of a census or survey, in famsim's terms."""

import attrs
import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.rosters.notes import Notes


@attrs.define(eq=False)
class Roster:
    """One entry a person. Unknown numbers are NaN and unknown labels are "unknown"."""

    household: Array
    weight: Array
    age: Array
    sex: pd.Categorical
    marital: pd.Categorical
    relationship: pd.Categorical
    parity: Array
    residence: pd.Categorical
    collective: Array
    mother: Array
    father: Array
    partner: Array
    residences: tuple[str, ...]
    has_collective: bool
    oldest: int
    """The highest age that somebody has surely reached."""
    notes: Notes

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
