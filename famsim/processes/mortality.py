"""Deaths, and the widowhood that they cause."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import BY_AGE, BY_STATUS, greatest, least, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.trait_risks import shared_among_traits
from famsim.core.year import Input, Year

_TRACE = 1e-100


@attrs.frozen
class Mortality(Process):
    """Removes the dead, and widows their partners.

    Each death of a partnered person widows someone with the same `m`, `k` and `c`.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("mortality", "mortality", BY_STATUS, meaning="Deaths. The table starts at age 0."),
        Input(
            "overall_mortality",
            "mortality",
            BY_AGE,
            meaning="Deaths of all statuses together. Beside it, `mortality` only shares each "
            "age's deaths among the statuses.",
        ),
        Input(
            "mortality_by_status",
            "value",
            BY_STATUS,
            default=1.0,
            possible=(0, 100),
            likely=(0.2, 5),
            hint="They are relative risks: write 1.25 for a quarter more deaths.",
            meaning="Relative risks that share each age's deaths among the statuses.",
        ),
    )

    def death_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who dies.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            The chance of dying before the year ends, by residence, sex, `m` and age reached.
        """
        chance = probability(year.inner("mortality"))
        if year.has("overall_mortality") or year.has("mortality_by_status"):
            # One schedule sets the deaths at each age, and another shares them among the statuses.
            persons = population.by_status + _TRACE  # so that empty ages have a chance too
            if year.has("overall_mortality"):
                deaths = probability(year.inner("overall_mortality")) * total(persons, over="m")
            else:
                deaths = total(chance * persons, over="m")
            chance = allocate(deaths, persons, _relative_risks(chance, year), over="m")
        return year.space.label(chance, BY_STATUS)

    def apply(self, population: Population, year: Year) -> Population:
        asked = self.death_probabilities(population, year)
        chance = population.space.inner(asked, BY_STATUS, "A death probability", most=1)
        if population.space.traits:
            persons = total(population.by_trait, by=("trait", *BY_STATUS))
            chance = shared_among_traits(chance, "deaths", persons, year)
        return moves.die(population, year, chance)


def _relative_risks(chance: Array, year: Year) -> Array:
    if not year.has("mortality_by_status"):
        return chance
    if np.any(greatest(chance, over="m") > least(chance, over="m")):
        raise InputError(
            "The schedule 'mortality' differs by marital status, so 'mortality_by_status' would "
            "count the differences twice. Remove 'mortality_by_status', or give 'mortality' for "
            "all statuses together."
        )
    return year.inner("mortality_by_status")
