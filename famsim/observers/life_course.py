"""Observers that join the life-course papers to the projection."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from famsim.core.kernels import Array, residence_totals, scale_odds, share
from famsim.core.kinship import Generations, usual_fertility
from famsim.core.population import Population
from famsim.core.process import Observations, Observer
from famsim.core.space import (
    AT_HOME,
    COHABITING,
    COLLECTIVE,
    FEMALE,
    MALE,
    MINORS,
    NO_PARENT,
    ONE_PARENT,
    SINGLE,
    TWO_PARENTS,
    bare,
)
from famsim.core.year import Year
from famsim.observers.marker_accounting import MarkerAccounting, odds_of_living_with_others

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
    """Men of `from_age` and over whose status is single, by whom they live with."""

    from_age: int = attrs.field(
        default=26, validator=[attrs.validators.ge(15), attrs.validators.le(130)]
    )

    inputs = MarkerAccounting.inputs

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {"living_with": HOMES_OF_MEN}

    def observe(self, population: Population, year: Year) -> Observations:
        profile, men = population.profile, (slice(None), MALE, SINGLE, slice(self.from_age, None))
        odds = odds_of_living_with_others(population, year)
        housed = scale_odds(profile.lodging[men] + profile.sharing[men], odds[men])
        alone = (population.lone_adults[men] * (1 - housed)).sum(1)
        by_home = population.by_home[:, MALE, SINGLE, :, self.from_age :].sum(2)
        others = np.maximum(by_home[:, NO_PARENT] - alone, 0.0)
        homes = np.column_stack(
            [by_home[:, AT_HOME], alone, others, by_home[:, COLLECTIVE:].sum(1)]
        )
        return {"never_married_men_by_home": bare(("residence", "living_with"), homes)}


@attrs.frozen
class ChildrenByFamily(Observer):
    """Children under `under_age`, by age and the kind of family that they live in.

    `k` tells two parents from one. Their kind is that of the parents of the likely ages.
    """

    under_age: int = attrs.field(
        default=18, validator=[attrs.validators.ge(1), attrs.validators.le(50)]
    )

    def labels(self) -> Mapping[str, Sequence[Any]]:
        return {"family": FAMILIES, "child_age": range(self.under_age)}

    def observe(self, population: Population, year: Year) -> Observations:
        children = _children_by_family(population)[:, : self.under_age]
        return {"children_by_family": bare(("residence", "child_age", "family"), children)}


def _children_by_family(population: Population) -> Array:
    """[residence, age, family]."""
    by_home = population.by_home.sum((1, 2))  # [residence, k, age]
    places = population.child_classes.count(population.units.sum(3))
    generations = Generations(
        population, population.children_at_home, usual_fertility(by_home.shape[-1])
    )
    parents = generations.at_mothers_age(population.children_of_parents)
    second = np.stack([places[:, FEMALE, COHABITING:].sum(1), parents[MALE, :, ONE_PARENT]], axis=1)
    cohabiting, fathers = generations.mean_by_child(share(second, parents.sum(0))).swapaxes(0, 1)
    # Minors who live with a carer have `k` of a parent, but nobody's `c` counts them.
    unclaimed = residence_totals(population.children_at_home) - residence_totals(places)
    minors = population.children_at_home[..., MINORS].sum(-1)
    spare = np.maximum(population.children_at_home.sum(-1) - parents.sum((0, 3)), 0.0)
    cared_for = share(spare * share(unclaimed, spare.sum(1))[:, None], minors)
    with_carers = by_home[:, AT_HOME] * cared_for[..., None] * (1 - population.space.is_adult)
    two, one = ((by_home[:, AT_HOME] - with_carers)[:, home] for home in (TWO_PARENTS, ONE_PARENT))
    families = (
        *(two * (1 - cohabiting), two * cohabiting, one * (1 - fathers), one * fathers),
        by_home[:, NO_PARENT] + with_carers.sum(1),
        by_home[:, COLLECTIVE:].sum(1),
    )
    return np.stack(families, axis=-1)
