"""Changes in `c` as children leave, die and return."""

import attrs

from famsim.core.axes import at, join, total, transfer
from famsim.core.kernels import Array, at_most_one, not_negative, ratio, share
from famsim.core.kinship import Generations, at_mans_age
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import FEMALE, MALE, PRIVATE, TWO_PARENTS, WITH_CHILDREN
from famsim.core.year import Year


@attrs.frozen
class ChildrenAtHome(Process):
    """The parents' side of the year's departures, by the likely ages of their children."""

    def apply(self, population: Population, year: Year) -> Population:
        ties = year.flows.ties
        counted = ties.still_counted(population.children_at_home)
        generations = Generations(population, counted, year.flows.risks.fertility_shape)
        # Eq. 6: b1 scales those who left, and b2 those who died.
        exits = ties.leavers * ties.leaving_factor + ties.child_deaths * ties.death_factor
        child_goes = at_most_one(generations.mean_by_home(share(exits, counted)))
        losing = generations.by_status(population.child_classes.losing(child_goes))
        counts = transfer(population.counts, losing, "c")
        if ties.returners.any():
            _take_back(counts, ties.returners / population.children_per_place, generations)
        return population.with_counts(counts)


def _take_back(counts: Array, returners: Array, generations: Generations) -> None:
    """Raise `c` of parents of the right ages, in proportion to the children they have away."""
    population = generations.population
    children_away = not_negative(population.parity_values - population.child_classes.values)
    by_parent = total(transfer(counts, children_away[None], "c"), over="p")
    away = population.once_a_couple(total(by_parent[at(k=PRIVATE)], over="k"))
    could_return = generations.at_mothers_age(population.by_home_offered(away))

    # Children return to lone mothers and lone fathers in the proportion that they live with them.
    housing = generations.at_mothers_age(population.children_of_parents)
    failing_that = ratio(could_return, total(could_return, over="sex"))
    by_sex = ratio(housing, total(housing, over="sex"), default=failing_that)
    # Capped here: a huge quotient at a nearly empty age would spread to men of every age.
    per_child = share(generations.among_parents(returners) * by_sex, could_return)
    mothers, fathers = per_child[at(sex=FEMALE)], per_child[at(sex=MALE)]
    fathers[at(k=TWO_PARENTS)] = mothers[at(k=TWO_PARENTS)]
    per_child = generations.by_status(join("sex", mothers, at_mans_age(fathers, population)))

    # The top class is open, and `c` cannot rise in a collective household.
    below_top = slice(None, -1)
    gains_one = at_most_one(children_away[at(c=below_top)] * per_child)
    parents = counts[at(k=PRIVATE, c=below_top)]
    gaining = parents * gains_one
    parents -= gaining
    counts[at(k=PRIVATE, c=WITH_CHILDREN)] += gaining
