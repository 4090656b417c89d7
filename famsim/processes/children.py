"""Changes in `c` as children leave, die and return."""

import attrs
import numpy as np

from famsim.core.flows import Flows
from famsim.core.kernels import Array, ratio, share, step_up
from famsim.core.kinship import Generations
from famsim.core.population import Population, by_home_offered
from famsim.core.process import Process
from famsim.core.space import MALE, PARTNERED, PRIVATE, TWO_PARENTS
from famsim.core.year import Year


@attrs.frozen
class ChildrenAtHome(Process):
    """The parents' side of the year's departures, by the likely ages of their children."""

    def apply(self, population: Population, year: Year) -> Population:
        return population.with_counts(_change_children(population, year.flows))


def _change_children(population: Population, flows: Flows) -> Array:
    homes = flows.homes
    counted = homes.still_counted(population.children_at_home)
    generations = Generations(population, counted, flows.risks.fertility_shape)
    exits = (
        homes.leavers * homes.leaving_factor[:, None, None]
        + homes.child_deaths * homes.death_factor[:, None, None]
    )
    loss = generations.mean_by_parent(share(exits, counted)).clip(0, 1)
    thinning = population.child_classes.thinning(loss)
    counts: Array = np.einsum("rsmjca,prsmkca->prsmkja", thinning, population.counts)
    if homes.returners.any():
        returners = homes.returners / population.children_ratio[:, None, None]
        _take_back(counts, returners, generations)
    return counts


def _take_back(counts: Array, returners: Array, generations: Generations) -> None:
    """Raise `c` of parents of the right ages, in proportion to the children they have away."""
    population = generations.population
    away = np.maximum(population.parity_values[:, None] - population.child_classes.values, 0.0)
    private = counts[:, :, :, :, PRIVATE]
    by_status = (away[:, None, None, None, None, None] @ private).sum((0, 4, 5))
    by_status[:, MALE, PARTNERED] = 0.0
    pool = generations.at_mothers_age(by_home_offered(by_status))
    # Children return to lone mothers and lone fathers in the proportion that they live with them.
    housing = generations.at_mothers_age(population.children_of_parents)
    by_sex = ratio(housing, housing.sum(0), default=ratio(pool, pool.sum(0)))
    # Capped here: a huge quotient at a nearly empty age would spread to men of every age.
    mothers, fathers = share(generations.among_parents(returners) * by_sex, pool)
    fathers[:, TWO_PARENTS] = mothers[:, TWO_PARENTS]
    chance = generations.by_status(mothers, fathers @ generations.partners)
    gaining = private * np.minimum(
        away[:, None, None, None, None, :, None] * chance[:, :, :, None, None], 1.0
    )
    same = np.eye(counts.shape[-2])
    private += (step_up(same, axis=0) - same) @ gaining
