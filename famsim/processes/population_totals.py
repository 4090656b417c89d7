"""Holds the persons by age and sex to those of another projection."""

from typing import ClassVar

import attrs
import numpy as np

from famsim.core.axes import BY_AGE, BY_SEX, across_ages, length, total
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, not_negative, ratio
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Input, Year
from famsim.moves.whole_families import (
    WITHIN_AGE_AND_SEX,
    Balance,
    of_children,
    of_couples,
    tilted,
)

_TOTALS = Input(
    "population_totals",
    "count",
    BY_AGE,
    at_year_end=True,
    gives_way=True,
    meaning="The persons of another projection, to which each age and sex is scaled.",
)


@attrs.frozen
class PopulationTotals(Process):
    """Scales each age and sex to another projection's persons, at the year's end.

    Those added and removed count as migrants.
    """

    inputs: ClassVar[tuple[Input, ...]] = (_TOTALS,)

    def apply(self, population: Population, year: Year) -> Population:
        if not year.gives(_TOTALS) or (given := year.inner_as_given(_TOTALS.name)).max() < 0:
            return population
        present, flows = population.by_age, year.flows
        wanted, unmet = _by_single_age(given, present, year.groupings.get(_TOTALS.name))
        persons = total(population.family, over="k")
        balances = _as_they_stand(population, persons, ratio(wanted, present), year)
        weight = tilted(np.ones(persons.shape), persons, wanted, balances)
        weight = weight * ratio(wanted, total(persons * weight, over=WITHIN_AGE_AND_SEX))

        added, removed = not_negative(wanted - present), not_negative(present - wanted)
        flows.events.immigrants += total(added, by=BY_SEX)
        flows.events.emigrants += total(removed, by=BY_SEX)
        flows.adjust("persons_added_to_meet_totals", added)
        flows.adjust("persons_removed_to_meet_totals", removed)
        flows.adjust("totals_at_empty_ages", unmet)
        return population.with_counts(population.counts * weight)


def _by_single_age(given: Array, present: Array, regions: Grouping | None) -> tuple[Array, Array]:
    """Each total, shared like those `present` among its ages and residences; and those unmet.

    A group's total is at its first age, and its other ages are negative.
    """
    group = np.cumsum(given.reshape(-1, length(given, "age"))[0] >= 0)
    same_group = (group[:, None] == group).astype(float)
    together = present if length(given, "residence") > 1 else total(present, over="residence")
    asked = given = not_negative(given)
    if regions is not None:
        asked, together = regions.pooled(given), regions.pooled(present)
    in_group = across_ages(together, same_group)
    wanted = present * ratio(across_ages(asked, same_group), in_group)
    evenly = np.full(present.shape, together.size / present.size)
    return wanted, given * (in_group <= 0) * evenly


def _as_they_stand(
    population: Population, persons: Array, growth: Array, year: Year
) -> list[Balance]:
    """Couples stay as whole as they are, and parents gain or lose as their children's ages do."""
    balances = [each.aiming_at(each.among(persons)) for each in of_couples(population)]
    at_home = population.once_a_couple(population.by_home) * population.space.is_at_home
    fertility = year.flows.risks.fertility_shape
    generations = Generations(population, population.children_at_home, fertility)
    is_adult = population.space.is_adult
    adult_share = generations.mean_by_parent(is_adult)
    for ages, their_share in ((1 - is_adult, 1 - adult_share), (is_adult, adult_share)):
        children = of_children(population, their_share)
        after, before = (total(at_home * ages * each, by="residence") for each in (growth, 1.0))
        balances.append(children.aiming_at(children.among(persons) * ratio(after, before, 1.0)))
    return balances
