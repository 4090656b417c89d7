"""Changes in `c` as children leave, die and return."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.allocation import allocate, scale_odds_to
from famsim.core.axes import BY_CHILDREN, PERSONAL, at, join, total, transfer
from famsim.core.kernels import Array, at_most_one, not_negative, ratio, scale_odds, share
from famsim.core.kinship import Generations, at_mans_age
from famsim.core.last_children import LastChildren, by_siblings
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import FEMALE, MALE, PRIVATE, TWO_PARENTS, WITH_CHILDREN
from famsim.core.year import Input, Year, relative_risks

# Migrants and the like go even from homes whose last child would always stay.
_TRACE = 1e-9


@attrs.frozen
class ChildrenAtHome(Process):
    """Changes parents' children at home, `c`, to match the children who left, returned or died.

    It finds those parents by the likely ages of their children.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        relative_risks(
            "leaving_by_family",
            BY_CHILDREN,
            meaning="Relative risks that say which homes the year's leavers come from. The dims "
            "are the parent's. Without it, children leave independently of each other.",
        ),
    )

    def leaving_risks(self, population: Population, year: Year) -> xr.DataArray | None:
        """Override it to change which homes the year's leavers come from.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            A child's relative risk of leaving, by the parent's residence, sex, `m`, `c` and age.
            With `None`, children leave independently of their family, as in the paper.
        """
        return year.schedule("leaving_by_family") if year.has("leaving_by_family") else None

    def apply(self, population: Population, year: Year) -> Population:
        ties, classes = year.flows.ties, population.child_classes
        counted = ties.still_counted(population.children_at_home)
        generations = Generations(population, counted, year.flows.risks.fertility_shape)
        # Eq. 6: b1 scales those who left, and b2 those who died.
        leaves = share(ties.leavers * ties.leaving_factor, counted)
        dies = share(ties.child_deaths * ties.death_factor, counted)
        risks, last = self.leaving_risks(population, year), year.flows.last_children
        if risks is None and last is None:
            child_goes = at_most_one(generations.mean_by_home(at_most_one(leaves + dies)))
            losing = generations.by_status(classes.losing(child_goes))
        else:
            given = 1.0 if risks is None else risks
            risk = population.space.inner(given, BY_CHILDREN, "A relative risk of leaving")
            child_dies = generations.mean_by_parent(dies)
            if last is None:
                child_leaves = _by_family(leaves, risk, generations)
                losing = classes.losing(at_most_one(child_leaves + child_dies))
            else:
                child_leaves = _by_custom(leaves, risk, generations, last)
                losing = classes.losing_all_but_the_last(child_leaves, child_dies, last.custom)
        year.flows.last_children = None  # a run keeps every year's flows
        counts = transfer(population.counts, losing, "c")
        if ties.returners.any():
            _take_back(counts, ties.returners / population.children_per_place, generations)
        return population.with_counts(counts)


def _by_family(leaves: Array, risk: Array, generations: Generations) -> Array:
    """By the parent's sex, `m`, `c` and age: the chance that each child leaves.

    The leavers of each age are shared among the homes that such children live in, by `risk`.
    """
    population = generations.population
    children = total(population.family[at(k=PRIVATE)], over="k") * population.child_classes.values
    at_unit_risk = ratio(leaves, generations.mean_over_homes(risk))
    weight = generations.mean_by_parent(at_unit_risk) * risk

    # Couples and lone parents each lose as many children as they would without the risks.
    leavers, statuses = children * generations.mean_by_parent(leaves), population.space.statuses
    chances = []
    for parents, together in (
        (at(m=statuses.unpartnered), ("sex", "m", "c", "age")),
        (at(m=statuses.partnered), ("m", "c", "age")),
    ):
        wanted = total(leavers[parents], over=together)
        chances.append(allocate(wanted, children[parents], weight[parents], over=together))
    return join("m", *chances)


def _by_custom(leaves: Array, risk: Array, generations: Generations, last: LastChildren) -> Array:
    """As `_by_family`, but sole children and the others each have their own ages and leavers."""
    population, counted = generations.population, generations.children
    with_one, with_more = by_siblings(population)
    # The year's unions and deaths have changed the number of homes with one child a little.
    places = (
        total(each.children_of_parents, by=("residence", "k")) for each in (with_one, population)
    )
    wanted = share(*places) * total(counted, over="age")
    sole_share = share(last.sole.children, last.sole.children + last.others.children)
    _, is_sole = scale_odds_to(wanted, counted, sole_share, over="age")
    sole = Generations(with_one, counted * is_sole, generations.fertility)
    others = Generations(with_more, counted * (1 - is_sole), generations.fertility)

    by_custom = ratio(last.sole_leavers, last.leavers, default=is_sole).clip(0, 1)
    odds = ratio(sole.mean_over_homes(risk), others.mean_over_homes(risk), default=1.0)
    leavers = counted * leaves
    sole_leavers = np.clip(
        leavers * scale_odds(by_custom, odds), leavers - others.children, sole.children
    )
    going_anyway = sole.mean_by_parent(share(last.going_if_bound, last.going_if_free))
    not_bound = 1 - at_most_one(last.custom * (1 - going_anyway)) + _TRACE
    return np.where(
        population.child_classes.values == 1,
        _by_family(share(sole_leavers, sole.children), risk * not_bound, sole),
        _by_family(share(leavers - sole_leavers, others.children), risk, others),
    )


def _take_back(counts: Array, returners: Array, generations: Generations) -> None:
    """Raise `c` of parents of the right ages, in proportion to the children they have away."""
    population = generations.population
    children_away = not_negative(population.parity_values - population.child_classes.values)
    by_parent = total(transfer(counts, children_away[None], "c"), over=PERSONAL)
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
