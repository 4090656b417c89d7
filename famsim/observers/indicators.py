"""Yearly counts of the population itself."""

import attrs

from famsim.core.axes import BY_AGE, BY_STATUS, at, compact, total
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.space import COLLECTIVE, bare
from famsim.core.year import Year
from famsim.observers.marker_traits import by_each_trait
from famsim.processes.coresidence import coresidence_share


@attrs.frozen
class Indicators(Observer):
    """Counts persons by age, sex, status and trait, those in collectives, and co-residence."""

    def observe(self, population: Population, year: Year) -> Observations:
        collective = total(population.by_home[at(k=COLLECTIVE)], by=BY_AGE)
        counts = {
            "persons": bare(BY_STATUS, compact(population.by_status, BY_STATUS)),
            "collective_persons": bare(BY_AGE, compact(collective, BY_AGE)),
            "coresidence_share": coresidence_share(population).variable,
        }
        if population.space.traits:
            dims = ("trait", *BY_STATUS)
            persons = compact(total(population.by_trait, by=dims), dims)
            counts |= by_each_trait(population.space, "persons", persons, BY_STATUS)
        return counts
