"""Deaths, and the widowhood that they cause."""

from typing import ClassVar

import attrs
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import BY_AGE, BY_STATUS, total
from famsim.core.kernels import probability
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Input, Year

_TRACE = 1e-100


@attrs.frozen
class Mortality(Process):
    """Removes the dead. Each partnered death widows someone with the same `m`, `k` and `c`."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("mortality", "mortality", BY_STATUS),
        Input("overall_mortality", "mortality", BY_AGE),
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
        if year.has("overall_mortality"):
            # That sets the deaths at each age, and `mortality` shares them among the statuses.
            persons = population.by_status + _TRACE  # so that empty ages have a chance too
            deaths = probability(year.inner("overall_mortality")) * total(persons, over="m")
            chance = allocate(deaths, persons, chance, over="m")
        return year.space.label(chance, BY_STATUS)

    def apply(self, population: Population, year: Year) -> Population:
        asked = self.death_probabilities(population, year)
        chance = population.space.inner(asked, BY_STATUS, "A death probability", most=1)
        return moves.die(population, year, chance)
