"""Changes in `c` as children leave, die and return."""

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio, share, step_up
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import COLLECTIVE, FEMALE, MALE, PARTNERED, PRIVATE
from famsim.core.year import Year


@attrs.frozen
class ChildrenAtHome(Process):
    """The parents' side of the year's departures, by the likely ages of their children."""

    def apply(self, population: Population, year: Year) -> Population:
        homes = year.flows.homes
        counted = homes.counted
        if counted is None:
            counted = population.children_at_home + homes.leavers + homes.child_deaths
        generations = Generations(population, counted, year.flows.risks.fertility_shape)
        exits = (
            homes.leavers * homes.leaving_factor[:, None]
            + homes.child_deaths * homes.death_factor[:, None]
        )
        loss = generations.mean_by_parent(share(exits, counted)).clip(0, 1)
        thinning = population.child_classes.thinning(loss)
        counts = np.einsum("rsjca,prsmkca->prsmkja", thinning, population.counts, order="C")
        if homes.returners.any():
            returners = homes.returners / population.children_ratio[:, None]
            _take_back(counts, returners, generations)
        return population.with_counts(counts)


def _take_back(counts: Array, returners: Array, generations: Generations) -> None:
    """Raise `c` of parents of the right ages, in proportion to the children they have away."""
    population = generations.population
    away = np.maximum(population.parity_values[:, None] - population.child_classes.values, 0.0)
    private = counts[:, :, :, :, PRIVATE]
    by_status = np.einsum("pc,prsmca->rsma", away, private.sum(4))
    by_status[:, MALE, PARTNERED] = 0.0
    pool = generations.at_mothers_age(by_status.sum(2))
    per_child = ratio(returners, pool @ generations.mothers.T) @ generations.mothers
    chance = np.empty_like(population.children_of_parents)
    chance[:, FEMALE], chance[:, MALE] = per_child, per_child @ generations.partners
    gaining = private * np.minimum(
        away[:, None, None, None, None, :, None] * chance[:, :, None, None, None], 1.0
    )
    private -= gaining
    counts[:, :, :, :, :COLLECTIVE] += step_up(gaining, axis=-2)
