"""A parent in one year: its persons, and the households that each age keeps."""

from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.kernels import Array, at_most_one, ratio
from famsim.studies.downscaling.central import COUNTS, in_groups


@attrs.frozen(eq=False)
class Parent:
    """One residence in one year. Households are by cell: each type at each size."""

    persons: Array
    """[sex, age], like the next three."""
    collective: Array
    alone: Array
    householders: Array
    types: Array
    """[type, sex, age group]."""
    households: Array
    """[type, size], like the next."""
    household_persons: Array

    @classmethod
    def by_year(cls, counts: xr.Dataset, residence: str) -> dict[int, Self]:
        own = counts.sel(residence=residence)
        arrays = [
            own[f"central_{name}"].transpose("year", *dims).values.clip(0)
            for name, (dims, _, _) in COUNTS.items()
        ]
        years = own["year"].values.tolist()
        return {year: cls(*(each[at] for each in arrays)) for at, year in enumerate(years)}

    @property
    def private(self) -> Array:
        return np.asarray((self.persons - self.collective).clip(0))

    @property
    def headship(self) -> Array:
        return at_most_one(ratio(self.householders, self.private))

    @property
    def sizes(self) -> Array:
        """[type, size]: the persons in a household. At the open size it is a mean."""
        labels = np.arange(1.0, self.households.shape[-1] + 1)
        return np.asarray(np.maximum(ratio(self.household_persons, self.households), labels))

    def mix(self, householders: Array) -> Array:
        """[area, type, size]: the shares of households that these would keep here."""
        of_type = ratio(self.types, self.types.sum(0))
        by_type = np.tensordot(in_groups(householders), of_type, ((1, 2), (1, 2)))
        of_size = ratio(self.households, self.households.sum(-1, keepdims=True))
        own = ratio(by_type, by_type.sum(-1, keepdims=True))[..., None] * of_size
        # A trace of every kind lets an area have what its ages alone would not give it.
        mix = own + 1e-4 * ratio(self.households, self.households.sum())
        return ratio(mix, mix.sum((1, 2), keepdims=True))
