"""Restores invariants 4 and 5, which equal flows alone do not keep."""

from functools import partial

import attrs

from famsim.core.absent_spouses import co_wives_without_husbands
from famsim.core.allocation import allocate
from famsim.core.axes import at, least, other_sex, total, transfer
from famsim.core.flows import Flows
from famsim.core.kernels import Array, not_negative, ratio, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.raking import Margin, rake
from famsim.core.space import ADULTS, AT_HOME, COLLECTIVE, FEMALE, MALE, MINORS, NO_PARENT, PRIVATE
from famsim.core.year import Year
from famsim.moves.spouses import end_marriages

_RAKING_ROUNDS = 10
_NEGLIGIBLE = 1e-12
_CELLS = ("k", "c")


@attrs.frozen
class Reconciliation(Process):
    """Makes the two sexes and the two generations agree, and records whom that moved.

    Keep it as the last step.
    """

    def apply(self, population: Population, year: Year) -> Population:
        return reconcile(population, year.flows)


def reconcile(population: Population, flows: Flows | None = None) -> Population:
    """Mend a population whose partners, or whose parents and children, disagree.

    Args:
        population: Any population, such as a base built from counts.
        flows: A year's flows, to record those who are moved as adjustments.

    Returns:
        The nearest population that keeps invariants 4 and 5. Age, sex and parity do not change.
    """
    flows = flows or Flows(population.space)
    population = _separate_the_unmatched(population, flows)
    if population.space.polygyny:
        population = _widow_co_wives_without_husbands(population, flows)
    population = _keep_children_ratio(population, flows)
    return _match_men_to_women(population, flows)


def _separate_the_unmatched(population: Population, flows: Flows) -> Population:
    """Whoever is partnered with nobody left to be the partner counts as having parted."""
    statuses, partnered = population.space.statuses, at(m=population.space.statuses.partnered)
    by_cell = total(
        population.family[partnered], over=statuses.in_unions("age", statuses.partnered)
    )
    by_status = total(by_cell, over=("k", "c"))
    surplus = by_status - least(by_status, over="sex")
    flows.adjust("partners_left_alone", surplus * statuses.once_a_union[partnered])
    if surplus.max() <= _NEGLIGIBLE * by_status.sum():
        return population
    # They are taken from the cells in which their sex outnumbers the other.
    outnumbering = share(by_cell - other_sex(by_cell), by_cell)
    chance = allocate(surplus, by_cell, outnumbering, over=("k", "c"))
    counts = population.counts.copy()
    alone = counts[partnered] * chance
    counts[partnered] -= alone
    statuses.send(counts, alone, "parting", statuses.partnered)
    return population.with_counts(counts)


def _widow_co_wives_without_husbands(population: Population, flows: Flows) -> Population:
    statuses = population.space.statuses
    without_husband = co_wives_without_husbands(population)
    flows.adjust("co_wives_left_alone", without_husband)
    if not without_husband.any():
        return population
    counts = population.counts.copy()
    chance = share(without_husband, total(counts[at(m=statuses.co_wife)], by="residence"))
    end_marriages(counts, statuses.co_wife, chance, "widowhood", population, flows)
    return population.with_counts(counts)


def _keep_children_ratio(population: Population, flows: Flows) -> Population:
    """Change the parents' `c` to fit the children's `k`, which is known by exact age."""
    classes, ratio_r = population.child_classes, population.children_per_place
    at_home = total(population.children_at_home, by="residence")
    adults = total(population.family[at(age=ADULTS)], over="age")
    parents = total(population.once_a_couple(adults)[at(k=PRIVATE)], by=("residence", "c"))
    places_before = classes.count(parents)
    changing = classes.changing_by(at_home / ratio_r - places_before, parents)
    places = classes.count(transfer(parents, changing, "c"))
    flows.adjust("children_added_to_parents", places - places_before)

    counts = transfer(population.counts, changing, "c")
    for no_parents in (at(age=MINORS), at(k=COLLECTIVE)):
        counts[no_parents] = population.counts[no_parents]

    homeless = not_negative(at_home - places * ratio_r)
    flows.adjust("children_without_any_parent", homeless)
    if homeless.max() > _NEGLIGIBLE * at_home.sum():
        _move_out(counts, homeless, population.children_at_home)
    return population.with_counts(counts)


def _move_out(counts: Array, homeless: Array, children_at_home: Array) -> None:
    """With too few adults left to be parents, grown children go first and minors last."""
    for ages in (ADULTS, MINORS):
        there = total(children_at_home[at(age=ages)], by="residence")
        leavers = counts[at(k=AT_HOME, age=ages)] * share(homeless, there)
        counts[at(k=AT_HOME, age=ages)] -= leavers
        counts[at(k=NO_PARENT, age=ages)] += total(leavers, over="k")
        homeless = not_negative(homeless - there)


def _match_men_to_women(population: Population, flows: Flows) -> Population:
    """Move partnered men between cells of `k` and `c` until they match the women's.

    A couple's state follows the woman, as Table 2 does.
    """
    statuses, partnered = population.space.statuses, population.space.statuses.partnered
    men = total(
        population.family[at(sex=MALE, m=partnered)], over=statuses.in_unions((), partnered)
    )
    women = population.family[at(sex=FEMALE, m=partnered)]
    women = total(women, over=statuses.in_unions("age", partnered))
    target = _with_cell_totals(men, women)
    gains = not_negative(target - men)
    flows.adjust("men_matched_to_partners", gains * statuses.once_a_union[at(m=partnered)])

    counts = population.counts.copy()
    partners = counts[at(sex=MALE, m=partnered)]
    movers = partners * share(men - target, men)
    partners -= movers
    partners += total(movers, over=_CELLS) * ratio(gains, total(gains, over=_CELLS))
    return population.with_counts(counts)


def _with_cell_totals(men: Array, women: Array) -> Array:
    """The `men`, as many of each age as before, and in each cell as many as the `women`."""
    of_cells = Margin(women, partial(total, over="age"), limits=(0.1, 10))
    of_ages = Margin(total(men, over=_CELLS), partial(total, over=_CELLS))
    raked = rake(men, [of_cells, of_ages] * _RAKING_ROUNDS)
    # Raking only approaches the totals; what is still over goes to the cells still short.
    reached = total(raked, over="age")
    short = not_negative(women - reached)
    room = total(short, over=_CELLS)
    too_many = raked * share(reached - women, reached) * (room > 0)
    matched: Array = raked - too_many + total(too_many, over=_CELLS) * ratio(short, room)
    return matched
