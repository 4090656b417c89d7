"""The few numbers by which a simulated population is bent toward its household tables.

Each is on a log or log-odds scale, and 0 leaves the simulation, or an assumed value, as it is.
None of them moves anyone's age, sex, marital status or residence.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from famsim.core.allocation import scale_odds_to
from famsim.core.axes import BY_STATUS, along, at, compact, join, length, spread, total
from famsim.core.kernels import Array, not_negative, ratio, scale_odds
from famsim.core.kinship import at_mans_age, at_womans_age
from famsim.core.population import Population
from famsim.core.profile import HouseholdProfile
from famsim.core.space import (
    AT_HOME,
    FEMALE,
    MALE,
    MINORS,
    NO_CHILD,
    NO_PARENT,
    ONE_PARENT,
    PRIVATE,
    TWO_PARENTS,
    WITH_CHILDREN,
)
from famsim.observers.household_measures import ELDERLY_AGE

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
    "co_wives_with_husband": 2.0,
}
_NEWTON_STEPS = 12
_MOST_GUESTS = 12
# With one child to each person aged 65 or over. It gives the censuses' and rosters' shares of the
# old who live alone in China, Mexico, Spain and the United States, on average.
_ELDERS_ODDS = 0.25


def pull(simulated: Population, mothers: Array, levers: Mapping[str, Array]) -> Population:
    """The population with each lever, by residence, pulled. It has no parity.

    `mothers[residence, child's age, mother's age]` says whose the children are.
    """
    levers = {name: along("residence", values) for name, values in levers.items()}
    ratio_r = 1 + 0.02 * np.exp(levers["with_carers"].ravel())
    population = attrs.evolve(
        simulated, counts=_with_parents(simulated, levers), children_ratio=ratio_r
    )
    population = population.with_counts(_with_children(population, mothers, levers))
    family = _under_their_own_parents(population)
    return attrs.evolve(population, counts=family, profile=_profile(simulated, levers))


def _ramp(population: Population, ages: tuple[int, int], values: tuple[float, float]) -> Array:
    """From one value to another between two ages."""
    return np.asarray(np.interp(population.space.ages, ages, values))


def _with_parents(population: Population, levers: Mapping[str, Array]) -> Array:
    family, statuses = population.family.copy(), population.space.statuses
    at_home, away = total(family[at(k=AT_HOME)], over="k"), family[at(k=NO_PARENT)]
    log_odds = np.zeros(away.shape)
    of_lone, of_couples = log_odds[at(m=statuses.unpartnered)], log_odds[at(m=statuses.partnered)]
    # The youngest are at home nearly everywhere.
    of_lone[at(c=NO_CHILD)] = levers["single_at_home"] * _ramp(population, (14, 21), (0, 1))
    of_lone[at(c=WITH_CHILDREN)] = levers["lone_parents_at_home"] + levers["couples_at_home"] / 2
    # In some countries couples start with parents; in others they take them in when old.
    older = _ramp(population, (20, 45), (-1, 1))
    of_couples += levers["couples_at_home"] + levers["older_couples_at_home"] * older
    of_couples[at(c=NO_CHILD)] += levers["childless_couples_at_home"]

    private = at_home + away
    with_one = ratio(family[at(k=ONE_PARENT)], at_home)
    of_families = at(c=WITH_CHILDREN)
    with_one[of_families] = scale_odds(
        with_one[of_families], np.exp(levers["families_with_one_elder"])
    )
    at_home = private * scale_odds(ratio(at_home, private), np.exp(log_odds))
    family[at(k=NO_PARENT)] = not_negative(private - at_home)
    family[at(k=AT_HOME)] = at_home * join("k", 1 - with_one, with_one)
    return family


def _with_children(population: Population, mothers: Array, levers: Mapping[str, Array]) -> Array:
    """Tilt `c` until the mothers of each age have the children at home that are theirs."""
    children, lone = population.child_classes.values, population.space.statuses.unpartnered
    by_childs_age = total(population.children_at_home, over="k") / population.children_per_place
    by_age = ("residence", "age")
    wanted = spread(np.einsum("ra,rax->rx", compact(by_childs_age, by_age), mothers), by_age)

    family = population.family.copy()
    seed = family[at(k=PRIVATE)].copy()
    persons = total(seed, over="c")
    for number in range(min(4, length(seed, "c"))):
        seed[at(c=number)] *= np.exp(levers[f"parents_of_{number}"])
    for sex, lever in ((FEMALE, "lone_mothers_children"), (MALE, "lone_fathers_children")):
        seed[at(sex=sex, m=lone)] *= np.exp(levers[lever] * np.minimum(children, 2))
    is_elder = _ramp(population, (50, 65), (0, 1))
    seed[at(m=lone, c=WITH_CHILDREN)] *= np.exp(levers["lone_elders_children"] * is_elder)

    def by_mothers_age(per_person: Array) -> Array:
        of_women = total((persons * per_person)[at(sex=FEMALE)], by=by_age)
        of_lone_men = total((persons * per_person)[at(sex=MALE, m=lone)], by=by_age)
        return of_women + at_womans_age(of_lone_men, population)

    tilt = np.zeros(wanted.shape)
    for step in range(_NEWTON_STEPS + 4):
        chance = seed * np.exp(join("sex", tilt, at_mans_age(tilt, population)) * children)
        chance /= total(chance, over="c") + 1e-300
        expected = total(chance * children, over="c")
        variance = total(chance * children**2, over="c") - expected**2
        miss, slope = wanted - by_mothers_age(expected), by_mothers_age(variance)
        if step < _NEWTON_STEPS:
            tilt = np.clip(tilt + ratio(miss, slope).clip(-0.7, 0.7), -3, 3)
        else:  # what the ages at their limits could not take is shared by all
            tilt += ratio(total(miss, over="age"), total(slope, over="age")).clip(-0.7, 0.7)
    family[at(k=PRIVATE)] = chance * persons
    return family


def _under_their_own_parents(population: Population) -> Array:
    """As many children with two parents as couples have at home."""
    family = population.family.copy()
    at_home = total(family[at(k=AT_HOME)], over="k")
    with_two = ratio(family[at(k=TWO_PARENTS)], at_home)
    of_couples = total(population.children_of_parents[at(k=TWO_PARENTS)], by="residence")
    places, everywhere = population.once_a_couple(at_home), ("sex", "m", "c", "age")
    _, with_two = scale_odds_to(of_couples, places, with_two, over=everywhere)
    family[at(k=AT_HOME)] = at_home * join("k", with_two, 1 - with_two)
    return family


def _usually_housed(population: Population) -> Array:
    """By residence and age, the share of lone adults who live with others.

    The odds for the old rise with the children there are to each of them, as they do from the
    rosters of Spain and the United States to Mexico's.
    """
    children, old = (
        total(population.by_age[at(age=ages)], by="residence")
        for ages in (MINORS, slice(ELDERLY_AGE, None))
    )
    odds = _ELDERS_ODDS * ratio(children, old, default=1.0).clip(0.1, 30)
    of_the_young = np.interp(population.space.ages, (15, 25, 40), (0.9, 0.6, 0.35))
    is_old = _ramp(population, (40, ELDERLY_AGE), (0, 1))
    return np.asarray(of_the_young * (1 - is_old) + odds / (1 + odds) * is_old)


def _profile(population: Population, levers: Mapping[str, Array]) -> HouseholdProfile:
    """The patterns by age, and each value at a lever of 0, are assumed."""
    space = population.space
    neutral, every_cell = HouseholdProfile.neutral(space), space.inner_zeros(BY_STATUS)

    def chance(usual: Array | float, lever: Array) -> Array:
        return scale_odds(np.asarray(usual), np.exp(lever))

    def geometric(first: int) -> Array:
        """[residence, size]."""
        sizes, going_on = np.arange(_MOST_GUESTS + 1), chance(0.3, levers["party_size"])
        weights = going_on.reshape(-1, 1) ** sizes * (sizes >= first)
        return ratio(weights, weights.sum(1, keepdims=True))

    is_elder = _ramp(population, (50, 65), (0, 1))
    # Most of what tells countries apart is how the young live, so the old follow only by half.
    with_others = levers["lone_adults_with_others"] * (1 - is_elder / 2)
    with_others = with_others + levers["lone_elders_with_others"] * is_elder
    housed = every_cell + chance(_usually_housed(population), with_others)
    sharing = housed * chance(0.35, levers["sharing"])
    young_families = np.interp(space.ages, (15, 30, 50), (0.06, 0.015, 0.005))
    doubled_up = every_cell + chance(young_families, levers["doubled_up"])
    hosting = chance(0.1, levers["hosts_children"] * along("c", range(space.top_parity + 1)))
    return attrs.evolve(
        neutral,
        lodging=compact(housed - sharing, BY_STATUS),
        sharing=compact(sharing, BY_STATUS),
        doubled_up=compact(doubled_up, BY_STATUS),
        joint_ratio=neutral.joint_ratio + 0.08 * np.exp(levers["joint_families"].reshape(-1, 1)),
        hosting=neutral.hosting * compact(hosting, ("residence", "c"))[:, None],
        guests=geometric(1),
        other_sizes=geometric(2),
        with_husband=chance(neutral.with_husband, levers["co_wives_with_husband"].reshape(-1, 1)),
        dependants_outside_families=chance(0.3, levers["sharing"]).ravel(),
    )
