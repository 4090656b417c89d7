"""The few numbers by which a simulated population is bent toward its household tables.

Each is on a log or log-odds scale, and 0 leaves the simulation, or an assumed value, as it is.
None of them moves anyone's age, sex, marital status or residence.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio, residence_totals, scale_odds, scale_odds_to
from famsim.core.kinship import partner_ages
from famsim.core.population import Population
from famsim.core.profile import HouseholdProfile
from famsim.core.space import (
    AT_HOME,
    FEMALE,
    MALE,
    NO_PARENT,
    ONE_PARENT,
    PARTNERED,
    PRIVATE,
    TWO_PARENTS,
    UNPARTNERED,
)

# How far each is expected to move: one standard deviation.
LEVERS = {
    "single_at_home": 1.0,
    "couples_at_home": 2.0,
    "older_couples_at_home": 0.7,
    "childless_couples_at_home": 0.7,
    "lone_parents_at_home": 1.0,
    "families_with_one_elder": 0.7,
    "with_carers": 0.8,
    "lone_mothers_children": 0.4,
    "lone_fathers_children": 0.7,
    "lone_elders_children": 0.7,
    **{f"parents_of_{children}": 1.0 for children in range(4)},
    "lone_adults_with_others": 2.0,
    "lone_elders_with_others": 1.0,
    "sharing": 1.0,
    "doubled_up": 1.5,
    "party_size": 0.8,
    "hosts_children": 0.3,
    "joint_families": 1.0,
}
_NEWTON_STEPS = 12
_MOST_GUESTS = 12


def pull(simulated: Population, mothers: Array, levers: Mapping[str, Array]) -> Population:
    """The population with each lever, by residence, pulled. It has no parity.

    `mothers[residence, child's age, mother's age]` says whose the children are.
    """
    family = _with_parents(simulated, levers)
    ratio_r = 1 + 0.02 * np.exp(levers["with_carers"])
    population = attrs.evolve(simulated, counts=family[None], children_ratio=ratio_r)
    population = population.with_counts(_with_children(population, mothers, levers)[None])
    family = _under_their_own_parents(population)
    return attrs.evolve(population, counts=family[None], profile=_profile(simulated, levers))


def _cell(lever: Array, axes: int) -> Array:
    return lever.reshape(-1, *[1] * axes)


def _with_parents(population: Population, levers: Mapping[str, Array]) -> Array:
    family = population.family.copy()
    at_home, away = family[:, :, :, AT_HOME].sum(3), family[:, :, :, NO_PARENT]
    odds = np.zeros(away.shape)  # [residence, sex, m, c, age]
    # The youngest are at home nearly everywhere.
    by_age = np.interp(np.arange(away.shape[-1]), (14, 21), (0, 1))
    odds[:, :, UNPARTNERED, 0] = _cell(levers["single_at_home"], 3) * by_age
    odds[:, :, UNPARTNERED, 1:] = _cell(
        levers["lone_parents_at_home"] + levers["couples_at_home"] / 2, 4
    )
    odds[:, :, PARTNERED] = _cell(levers["couples_at_home"], 4)
    # In some countries couples start with parents; in others they take them in when old.
    older = np.interp(np.arange(away.shape[-1]), (20, 45), (-1, 1))
    odds[:, :, PARTNERED] += _cell(levers["older_couples_at_home"], 4) * older
    odds[:, :, PARTNERED, 0] += _cell(levers["childless_couples_at_home"], 3)
    home = (at_home + away) * scale_odds(ratio(at_home, at_home + away), np.exp(odds))
    one = ratio(family[:, :, :, ONE_PARENT], at_home)
    one[:, :, :, 1:] = scale_odds(
        one[:, :, :, 1:], np.exp(_cell(levers["families_with_one_elder"], 4))
    )
    family[:, :, :, NO_PARENT] = np.maximum(at_home + away - home, 0.0)
    family[:, :, :, TWO_PARENTS], family[:, :, :, ONE_PARENT] = home * (1 - one), home * one
    return family


def _with_children(population: Population, mothers: Array, levers: Mapping[str, Array]) -> Array:
    """Tilt `c` until the mothers of each age have the children at home that are theirs."""
    values, partners = population.child_classes.values[:, None], partner_ages(population)
    children = population.children_at_home.sum(1) / population.children_ratio[:, None]
    wanted = np.einsum("ra,rax->rx", children, mothers)
    family = population.family.copy()
    seed = family[:, :, :, PRIVATE].copy()
    persons = seed.sum(4)
    for children_at_home in range(min(4, seed.shape[4])):
        seed[:, :, :, :, children_at_home] *= np.exp(
            _cell(levers[f"parents_of_{children_at_home}"], 4)
        )
    for sex, lever in ((FEMALE, "lone_mothers_children"), (MALE, "lone_fathers_children")):
        seed[:, sex, UNPARTNERED] *= np.exp(_cell(levers[lever], 4) * np.minimum(values, 2))
    elders = np.interp(np.arange(seed.shape[-1]), (50, 65), (0, 1))
    seed[:, :, UNPARTNERED, :, 1:] *= np.exp(_cell(levers["lone_elders_children"], 5) * elders)

    def at_mothers_age(each: Array) -> Array:
        total: Array = (
            each[:, FEMALE].sum((1, 2)) + each[:, MALE, UNPARTNERED].sum((1, 2)) @ partners.T
        )
        return total

    tilt = np.zeros_like(wanted)
    for step in range(_NEWTON_STEPS + 4):
        by_sex = np.stack([tilt, tilt @ partners], axis=1)[:, :, None, None, None]
        chance = seed * np.exp(by_sex * values)
        chance /= chance.sum(4, keepdims=True) + 1e-300
        mean = (chance * values).sum(4)
        miss = wanted - at_mothers_age(persons * mean)
        slope = at_mothers_age(persons * ((chance * values**2).sum(4) - mean**2))
        if step < _NEWTON_STEPS:
            tilt = np.clip(tilt + ratio(miss, slope).clip(-0.7, 0.7), -3, 3)
        else:  # what the ages at their limits could not take is shared by all
            tilt += ratio(miss.sum(1), slope.sum(1)).clip(-0.7, 0.7)[:, None]
    family[:, :, :, PRIVATE] = chance * persons[:, :, :, :, None]
    return family


def _under_their_own_parents(population: Population) -> Array:
    """As many children with two parents as couples have at home."""
    family, units = population.family.copy(), population.units
    at_home = family[:, :, :, AT_HOME].sum(3)
    two = ratio(family[:, :, :, TWO_PARENTS], at_home)
    couples = residence_totals(population.children_of_parents[:, TWO_PARENTS])
    two = scale_odds_to(two, units[:, :, :, AT_HOME].sum(3), _cell(couples, 4), (1, 2, 3, 4))[1]
    family[:, :, :, TWO_PARENTS], family[:, :, :, ONE_PARENT] = at_home * two, at_home * (1 - two)
    return family


def _profile(population: Population, levers: Mapping[str, Array]) -> HouseholdProfile:
    """The patterns by age, and each value at a lever of 0, are assumed."""
    neutral = HouseholdProfile.neutral(population.space)
    ages, cells = np.arange(neutral.lodging.shape[-1]), np.ones(neutral.lodging.shape)

    def chance(usual: Array | float, lever: Array) -> Array:
        return scale_odds(np.asarray(usual), np.exp(lever))

    def geometric(first: int, going_on: Array) -> Array:
        sizes = np.arange(_MOST_GUESTS + 1)
        weights: Array = going_on[:, None] ** sizes * (sizes >= first)
        return ratio(weights, weights.sum(1, keepdims=True))

    with_others = _cell(levers["lone_adults_with_others"], 3) + _cell(
        levers["lone_elders_with_others"], 3
    ) * np.interp(ages, (50, 65), (0, 1))
    housed = cells * chance(np.interp(ages, (15, 25, 40, 65), (0.9, 0.6, 0.35, 0.3)), with_others)
    sharing = housed * chance(0.35, _cell(levers["sharing"], 3))
    young_families = np.interp(ages, (15, 30, 50), (0.06, 0.015, 0.005))
    going_on = chance(0.3, levers["party_size"])
    children = np.arange(neutral.hosting.shape[-1])
    return attrs.evolve(
        neutral,
        lodging=housed - sharing,
        sharing=sharing,
        doubled_up=cells * chance(young_families, _cell(levers["doubled_up"], 3)),
        joint_ratio=neutral.joint_ratio + 0.08 * np.exp(levers["joint_families"])[:, None],
        hosting=neutral.hosting * chance(0.1, _cell(levers["hosts_children"], 2) * children),
        guests=geometric(1, going_on),
        other_sizes=geometric(2, going_on),
        dependants_outside_families=chance(0.3, levers["sharing"]),
    )
