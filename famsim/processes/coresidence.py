"""The share of parents with a partnered child who live with one, as a scenario's control."""

from functools import lru_cache
from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import across_ages, along, at, span, total
from famsim.core.kernels import Array, at_least_once, at_most_one, not_negative, ratio, share
from famsim.core.kinship import at_womans_age, mother_ages, usual_fertility
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import AT_HOME, FEMALE, MALE, NO_PARENT, PRIVATE
from famsim.core.year import Input, Year

_WOMEN = at(sex=FEMALE)


@attrs.frozen
class Coresidence(Process):
    """Moves couples into or out of parents' homes until `coresidence_share` is met.

    A set of parents houses one couple, so fewer siblings means that more couples stay.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "coresidence_share",
            "probability",
            ("residence",),
            at_year_end=True,
            meaning="Of parents with a partnered child, the share who live with one.",
        ),
    )

    def places(self, population: Population, year: Year) -> xr.DataArray | None:
        """Override it to set the target by a rule of your own.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            How many couples should live with parents, by residence, or `None` for no target.
        """
        if not year.has("coresidence_share"):
            return None
        wanted = year.inner("coresidence_share") * _places_on_offer(population)
        return year.space.label(wanted, ("residence",))

    def apply(self, population: Population, year: Year) -> Population:
        target = self.places(population, year)
        if target is None:
            return population
        space, partnered = population.space, at(m=population.space.statuses.partnered)
        places = space.inner(target, ("residence",), "The number of places")
        at_home = total(population.by_home[at(k=AT_HOME)], over="k") * space.statuses.is_partnered
        away = population.by_home[at(k=NO_PARENT)] * space.statuses.is_partnered
        housed = total(at_home[_WOMEN], by="residence")
        # Those who live apart take up places too, but only couples are moved.
        places = not_negative(places - (apart := _housed_without_a_spouse(population)))
        if "coresidence_share" in year.must_meet:
            couples = housed + total(away[_WOMEN], by="residence")
            offered = ratio(places + apart, year.inner("coresidence_share"))
            hint = " There are too few couples for so many parents. Lower that share."
            year.require_within(
                "coresidence_share", places + apart, 0.0, couples + apart, offered, hint
            )

        leaving, entering = np.zeros(away.shape), np.zeros(away.shape)
        leaving[partnered] = share(housed - places, housed)
        # Couples move in at the ages where others live with parents, or else while they are young.
        alike = space.statuses.in_unions()
        usual = share(total(at_home, over=alike), total(at_home + away, over=alike))
        usual += 1e-6 * np.exp(-space.ages / 10)
        wanted = not_negative(places - housed)
        entering[partnered] = allocate(wanted, away[partnered], usual[partnered], over=("m", "age"))
        moved = at_home * leaving + away * entering
        year.flows.adjust("couples_moved_for_coresidence", moved[_WOMEN])
        return moves.return_home(moves.leave_home(population, year, leaving), year, entering)


def coresidence_share(population: Population) -> xr.DataArray:
    """The share of parents with a partnered child who live with one.

    Args:
        population: A base, or any later population.

    Returns:
        The value of the scenario's control `coresidence_share`, by residence.
    """
    couples = population.by_home[at(sex=FEMALE, m=population.space.statuses.partnered)]
    housed = total(couples[at(k=AT_HOME)], by="residence") + _housed_without_a_spouse(population)
    return population.space.label(ratio(housed, _places_on_offer(population)), ("residence",))


def _housed_without_a_spouse(population: Population) -> Array:
    """By residence: spouses apart and co-wives who live with parents."""
    elsewhere = population.space.statuses.is_married_elsewhere
    return total(population.by_home[at(k=AT_HOME)] * elsewhere, by="residence")


def _places_on_offer(population: Population) -> Array:
    """Sets of parents with a partnered child, times the base's ratio for joint families.

    A set of parents is a mother, or a father who has outlived her.
    """
    statuses, by_age = population.space.statuses, ("residence", "age")
    in_a_union = statuses.is_partnered | statuses.is_married_elsewhere
    partnered = total(population.by_status * in_a_union, by=by_age)
    is_partnered = share(partnered, total(population.by_age, by=by_age))
    child_is_partnered = across_ages(is_partnered, _childrens_ages(population.space.top_age))

    is_widowed = statuses.is_legally("widowed") & ~statuses.is_partnered
    widowed = at(m=span(is_widowed, "m"))
    men = population.by_parity[at(sex=MALE, k=PRIVATE)][widowed]
    widowers = total(total(men, over=("k", "c")) * is_widowed[widowed], over="m")
    women = total(population.by_parity[at(sex=FEMALE, k=PRIVATE)], over=("k", "c"))
    mothers = total(women, over="m")
    parents = mothers + at_womans_age(widowers, population)
    has_one = at_least_once(at_most_one(child_is_partnered), population.parity_values)
    couples_per_home = along("residence", population.profile.joint_ratio.mean(1))
    places: Array = total(parents * has_one, by="residence") * couples_per_home
    return places


@lru_cache(maxsize=4)
def _childrens_ages(top_age: int) -> Array:
    """[child's age, mother's age]: for a mother of each age, the distribution of her children's."""
    ages = mother_ages(usual_fertility(top_age + 1))
    # The open group's mothers are mostly just past the top age, not of every older age.
    ages[:, -1] = np.append(0.0, ages[:-1, -2])
    return ratio(ages, ages.sum(0))
