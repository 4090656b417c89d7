"""Everyone has a birthday."""

import attrs

from famsim.core.axes import step_up
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Year


@attrs.frozen
class Ageing(Process):
    """Gives everyone the age they reach this year, which leaves age 0 free for the newborn."""

    def apply(self, population: Population, year: Year) -> Population:
        return population.with_counts(step_up(population.counts, "age"))
