"""Deaths, and the widowhood that they cause."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, probability, ratio, residence_totals
from famsim.core.kinship import AgePairs, partner_ages
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    AT_HOME,
    BY_AGE,
    BY_STATUS,
    FEMALE,
    MALE,
    PARTNERED,
    UNPARTNERED,
    WIDOWED,
)
from famsim.core.year import Input, Year

_TRACE = 1e-100


@attrs.frozen
class Mortality(Process):
    """Removes the dead. Each partnered death widows someone with the same `m`, `k` and `c`."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("mortality", "mortality", BY_STATUS),
        Input("overall_mortality", "mortality", BY_AGE),
    )

    def death_probabilities(self, population: Population, year: Year) -> xr.DataArray:
        """The chance of dying before the year ends, by residence, sex, `m` and age reached."""
        chance = probability(year.array("mortality"))
        if year.has("overall_mortality"):
            overall = probability(year.array("overall_mortality"))[:, :, None]
            persons = population.by_status + _TRACE  # so that empty ages have a chance too
            chance = allocate(overall * persons.sum(2, keepdims=True), persons, chance, (2,))
        return year.space.label(chance, BY_STATUS)

    def apply(self, population: Population, year: Year) -> Population:
        chance = population.space.unlabel(
            self.death_probabilities(population, year), BY_STATUS, "A death probability", most=1
        )
        return population.with_counts(_die(population, chance, year.flows))


def _die(population: Population, chance: Array, flows: Flows) -> Array:
    dying = chance[:, :, :, None, None]
    deaths = population.family * dying
    survivors = (population.family - deaths)[:, :, PARTNERED]
    partner_dies = _partners_chance(population, chance)[:, :, None, None, None]
    both_die = _couples_dying_together(population, deaths[:, :, PARTNERED], partner_dies)
    bereaved = deaths[:, ::-1, PARTNERED].sum(-1, keepdims=True) - both_die[:, None]
    widowhood = _widowhood(np.maximum(bereaved, 0.0), survivors, partner_dies)

    counts: Array = population.counts * (1 - dying)
    widowed = counts[:, :, :, PARTNERED] * widowhood
    counts[:, :, :, PARTNERED] -= widowed
    counts[:, :, :, WIDOWED] += widowed.sum(3)

    everyone = population.by_status
    flows.risks.death = ratio((everyone * chance).sum(2), everyone.sum(2), chance.mean(2))
    _record(population, flows, deaths, survivors * widowhood, both_die)
    return counts


def _partners_chance(population: Population, chance: Array) -> Array:
    """[residence, sex, age]: the chance that the partner of a person of this age dies."""
    partnered = population.by_status[:, :, PARTNERED]
    own = ratio((partnered * chance[:, :, PARTNERED]).sum(2), partnered.sum(2))
    women, men = partnered.sum(2).swapaxes(0, 1)
    couples = AgePairs.rake(partner_ages(population), women, men)
    return np.stack([couples.mean_by_row(own[:, MALE]), couples.mean_by_column(own[:, FEMALE])], 1)


def _couples_dying_together(population: Population, deaths: Array, partner_dies: Array) -> Array:
    """[residence, m, k, c, 1]: the mean of the sexes' estimates, within what is possible."""
    estimate = (deaths * partner_dies).sum(-1, keepdims=True).mean(1)
    by_sex = deaths.sum(-1, keepdims=True)
    couples = population.family[:, :, PARTNERED].sum(-1, keepdims=True).min(1)
    together: Array = np.minimum(np.maximum(estimate, by_sex.sum(1) - couples), by_sex.min(1))
    return together


def _widowhood(bereaved: Array, survivors: Array, partner_dies: Array) -> Array:
    """The chance of being widowed that gives `bereaved` in each cell of `m`, `k` and `c`."""
    chance = allocate(bereaved, survivors, partner_dies, (5,))
    # An earlier step may have left a cell with too few of one sex; other cells make it up.
    cells = (2, 3, 4, 5)
    unmet = bereaved.sum(cells, keepdims=True) - (survivors * chance).sum(cells, keepdims=True)
    if (unmet > 1e-12 * bereaved.sum()).any():
        rest = survivors * (1 - chance)
        chance += (1 - chance) * allocate(np.maximum(unmet, 0.0), rest, partner_dies, cells)
    return chance


def _record(
    population: Population, flows: Flows, deaths: Array, widowed: Array, both_die: Array
) -> None:
    homes, children = flows.homes, population.child_classes.count
    flows.record("deaths", deaths)
    flows.record("deaths_of_partnered", deaths[:, :, PARTNERED])
    # Where both die, each counts as widowed by the other.
    flows.record("widowings", widowed.sum((2, 3, 4, 5)) + residence_totals(both_die)[:, None])
    flows.newly_unpartnered[:, :, WIDOWED] += widowed.sum((2, 3, 4))

    lone, wives = deaths[:, :, UNPARTNERED], deaths[:, FEMALE, PARTNERED]
    with_husband = wives * ratio(both_die, wives.sum(-1, keepdims=True))
    homes.child_deaths += lone[:, :, :, AT_HOME].sum((1, 2, 4))
    homes.child_deaths += with_husband[:, :, AT_HOME].sum((1, 3))
    homes.parents_lost += residence_totals(children(lone)) + residence_totals(children(both_die))
    homes.parents_parted += residence_totals(children(widowed))
