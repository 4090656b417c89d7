"""The custom that the last child at home stays."""

from typing import ClassVar, Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_PLACE, BY_STATUS, Index, at, length, total
from famsim.core.kernels import Array, at_most_one, probability, share
from famsim.core.kinship import Generations
from famsim.core.last_children import LastChildren
from famsim.core.own_parents import OwnParents
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULT_AGE, AT_HOME, NO_PARENT
from famsim.core.year import Input, Year

# These keep a ratio finite where one kind of child has died out of the cohort.
_FLOOR, _MOST_ODDS = 1e-9, 1e6


@attrs.frozen
class LastChild(Process):
    """Finds the only children still at home who stay there by custom.

    It moves nobody. The later steps keep those children from leaving.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "last_child_stays",
            "probability",
            BY_STATUS,
            meaning="The chance that the only child still at home stays, where another would "
            "leave alone or at a union. The dims are the parent's.",
        ),
    )

    def staying_probabilities(self, population: Population, year: Year) -> xr.DataArray | None:
        """Override it to change which parents keep their last child.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            By the parent's residence, sex, `m` and age: the chance that a last child who would
            leave, alone or at a union, stays instead. With `None` there is no such custom.
        """
        return year.schedule("last_child_stays") if year.has("last_child_stays") else None

    def apply(self, population: Population, year: Year) -> Population:
        given = self.staying_probabilities(population, year)
        if given is None:
            return population
        custom = population.space.inner(given, BY_STATUS, "The chance of staying", most=1)
        if custom.any():
            risks = year.flows.risks
            families = risks.exposed or population
            own = OwnParents.of(families, risks.with_her_parents)
            homes = Generations(families, total(own.children, by=BY_PLACE), risks.fertility_shape)
            odds = _odds_of_being_sole(custom, homes, year)
            year.flows.last_children = LastChildren.find(homes, own, custom, odds)
        return population


@attrs.frozen
class _Chances:
    """By residence, `k` and age: a year in the life of a child at home, but for the custom."""

    partnering: Array
    staying_at_union: Array
    leaving: Array
    couple_leaving: Array
    is_back: Array
    """That an unpartnered child has just returned."""

    @classmethod
    def of(cls, population: Population, year: Year) -> Self:
        is_partnered = population.space.statuses.is_partnered
        units = population.once_a_couple(population.by_home)
        lone, couples = units[at(k=AT_HOME)] * ~is_partnered, units[at(k=AT_HOME)] * is_partnered

        def given(*names: str) -> Array:
            schedules = (year.inner(name) for name in names if year.has(name))
            return sum(schedules, np.zeros(population.by_residence.shape))

        def mean(chance: Array, among: Array) -> Array:
            return share(total(among * chance, by=BY_PLACE), total(among, by=BY_PLACE))

        partnering = probability(given("first_marriage", "remarriage", "cohabitation"))
        # Under a target, each partner's parents house half of the couples who stay.
        has_target = year.has("coresiding_at_union")
        staying = given("coresiding_at_union") / 2 if has_target else given("staying_at_union")
        leaving = probability(given("leaving_home"))[at(k=AT_HOME)]
        returners = units[at(k=NO_PARENT)] * ~is_partnered * probability(given("returning_home"))
        back, there = (total(each, by=("residence", "age")) for each in (returners, lone))
        return cls(
            mean(partnering, lone),
            mean(staying, lone),
            mean(leaving, lone),
            mean(leaving, couples),
            share(back, there + back),
        )


def _odds_of_being_sole(custom: Array, homes: Generations, year: Year) -> Array:
    """By `m`, `k` and age: how many times the custom raises a child's odds of having no sibling.

    Sole children have been kept at home, so they are older than others of the same parents' age,
    and more often partnered. A cohort that lives through this year's rates shows by how much.
    """
    population = homes.population
    chances, in_home = _Chances.of(population, year), population.child_classes.values
    by_class = homes.mean_over_homes(np.ones(in_home.shape), by_c=True)
    with_siblings = by_class * (in_home > 1)
    has_sibling = total(with_siblings, over="c")
    goes = 1 - (1 - chances.partnering * (1 - chances.staying_at_union)) * (1 - chances.leaving)
    all_go = total(with_siblings * goes ** np.maximum(in_home - 1, 0), over="c")
    left_alone = share(all_go, has_sibling)

    # From here on, arrays have [sole, others] in front.
    free = np.stack([1 - at_most_one(homes.mean_over_homes(custom)), np.ones(goes.shape)])
    remains = (1 - chances.partnering) * (1 - chances.leaving * free)
    settles = chances.partnering * (1 - (1 - chances.staying_at_union) * free)
    couple_remains = 1 - chances.couple_leaving * free

    becoming_sole = np.stack([left_alone, -left_alone])

    def once_siblings_go(cohort: Array, now: Index) -> Array:
        after: Array = cohort + cohort[1] * becoming_sole[now] + _FLOOR
        return after

    # `usual` is the cohort without the custom, in which going does not change the odds.
    usual = lone = np.stack([1 - has_sibling, has_sibling])[at(age=ADULT_AGE)].clip(0, 1)
    couples = np.zeros(lone.shape)
    of_lone, of_couples = np.ones((2, *goes.shape))
    for age in range(ADULT_AGE, length(goes, "age")):
        now = at(age=age)
        usual = once_siblings_go(usual, now)
        couples = once_siblings_go((couples + lone * settles[now]) * couple_remains[now], now)
        lone = once_siblings_go(lone * remains[now], now)
        lone += chances.is_back[now] * (usual * lone.sum(0) - lone)  # returners are like anyone
        of_lone[now] = lone[0] / lone[1] * usual[1] / usual[0]
        of_couples[now] = couples[0] / couples[1] * usual[1] / usual[0]
    odds = np.where(population.space.statuses.is_partnered, of_couples, of_lone)
    return np.asarray(odds.clip(1.0, _MOST_ODDS))
