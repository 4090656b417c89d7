"""The seven things that hold in every projected year, and one for each optional marriage."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from famsim.core.absent_spouses import MOST_CO_WIVES, co_wives_without_husbands
from famsim.core.axes import AXES, BY_SEX, at, total
from famsim.core.errors import InvariantError
from famsim.core.flows import EVENTS, Flows
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.space import ADULT_AGE, COLLECTIVE, FEMALE, MALE, MINORS, WITH_CHILDREN

# Sums may differ by this share of the whole population, which is room for rounding alone.
TOLERANCE = 1e-9
_WOMEN, _MEN = at(sex=FEMALE), at(sex=MALE)
_OF_COUPLES = (
    "births_by_parent",
    "marriages",
    "marriages_from_cohabitation",
    "divorces",
    "cohabitations",
    "separations",
)
# Invariant 3: two events, each of a sex, and what to say if their numbers differ in a residence.
_EQUAL_EVENTS: dict[str, tuple[tuple[str, int | slice], ...]] = {
    "3: women have {} births but {} children are born": (
        ("births_by_parent", FEMALE),
        ("births", slice(None)),
    ),
    "3: {} women are widowed but {} partnered men die": (
        ("widowings", FEMALE),
        ("deaths_of_partnered", MALE),
    ),
    "3: {} men are widowed but {} partnered women die": (
        ("widowings", MALE),
        ("deaths_of_partnered", FEMALE),
    ),
    **{
        f"3: women have {{}} {name} but men have {{}}": ((name, FEMALE), (name, MALE))
        for name in _OF_COUPLES
    },
}
_OF_SPOUSES_IN_ONE_RESIDENCE = (
    (8, "moves_apart"),
    (8, "reunions"),
    (9, "marriages_as_co_wife"),
    (9, "co_wives_made_first"),
)
_OF_SPOUSES_ANYWHERE = (
    ("divorces_apart", "divorces_apart"),
    ("widowings_apart", "deaths_apart"),
    ("deaths_apart", "widowings_apart"),
)


def check_invariants(
    population: Population,
    previous: Population | None = None,
    flows: Flows | None = None,
    households: Mapping[str, Any] | None = None,
) -> None:
    """Make the check that every run makes in every year.

    Args:
        population: The population to check.
        previous: Last year's population. With `flows`, it adds invariants 2 and 3.
        flows: What happened since then.
        households: `MarkerAccounting`'s counts for this population, which add invariant 6.

    Raises:
        InvariantError: At the first breach, with its place.
    """
    breaches = [count_breaches(population)]
    if previous is not None and flows is not None:
        breaches.append(flow_breaches(population, previous, flows))
    breaches.append(family_breaches(population))
    if households is not None:
        breaches.append(household_breaches(population, households))
    for found in breaches:
        for breach in found:
            raise InvariantError(f"In {population.year}: {breach}")


def count_breaches(population: Population) -> Iterator[str]:
    """Invariant 1, for persons."""
    counts = population.counts
    if not (counts.min() >= 0 and math.isfinite(_persons(population))):
        cell = np.argwhere(~((counts >= 0) & np.isfinite(counts)))[0]
        place = population.space.describe(AXES, cell)
        yield f"invariant 1: the count is {counts[tuple(cell)]:g} at {place}."


def flow_breaches(population: Population, previous: Population, flows: Flows) -> Iterator[str]:
    """Invariants 2 and 3, which hold after every step."""
    slack, events = _slack(population) + _slack(previous), flows.events
    slack += TOLERANCE * events.immigrants.sum()  # they may have come and gone within the year
    change = total(events.net_change, by="residence")
    balance = "2: the population is {} but last year's with the recorded flows gives {}"
    expected = previous.by_residence + change
    yield from _unequal(population, balance, population.by_residence, expected, slack)
    arrived, left = events.moves_in.sum(), events.moves_out.sum()
    if not abs(arrived - left) <= slack:
        yield f"invariant 2: {left:,.2f} move out of residences but {arrived:,.2f} move into them."

    # One product gives both sides of all the equalities: [side, equality, residence].
    recorded = np.concatenate([getattr(events, name) for name in EVENTS], AXES.index("sex"))
    first, second = _sides_of_equalities() @ recorded.reshape(len(population.totals), -1).T
    if not np.abs(first - second).max() <= slack:
        for text, one, other in zip(_EQUAL_EVENTS, first, second, strict=True):
            yield from _unequal(population, text, one, other, slack)
    if population.space.statuses.married_elsewhere:
        yield from _spouses_flow_breaches(population, flows, slack)


def _spouses_flow_breaches(population: Population, flows: Flows, slack: float) -> Iterator[str]:
    """Invariants 8 and 9, for events."""
    nobody = population.space.inner_zeros(BY_SEX)
    for number, name in _OF_SPOUSES_IN_ONE_RESIDENCE:
        persons = flows.other_events.get(name, nobody)
        text = f"{number}: women have {{}} {name} but men have {{}}"
        yield from _unequal(population, text, persons[_WOMEN], persons[_MEN], slack)
    for hers, his in _OF_SPOUSES_ANYWHERE:
        women = flows.other_events.get(hers, nobody)[_WOMEN].sum()
        men = flows.other_events.get(his, nobody)[_MEN].sum()
        if not abs(women - men) <= slack:
            yield f"invariant 8: women have {women:,.2f} {hers} but men have {men:,.2f} {his}."


@cache
def _sides_of_equalities() -> Array:
    """[side, equality, event and sex]: 1 at the events that each side sums."""
    sides = np.zeros((2, len(_EQUAL_EVENTS), len(EVENTS), 2))
    for equality, both_sides in enumerate(_EQUAL_EVENTS.values()):
        for side, (event, sex) in enumerate(both_sides):
            sides[side, equality, EVENTS.index(event), sex] = 1.0
    return sides.reshape(2, len(_EQUAL_EVENTS), -1)


def family_breaches(population: Population) -> Iterator[str]:
    """Invariants 4, 5, 7 and 9, which hold at the end of the year."""
    space, slack, family = population.space, _slack(population), population.family
    statuses = space.statuses

    has_partner = statuses.is_partnered | statuses.is_married_elsewhere
    partnered_minors = (population.by_status[at(age=MINORS)] * has_partner).sum()
    minor_parents = family[at(m=statuses.unpartnered, c=WITH_CHILDREN, age=MINORS)].sum()
    if (early := partnered_minors + minor_parents) > slack:
        yield f"invariant 7: {early:,.2f} persons under {ADULT_AGE} have a partner or children."

    partnered = total(family, over=statuses.in_unions("age")) * statuses.is_partnered
    women, men = partnered[_WOMEN], partnered[_MEN]
    if not np.abs(women - men).max() <= slack:
        cell = np.unravel_index(np.abs(women - men).argmax(), women.shape)
        dims = ("residence", "m", "k", "c")
        place = space.describe(dims, [int(cell[AXES.index(dim)]) for dim in dims])
        for row in statuses.rows[statuses.partnered]:
            place = place.replace(f"m {row.name},", f"m {row.kind},")
        yield f"invariant 4: {women[cell]:,.2f} women but {men[cell]:,.2f} men at {place}."

    yield from _unequal(
        population,
        "5: {} children live at home but their parents' `c` and the base's ratio give {}",
        total(population.children_at_home, by="residence"),
        total(population.children_of_parents, by="residence") * population.children_per_place,
        slack,
    )
    if (housed := family[at(k=COLLECTIVE, c=WITH_CHILDREN)].sum()) > slack:
        yield f"invariant 5: {housed:,.2f} persons in collective households have `c` above 0."
    if space.polygyny:
        if (male := population.by_status[at(sex=MALE, m=statuses.co_wife)].sum()) > slack:
            yield f"invariant 9: {male:,.2f} men are co-wives."
        if (alone := co_wives_without_husbands(population).sum()) > slack:
            yield (
                f"invariant 9: {alone:,.2f} co-wives have no husband in their residence, even "
                f"at {MOST_CO_WIVES} for each married man."
            )


def household_breaches(population: Population, counts: Mapping[str, Any]) -> Iterator[str]:
    """Invariants 1, 6 and 7, for households."""
    slack, by_size = _slack(population), ("residence", "type", "size")
    households = _values(counts["households"], by_size)
    persons = _values(counts["household_persons"], by_size)
    by_marker = counts["households_by_marker"]
    markers = _values(by_marker, (*(dim for dim in by_marker.dims if dim != "age"), "age"))
    if not all(each.min() >= 0 for each in (households, persons, markers)):
        yield "invariant 1: a count of households is negative or not a number."

    # Only the last size is open, and so may hold more persons than its label says.
    sizes = np.arange(1, households.shape[-1] + 1)
    surplus = persons - households * sizes
    if not (np.abs(surplus[..., :-1]).max() <= slack and surplus.min() >= -slack):
        yield "invariant 6: the persons in households do not match the households' sizes."

    in_households = persons.reshape(len(persons), -1).sum(1)
    in_collective = total(population.by_home[at(k=COLLECTIVE)], by="residence").ravel()
    yield from _unequal(
        population,
        "6: households and the collective hold {} persons but the population is {}",
        in_households + in_collective,
        population.totals,
        slack,
    )
    if not (minors := markers[..., MINORS].sum()) <= slack:
        yield f"invariant 7: {minors:,.2f} markers are under {ADULT_AGE}."


def _values(labelled: Any, dims: tuple[str, ...]) -> Array:
    return np.asarray((labelled if labelled.dims == dims else labelled.transpose(*dims)).data)


def _persons(population: Population) -> float:
    return float(sum(population.totals.tolist()))


def _slack(population: Population) -> float:
    return TOLERANCE * (_persons(population) + 1e-3)


def _unequal(
    population: Population, text: str, first: Array, second: Array, slack: float
) -> Iterator[str]:
    gap = np.abs(first - second)
    if not gap.max() <= slack:
        worst = int(gap.argmax())
        numbers = text.format(f"{first.flat[worst]:,.2f}", f"{second.flat[worst]:,.2f}")
        yield f"invariant {numbers}, in residence '{population.space.residences[worst]}'."
