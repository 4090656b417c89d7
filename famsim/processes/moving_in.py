"""Old parents give up their own home for a child's."""

from typing import ClassVar

import attrs
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import BY_STATUS, at, length, total
from famsim.core.kernels import probability
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE, FEMALE, MALE, NO_CHILD, NO_PARENT
from famsim.core.trait_risks import against_the_base
from famsim.core.year import Input, Year

_WITHOUT_PARENTS = slice(NO_PARENT, NO_PARENT + 1)


@attrs.frozen
class MovingIn(Process):
    """Parents whose children have all left move in with one of them.

    The parent's age and status decide, whereas the child's decide `returning_home`.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "moving_in",
            "hazard",
            BY_STATUS,
            likely=(1e-5, 0.6),
            first_age=ADULT_AGE,
            meaning="Moving in with a child, among parents whose children have all left. A couple "
            "follows the woman's rate. The base needs parity.",
        ),
    )

    def moving_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change which parents move in with a child.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by residence, sex, `m` and age. A couple moves at the woman's.
        """
        return year.schedule("moving_in")

    def apply(self, population: Population, year: Year) -> Population:
        space, classes = population.space, population.child_classes
        rates = space.inner(self.moving_rates(population, year), BY_STATUS, "A rate of moving in")
        if not rates.any():
            return population
        by_trait = against_the_base("moving_in", _WITHOUT_PARENTS, population, year, "moving_in")
        chance = probability(rates * by_trait)

        # As many men go as women, at the ages that their own rates suggest.
        partnered = space.statuses.partnered
        women, men = at(sex=FEMALE, m=partnered), at(sex=MALE, m=partnered)
        persons = population.counts if length(chance, "trait") > 1 else population.by_parity
        parents = total(persons[at(p=slice(1, None), k=NO_PARENT, c=NO_CHILD)], over="p")
        alike = space.statuses.in_unions(("trait", "age"), partnered)
        couples = total(parents[women] * chance[women], over=alike)
        chance[men] = allocate(couples, parents[men], chance[men], over=alike)
        return moves.move_in_with_child(population, year, chance * (classes.values == 0))
