"""Changes in `k`: living with two parents, one, none, or in a collective household."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import xarray as xr

from famsim.core.allocation import share_out
from famsim.core.axes import BY_HOME, BY_PLACE, BY_STATUS, at, length, total
from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, at_most_one, hazard_of, probability, ratio, share
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULT_AGE,
    AT_HOME,
    NO_PARENT,
    ONE_PARENT,
    PRIVATE,
    TWO_PARENTS,
)
from famsim.core.year import Input, Year, relative_risks
from famsim.processes import appendix_a
from famsim.processes.appendix_a import Fates, HomeChances, OwnRates
from famsim.processes.generations import Exits, childrens_factors, orphans_factor, parents_factors
from famsim.processes.home_changes import change_homes, over_all_traits
from famsim.processes.parent_risks import ParentRisks


@attrs.frozen
class ParentalHome(Process):
    """Changes whether people live with two parents, one or none, or in a collective household.

    Children leave home and return, and here they also take in what the year's earlier steps did to
    their parents. It is Appendix A of Zeng, Vaupel and Wang, with the children's side of their eqs.
    1 to 6.
    """

    formulas: Literal["corrected", "printed"] = attrs.field(
        default="corrected", validator=attrs.validators.in_(("corrected", "printed"))
    )
    """With `corrected`, the events are independent risks. With `printed`, Appendix A is followed
    with its misprints."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "leaving_home",
            "hazard",
            BY_HOME,
            homes=("two_parents", "one_parent"),
            likely=(5e-4, 1.0),
            first_age=ADULT_AGE,
            meaning="Leaving the parents' home, other than at a union. `k` is `two_parents` or "
            "`one_parent`. A couple follows the woman's rate.",
        ),
        Input(
            "returning_home",
            "hazard",
            BY_STATUS,
            likely=(1e-4, 0.6),
            first_age=ADULT_AGE,
            meaning="Moving in with parents, among all who do not live with one, orphans included.",
        ),
        relative_risks(
            "leaving_with_children",
            BY_STATUS,
            meaning="The relative risk of leaving for those who have children of their own at "
            "home, against the childless. `leaving_home` remains the rate of all "
            "together.",
        ),
        relative_risks(
            "returning_with_children",
            BY_STATUS,
            meaning="The relative risk of returning for those who have children of their own at "
            "home, against the childless. `returning_home` remains the rate of all "
            "together.",
        ),
        Input(
            "entering_collective",
            "hazard",
            BY_STATUS,
            likely=(1e-5, 0.5),
            meaning="Entries into collective households. The base must have them.",
        ),
        Input(
            "leaving_collective",
            "hazard",
            BY_STATUS,
            likely=(5e-4, 3.0),
            meaning="Exits from collective households. The base must have them.",
        ),
    )

    def leaving_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who leaves home other than at a union.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards by residence, sex, `m`, `k` and age.
        """
        return year.schedule("leaving_home")

    def returning_rates(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who moves in with parents.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Hazards among all who do not live with one, by residence, sex, `m` and age.
        """
        return year.schedule("returning_home")

    def apply(self, population: Population, year: Year) -> Population:
        space = population.space
        for name in ("entering_collective", "leaving_collective"):
            if year.has(name) and not space.collective:
                raise InputError(
                    f"The base has no collective status. Remove the schedule '{name}'."
                )
        leaving = space.inner(self.leaving_rates(population, year), BY_HOME, "A leaving rate")
        leaving = leaving[at(k=AT_HOME)] * space.is_adult
        leaving = over_all_traits(leaving, "leaving_home", AT_HOME, population, year)
        leaving = _without_those_who_stay(leaving, population, year)
        entering = year.inner("entering_collective")
        returning = space.inner(
            self.returning_rates(population, year), BY_STATUS, "A returning rate"
        )
        own = OwnRates(
            _by_own_children(leaving, "leaving_with_children", AT_HOME, population, year),
            _by_own_children(returning, "returning_with_children", NO_PARENT, population, year),
            over_all_traits(entering, "entering_collective", PRIVATE, population, year),
            year.inner("leaving_collective"),
        )
        flows, printed = year.flows, self.formulas == "printed"
        if printed:
            parents = ParentRisks.as_printed(population, flows.risks)
            chances = appendix_a.printed_chances(parents, own)
        else:
            parents = ParentRisks.of_those_at_home(population, flows)
            chances = appendix_a.corrected_chances(parents, own)
        flows.risks.exposed = None  # a run keeps every year's flows

        is_by_children = max(length(own.leaving, "c"), length(own.returning, "c")) > 1
        units = population.units if is_by_children else population.once_a_couple(population.by_home)
        _note_parents_entering_collective(population, flows, chances)
        if printed:
            fates = Fates.none()
        else:
            fates = Fates.of_independent(parents).by_place(total(units[at(k=AT_HOME)], over="c"))
            chances, fates = _match_parents_unions(population, flows, chances, fates)
        chances, a1 = _balance_generations(population, year, units, chances, fates)
        flows.applied.leaving_home = at_most_one(_singles_leaving(population, leaving) * a1)
        flows.ties.children_know = True
        return population.with_counts(change_homes(population, year, units, chances))


def _without_those_who_stay(leaving: Array, population: Population, year: Year) -> Array:
    """The hazards of `leaving`, lowered where last children stay, unless measures have set them."""
    last = year.flows.last_children
    if last is None:
        return leaving
    chance = probability(leaving)
    children = population.once_a_couple(population.by_home[at(k=AT_HOME)])
    going = share(total(children * chance, by=BY_PLACE), population.children_at_home)
    sole_bound, others_bound = last.bound(going * (1 - last.siblings_gone))
    free = (1 - last.is_sole * sole_bound - (1 - last.is_sole) * others_bound).clip(0, 1)
    goes = chance if "leaving_home" in year.must_meet else chance * free
    last.note_wishes(children * last.is_sole, chance)
    last.note_leavers(children, last.is_sole, goes, goes * ratio(1 - sole_bound, free, default=1.0))
    return hazard_of(goes)


