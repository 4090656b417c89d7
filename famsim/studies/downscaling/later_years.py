"""The areas' households after the base year.

An area has the parent's rates by age and sex, with its own odds of keeping a household and its own
mix of types and sizes. Those belong to the households that it had in the base year. Households
that are formed later, as people grow up or move in, follow the parent.
"""

from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array, at_most_one, ratio, scale_odds
from famsim.studies.downscaling.base_year import BaseYear
from famsim.studies.downscaling.cohorts import aged
from famsim.studies.downscaling.fitting import odds_to_reach
from famsim.studies.downscaling.homes import Homes, housed, private_persons, totals_of
from famsim.studies.downscaling.parent import Parent

# A kind that the parent hardly had in the base year may become common, so its factor is bounded.
_MOST_FACTOR = 50
_HIGHEST_HEADSHIP = 0.99


@attrs.frozen(eq=False)
class Differences:
    """How each area differed from its parent in the base year, beyond its ages and sexes."""

    base: BaseYear
    parent: Parent
    headship_odds: Array
    mix_factors: Array
    """[area, type, size]."""
    are_lasting: bool
    """Whether later households have them too."""

    @classmethod
    def of(cls, base: BaseYear, parent: Parent, are_lasting: bool) -> Self:
        private, total = base.homes.private, base.homes.households.sum((1, 2))
        has_any = total > 1e-6
        odds = np.where(has_any, odds_to_reach(total, private, _headship(parent)), 1)
        usual = parent.mix(private * scale_odds(_headship(parent), odds[:, None, None]))
        factors = ratio(base.homes.households, usual * (total * has_any)[:, None, None], 1.0)
        return cls(base, parent, odds, np.minimum(factors, _MOST_FACTOR), are_lasting)

    def homes(self, persons: Array, parent: Parent, years: int, is_whole: bool) -> Homes:
        """So many `years` after the base."""
        private = private_persons(persons, self.base.collective_odds, parent, is_whole)
        kept = 1.0 if self.are_lasting else self._from_the_base(persons, parent, years)
        odds = np.exp(np.log(self.headship_odds)[:, None, None] * kept)
        householders = private * scale_odds(_headship(parent), odds)
        households = householders.sum((1, 2))

        usual = parent.mix(householders)
        own = usual * self.mix_factors
        old = ratio((householders * kept).sum((1, 2)), households)[:, None, None]
        mix = old * ratio(own, own.sum((1, 2), keepdims=True)) + (1 - old) * usual
        return housed(
            persons, private, totals_of(private, households, parent, is_whole), mix, parent
        )

    def _from_the_base(self, persons: Array, parent: Parent, years: int) -> Array:
        """[area, sex, age]: the share of the households that the area had in the base year."""
        cohorts = aged(self.parent.persons, years)
        survivors = aged(self.base.homes.persons, years) * ratio(parent.persons, cohorts)
        were_here = at_most_one(ratio(survivors, persons))
        headship_then = ratio(
            aged(self.parent.householders, years), aged(self.parent.private, years)
        )
        had_one = at_most_one(ratio(headship_then, parent.headship))
        return np.asarray(were_here * had_one)


def _headship(parent: Parent) -> Array:
    return np.minimum(parent.headship, _HIGHEST_HEADSHIP)
