"""Who the migrants of a given age and sex are, so that families move together."""

from typing import Self

import attrs
import numpy as np

from famsim.core.allocation import allocate
from famsim.core.axes import BY_AGE, BY_PLACE, BY_SEX, at, span, total, transfer
from famsim.core.flows import Flows
from famsim.core.kernels import Array, not_negative, share
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.space import ADULTS, AT_HOME, MINORS, NO_PARENT
from famsim.moves.migrant_children import taken_by_parents
from famsim.moves.whole_families import WITHIN_AGE_AND_SEX, of_children, of_couples, tilted

_ALL = 1 - 1e-12


@attrs.frozen
class Migrants:
    """Migrants drawn from a population, and the family ties that their going cuts."""

    population: Population
    chance: Array
    """Each person's chance of being one of them."""
    leaving_parents: Array
    """The share of the migrants at home who go without their parents."""
    leavers: Array
    """By residence, `k` and age: the places that those give up."""
    left_behind: Array
    """By residence: children whose parents go without them."""
    by_sex: Array
    minor_share: Array
    """By the parent's state: the share of children at home who are minors."""
    childless: Array
    """By residence: the share of the migrant parents who leave their minors with grandparents."""

    @classmethod
    def draw(
        cls,
        population: Population,
        wanted: Array,
        flows: Flows,
        leaving_minors: Array | float = 0.0,
    ) -> Self:
        """Draw those `wanted` by residence, sex, `m` and age: exact by age and sex, if possible.

        The draw is the nearest to a proportional one in which as many partnered women go as
        men, and parents take as many minors as migrate, beside those that they leave by the
        chance `leaving_minors`.
        """
        is_minor, per_place = 1 - population.space.is_adult, population.children_per_place
        fertility = flows.risks.fertility_shape
        generations = Generations(population, population.children_at_home, fertility)
        minor_share = generations.mean_by_parent(is_minor)
        present = total(population.family, over="k")
        chance, to_leave = _chance_of_going(
            population, present, wanted, minor_share, leaving_minors
        )

        # Children who go must have a parent who goes, and the reverse. The surplus cuts a tie.
        at_home = total(population.units[at(k=AT_HOME)] * chance, by=BY_PLACE)
        taken = population.child_classes.count(population.once_a_couple(present * chance))
        leaving_parents = np.zeros(at_home[at(k=0)].shape)
        left_behind = np.zeros(per_place.shape)
        childless = share(to_leave, total(taken * minor_share, by="residence"))
        brought = minor_share * (1 - childless)
        for ages, share_of_these_ages in ((MINORS, brought), (ADULTS, 1 - minor_share)):
            places = total(taken * share_of_these_ages, by="residence")
            children = total(at_home[at(age=ages)], by="residence")
            leaving_parents[at(age=ages)] = 1 - share(places * per_place, children)
            left_behind += not_negative(places - children / per_place)
        leavers, by_sex = at_home * leaving_parents, total(present * chance, by=BY_SEX)
        if population.space.spouses_apart:
            chance, leaving_parents = taken_by_parents(chance, generations, minor_share, childless)
            alone = (population.units * chance)[at(k=AT_HOME)] * leaving_parents
            leavers = total(alone, by=BY_PLACE)
        return cls(
            population,
            chance,
            leaving_parents,
            leavers,
            left_behind,
            by_sex,
            minor_share,
            childless,
        )

    def depart(self, flows: Flows) -> Array:
        """The counts of those who stay. Their families are told what they have lost."""
        flows.ties.leavers += self.leavers
        flows.ties.parents_lost += self.left_behind
        flows.adjust("children_left_by_migrants", self.left_behind)
        flows.adjust("minors_moving_without_parents", self.leavers[at(age=MINORS)])
        staying: Array = self.population.counts * (1 - self.chance)
        return staying

    def on_arrival(self, origins: slice = slice(None)) -> Array:
        """Their counts, with adults who came without their parents no longer at home."""
        origin = at(residence=origins)
        counts: Array = self.population.counts[origin] * self.chance[origin]
        comes_alone = self.leaving_parents[origin] * self.population.space.is_adult
        alone = counts[at(k=AT_HOME)] * comes_alone
        counts[at(k=AT_HOME)] -= alone
        counts[at(k=NO_PARENT)] += total(alone, over="k")
        if self.childless.any():
            parents = counts * self.childless[origin]
            losing = self.population.child_classes.losing(self.minor_share[origin].clip(0, 1))
            counts = not_negative(counts - parents) + transfer(parents, losing, "c")
        return counts


def _chance_of_going(
    population: Population,
    present: Array,
    wanted: Array,
    minor_share: Array,
    leaving_minors: Array | float,
) -> tuple[Array, Array]:
    """By residence, sex, `m`, `c` and age, among those `present`; and the minors to be left."""
    quota = np.minimum(total(wanted, over="m"), population.by_age)
    at_home = share(total(population.by_home[at(k=AT_HOME)], by=BY_AGE), population.by_age)
    minors = total((quota * at_home)[at(age=MINORS)], by="residence")
    places_for_minors = minors / population.children_per_place

    weight = share(wanted, population.by_status) * np.ones(present.shape)
    to_leave = np.zeros(minors.shape)
    if np.any(leaving_minors):
        going = population.once_a_couple(present * weight)
        theirs = total(population.child_classes.count(going) * minor_share, by="residence")
        # Minors who are themselves among the migrants cannot be left.
        to_leave = np.minimum(theirs * leaving_minors, not_negative(theirs - places_for_minors))
    origin = at(residence=span(quota, "residence"))
    if weight[origin].size:
        minors_brought = of_children(population, minor_share[origin])
        balances = [minors_brought.aiming_at((places_for_minors + to_leave)[origin])]
        balances += of_couples(population)
        weight[origin] = tilted(weight[origin], present[origin], quota[origin], balances)
    chance = allocate(quota, present, weight, over=WITHIN_AGE_AND_SEX)
    # If all of an age go, none may be left by rounding: later steps would take them for people.
    return np.where(quota > _ALL * population.by_age, 1.0, chance), to_leave