def _by_own_children(
    rate: Array, name: str, homes: int | slice, population: Population, year: Year
) -> Array:
    """The `rate` of those in these `homes`, shared by the risks `name` of having children."""
    if not year.has(name):
        return rate
    risk = np.where(population.child_classes.values > 0, year.inner(name), 1.0)
    alike = population.space.statuses.in_unions("c")
    chance = share_out(probability(rate), population.family[at(k=homes)], risk, over=alike)
    return hazard_of(at_most_one(chance))


def _singles_leaving(population: Population, leaving: Array) -> Array:
    """By residence, sex and age, the chance that the measures of leaving home are of."""
    single = at(m=population.space.statuses.single)
    chance = probability(leaving[single])
    at_home = population.by_home[single][at(k=AT_HOME)]
    leavers = total(at_home * chance, over="k")
    return ratio(leavers, total(at_home, over="k"), default=chance[at(k=TWO_PARENTS)])


def _note_parents_entering_collective(
    population: Population, flows: Flows, chances: HomeChances
) -> None:
    """Their children stay behind, as if orphaned."""
    if chances.enters_collective.any():
        children = population.child_classes.count(population.units)[at(k=PRIVATE)]
        flows.ties.parents_lost += total(children * chances.enters_collective, by="residence")


def _match_parents_unions(
    population: Population, flows: Flows, chances: HomeChances, fates: Fates
) -> tuple[HomeChances, Fates]:
    """Scale w12 and w21 to the parents' own count of children whose union ended or began."""
    # That count includes the children who leave or die within the year.
    counted = flows.ties.still_counted(population.children_at_home)

    def factor(name: str, fate: Array, home: int, by_parents: Array) -> Array:
        by_children = total(counted[at(k=home)] * fate, by="residence")
        return flows.note_factor(name, by_children, by_parents * population.children_per_place)

    w12 = factor("w12", fates.part, TWO_PARENTS, flows.ties.parents_parted)
    w21 = factor("w21", fates.partner, ONE_PARENT, flows.ties.parents_partnered)
    chances = attrs.evolve(
        chances,
        parents_part=at_most_one(chances.parents_part * w12),
        parent_partners=at_most_one(chances.parent_partners * w21),
    )
    return chances, attrs.evolve(fates, part=fates.part * w12, partner=fates.partner * w21)


def _balance_generations(
    population: Population, year: Year, units: Array, chances: HomeChances, fates: Fates
) -> tuple[HomeChances, Array]:
    """Eqs. 1 to 6: the chances scaled by a1 and a2, and a1. b1 and b2 go to the year's ties.

    The parents have had their `fates` already, so a child who goes is missed in the home as it
    now is. One whose last parent has died counts as an orphan, and not as a leaver too.
    """
    flows, ties, ratio_r = year.flows, year.flows.ties, population.children_per_place
    at_home = units[at(k=AT_HOME)]
    to_collective = total(at_home * chances.enters_collective[at(k=AT_HOME)], by=BY_PLACE)

    def moving_out(chances: HomeChances) -> Array:
        leavers: Array = ties.leavers + to_collective + total(at_home * chances.leaves, by=BY_PLACE)
        return leavers

    def orphans(chances: HomeChances, fates: Fates) -> Array:
        gone = (moving_out(chances) + ties.child_deaths) * fates.die
        return total(total(at_home * chances.orphaned, by=BY_PLACE) + gone, by="residence")

    unscaled_orphans = orphans(chances, fates)  # C2
    a2 = orphans_factor(unscaled_orphans, ties.parents_lost)
    chances = attrs.evolve(chances, orphaned=at_most_one(chances.orphaned * a2))
    fates = attrs.evolve(fates, die=at_most_one(fates.die * a2))

    counted = fates.follow(ties.still_counted(population.children_at_home))
    generations = Generations(population, counted, flows.risks.fertility_shape)

    def as_parents_count(exits: Array) -> Array:
        child_goes = generations.mean_by_home(share(exits, counted))
        return total(population.children_of_parents * child_goes, by="residence")

    dead = fates.follow(ties.child_deaths)
    child_deaths, deaths_by_parents = total(dead, by="residence"), as_parents_count(dead)  # C3, P2

    def both_views(chances: HomeChances, orphans: Array) -> tuple[Array, Exits, Exits]:
        leavers = fates.follow(moving_out(chances))
        children = Exits(total(leavers, by="residence"), orphans, child_deaths)  # eq. 1
        parents = Exits(as_parents_count(leavers), ties.parents_lost, deaths_by_parents)  # eq. 2
        return leavers, children, parents

    _, children, parents = both_views(chances, unscaled_orphans)
    a1, _ = childrens_factors(children, parents, ratio_r)
    if "leaving_home" in year.must_meet:  # the children's rates stand, and b1 takes up the rest
        a1 = np.ones(a1.shape)
    chances = attrs.evolve(chances, leaves=at_most_one(chances.leaves * a1))

    ties.leavers, children, parents = both_views(chances, orphans(chances, fates))
    ties.child_deaths = dead
    b1, b2 = parents_factors(children, parents, ratio_r)
    ties.leaving_factor, ties.death_factor = b1, b2
    flows.factors.update(a1=a1.ravel(), a2=a2.ravel(), b1=b1.ravel(), b2=b2.ravel())
    return chances, a1
