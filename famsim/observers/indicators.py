"""Yearly counts of the population itself."""

import attrs

from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.space import BY_AGE, BY_STATUS, COLLECTIVE, bare
from famsim.core.year import Year
from famsim.processes.coresidence import coresidence_share


@attrs.frozen
class Indicators(Observer):
    """Persons by age, sex and marital status, the collective population, and co-residence."""

    def observe(self, population: Population, year: Year) -> Observations:
        collective = population.by_home[:, :, :, COLLECTIVE:].sum((2, 3))
        return {
            "persons": bare(BY_STATUS, population.by_status),
            "collective_persons": bare(BY_AGE, collective),
            "coresidence_share": coresidence_share(population).variable,
        }
