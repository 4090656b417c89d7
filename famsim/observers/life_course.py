"""Observers that join the life-course papers to the projection."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from famsim.core.axes import BY_PLACE, BY_STATUS, at, compact, join, spread, total
from famsim.core.kernels import Array, not_negative, scale_odds, share
from famsim.core.kinship import Generations, usual_generations
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.space import (
    AT_HOME,
    COLLECTIVE,
    FEMALE,
    MALE,
    MINORS,
    NO_PARENT,
    ONE_PARENT,
    TWO_PARENTS,
    bare,
)
from famsim.core.year import Year
from famsim.observers.marker_accounting import (
    MarkerAccounting,
    lone_grandparents,
    odds_of_living_with_others,
)

HOMES_OF_MEN = ("two_parents", "one_parent", "alone", "with_others", "collective")
FAMILIES = (
    "married_parents",
    "cohabiting_parents",
    "lone_mother",
    "lone_father",
    "no_parent",
    "collective",
)


@attrs.frozen
class MarriageSqueeze(Observer):
    """Counts the single men of `from_age` and over, by whom they live with."""

    from_age: int = attrs.field(
        default=26, validator=[attrs.validators.ge(15), attrs.validators.le(130)]
    )
    """The age from which a single man counts."""

    inputs = MarkerAccounting.inputs

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {"living_with": HOMES_OF_MEN}

    def observe(self, population: Population, year: Year) -> Observations:
        profile, single = population.profile, population.space.statuses.single
        men = at(sex=MALE, m=single, age=slice(self.from_age, None))
        in_base = spread(profile.lodging + profile.sharing, BY_STATUS)
        lives_with_others = scale_odds(
            in_base[men], odds_of_living_with_others(population, year)[men]
        )
        alone = total(population.lone_adults[men] * (1 - lives_with_others), by="residence")
        if population.space.spouses_apart:
            alone -= total(lone_grandparents(population, year)[men], by="residence")
        by_home = total(population.by_home[men], over="age")
        with_others = not_negative(by_home[at(k=NO_PARENT)] - alone)
        collective = total(by_home[at(k=COLLECTIVE)], over="k")
        homes = compact(
            join("k", by_home[at(k=AT_HOME)], alone, with_others, collective), ("residence", "k")
        )
        return {"never_married_men_by_home": bare(("residence", "living_with"), homes)}


@attrs.frozen
class ChildrenByFamily(Observer):
    """Counts the children under `under_age`, by age and the kind of family that they live in.

    `k` tells two parents from one. The kind of family is that of the parents of the likely ages.
    """

    under_age: int = attrs.field(
        default=18, validator=[attrs.validators.ge(1), attrs.validators.le(50)]
    )
    """The age at which childhood ends."""

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {"family": FAMILIES, "child_age": range(self.under_age)}

    def observe(self, population: Population, year: Year) -> Observations:
        children = _children_by_family(population)[:, : self.under_age]
        return {"children_by_family": bare(("residence", "child_age", "family"), children)}


def _children_by_family(population: Population) -> Array:
    """[residence, age, family]."""
    generations = usual_generations(population)
    by_home = total(population.by_home, by=BY_PLACE)
    by_sex = generations.at_mothers_age(population.children_of_parents)
    parents = total(by_sex, over="sex")

    # Two parents may cohabit, and one parent may be the father.
    of_cohabiting = population.children_by_parent * population.space.statuses.is_cohabiting
    cohabiting = total(of_cohabiting[at(sex=FEMALE)], over="m")
    second_kind = join("k", cohabiting, by_sex[at(sex=MALE, k=ONE_PARENT)])
    of_second_kind = generations.mean_by_child(share(second_kind, parents))

    # Minors who live with a carer have `k` of a parent, but nobody's `c` counts them.
    children = total(population.children_at_home, over="age")
    surplus = children - total(parents, over="age")
    spare = not_negative(surplus)
    unclaimed = spare * share(total(surplus, over="k"), total(spare, over="k"))
    minors = total(population.children_at_home[at(age=MINORS)], over="age")
    is_cared_for = share(unclaimed, minors) * (1 - population.space.is_adult)
    with_carers = by_home[at(k=AT_HOME)] * is_cared_for
    with_parents = by_home[at(k=AT_HOME)] - with_carers

    first, second = with_parents * (1 - of_second_kind), with_parents * of_second_kind
    if population.space.polygyny:
        with_both = with_parents[at(k=ONE_PARENT)] * _share_with_father(
            population, generations, parents
        )
        first = not_negative(first + join("k", with_both, -with_both))
    families = (
        first[at(k=TWO_PARENTS)],
        second[at(k=TWO_PARENTS)],
        first[at(k=ONE_PARENT)],
        second[at(k=ONE_PARENT)],
        by_home[at(k=NO_PARENT)] + total(with_carers, over="k"),
        total(by_home[at(k=COLLECTIVE)], over="k"),
    )
    return np.stack([compact(each, ("residence", "age")) for each in families], axis=-1)


def _share_with_father(population: Population, generations: Generations, parents: Array) -> Array:
    """Of the children whose `k` is one parent: those of a co-wife in her husband's household."""
    children = total(population.child_classes.count(population.co_wives_with_husband), over="sex")
    by_mother = share(children, parents[at(k=ONE_PARENT)])
    by_child = generations.mean_by_child(join("k", np.zeros(by_mother.shape), by_mother))
    return by_child[at(k=ONE_PARENT)]
