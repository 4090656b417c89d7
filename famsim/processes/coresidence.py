"""The share of parents with a partnered child who live with one, as a scenario's control."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.flows import Flows
from famsim.core.kernels import (
    Array,
    allocate,
    at_least_once,
    per_residence,
    ratio,
    residence_totals,
    share,
)
from famsim.core.kinship import mother_ages, partner_ages, usual_fertility
from famsim.core.population import Population, sum_over_homes
from famsim.core.process import Process
from famsim.core.space import (
    AT_HOME,
    FEMALE,
    MALE,
    NO_PARENT,
    ONE_PARENT,
    PARTNERED,
    PRIVATE,
    TWO_PARENTS,
    WIDOWED,
)
from famsim.core.year import Input, Year
from famsim.processes.appendix_a import share_returning_to_two_parents


@attrs.frozen
class Coresidence(Process):
    """Moves couples into or out of parents' homes until `coresidence_share` is met.

    A set of parents houses one couple, so fewer siblings means that more couples stay.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("coresidence_share", "probability", ("residence",), at_year_end=True),
    )

    def places(self, population: Population, year: Year) -> xr.DataArray | None:
        """How many couples should live with parents, by residence, or `None` for no target."""
        if not year.has("coresidence_share"):
            return None
        wanted = year.array("coresidence_share") * _places_on_offer(population)
        return year.space.label(wanted, ("residence",))

    def apply(self, population: Population, year: Year) -> Population:
        target = self.places(population, year)
        if target is None:
            return population
        places = population.space.unlabel(target, ("residence",), "The number of places")
        if "coresidence_share" in year.firm:
            couples = residence_totals(population.by_home[:, FEMALE, PARTNERED, PRIVATE])
            offered = ratio(places, year.array("coresidence_share"))
            hint = " There are too few couples for so many parents. Lower that share."
            year.require_within("coresidence_share", places, 0.0, couples, offered, hint)
        return population.with_counts(_move_couples(population, places, year.flows))


def _move_couples(population: Population, places: Array, flows: Flows) -> Array:
    by_home = population.by_home[:, :, PARTNERED]
    at_home, away = by_home[:, :, :, AT_HOME].sum(3), by_home[:, :, :, NO_PARENT]
    housed = residence_totals(at_home[:, FEMALE])
    leaving = per_residence(share(housed - places, housed), at_home)
    # Couples move in at the ages where others already live with parents.
    usual = share(at_home, at_home + away) + 1e-6 * _young(population)
    wanted = per_residence(np.maximum(places - housed, 0.0), away)
    entering = allocate(wanted, away, usual, (2, 3))
    to_two = share_returning_to_two_parents(population.by_home)[:, :, PARTNERED, None]

    counts = population.counts.copy()
    couples = counts[:, :, :, PARTNERED]
    leavers = couples[:, :, :, :, AT_HOME] * leaving[..., None, None]
    entrants = couples[:, :, :, :, NO_PARENT] * entering[:, :, :, None]
    couples[:, :, :, :, AT_HOME] -= leavers
    couples[:, :, :, :, NO_PARENT] -= entrants
    couples[:, :, :, :, NO_PARENT] += leavers.sum(4)
    couples[:, :, :, :, TWO_PARENTS] += entrants * to_two
    couples[:, :, :, :, ONE_PARENT] += entrants * (1 - to_two)

    left = by_home[:, FEMALE, :, AT_HOME].sum(1) * leaving[:, FEMALE]
    homes = np.concatenate([to_two, 1 - to_two], axis=3)
    entered = ((away * entering)[:, :, :, None] * homes)[:, FEMALE].sum(1)
    flows.homes.leavers += left
    flows.homes.returners += entered
    flows.adjust("couples_moved_for_coresidence", left + entered)
    return counts


def coresidence_share(population: Population) -> xr.DataArray:
    """By residence, the share of parents with a partnered child who live with one."""
    housed = residence_totals(population.by_home[:, FEMALE, PARTNERED, AT_HOME])
    return population.space.label(ratio(housed, _places_on_offer(population)), ("residence",))


def _places_on_offer(population: Population) -> Array:
    """Sets of parents with a partnered child, times the base's ratio for joint families.

    A set of parents is a mother, or a father who has outlived her.
    """
    by_status = population.by_status
    partnered = share(by_status[:, :, PARTNERED].sum((1, 2)), by_status.sum((1, 2)))
    ages = mother_ages(usual_fertility(partnered.shape[1]))
    # The open group's mothers are mostly just past the top age, not of every older age.
    ages[:, -1] = np.append(0.0, ages[:-1, -2])
    chance = share(partnered @ ages, ages.sum(0))
    mothers = sum_over_homes(population.counts[:, :, FEMALE, :, PRIVATE]).sum(2)
    widowers = sum_over_homes(population.counts[:, :, MALE, WIDOWED, PRIVATE])
    parents = mothers + widowers @ partner_ages(population).T
    any_partnered = at_least_once(chance, population.parity_values[:, None, None])
    places: Array = (parents * any_partnered).sum((0, 2)) * population.profile.joint_ratio.mean(1)
    return places


def _young(population: Population) -> Array:
    """A weight that falls with age, for when no couple lives with parents yet."""
    weight: Array = np.exp(-np.arange(population.space.top_age + 1) / 10)
    return weight
