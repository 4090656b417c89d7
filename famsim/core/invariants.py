"""The seven things that hold in every projected year."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from famsim.core.errors import InvariantError
from famsim.core.flows import TWO_SEX_EVENTS, Flows
from famsim.core.kernels import Array, extremes, residence_totals
from famsim.core.population import Population
from famsim.core.space import (
    ADULT_AGE,
    COLLECTIVE,
    FEMALE,
    MALE,
    MARRIED,
    MEMORY_DIMS,
    MINORS,
    PARTNERED,
)

# Sums may differ by this share of the whole population, which is room for rounding alone.
TOLERANCE = 1e-9


def check_invariants(
    population: Population,
    previous: Population | None = None,
    flows: Flows | None = None,
    households: Mapping[str, Any] | None = None,
) -> None:
    """Raise `InvariantError` at the first breach.

    Invariants 2 and 3 need last year's population and the flows since. Those on households
    need `MarkerAccounting`'s counts for this population.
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
    if not (population.lowest >= 0 and math.isfinite(_persons(population))):
        counts = population.counts
        cell = np.argwhere(~((counts >= 0) & np.isfinite(counts)))[0]
        place = population.space.describe(MEMORY_DIMS, cell)
        yield f"invariant 1: the count is {counts[tuple(cell)]:g} at {place}."


def flow_breaches(population: Population, previous: Population, flows: Flows) -> Iterator[str]:
    """Invariants 2 and 3, which hold after every step."""
    slack = _slack(population) + _slack(previous)
    if _largest_flow_gap(population.totals, previous.totals, flows) <= slack:
        return
    for text, first, second in _equal_flows(population.totals, previous.totals, flows):
        yield from _unequal(population, text, first, second, slack)
    arrived, left = flows.events["moves_in"].sum(), flows.events["moves_out"].sum()
    if not abs(arrived - left) <= slack:
        yield f"invariant 2: {left:,.2f} move out of residences but {arrived:,.2f} move into them."


def _largest_flow_gap(totals: Array, previous: Array, flows: Flows) -> float:
    sides = np.array([pair[1:] for pair in _equal_flows(totals, previous, flows)])
    moved = flows.events["moves_in"].sum() - flows.events["moves_out"].sum()
    return float(np.abs(np.append(sides[:, 0] - sides[:, 1], moved)).max())


def _equal_flows(totals: Array, previous: Array, flows: Flows) -> list[tuple[str, Array, Array]]:
    """What must be equal in each residence, and what to say if it is not."""
    events = flows.events
    pairs = [
        (
            "2: the population is {} but last year's with the recorded flows gives {}",
            totals,
            previous + flows.net_change,
        ),
        (
            "3: women have {} births but {} children are born",
            events["births_by_parent"][:, FEMALE],
            events["births"].sum(1),
        ),
        (
            "3: {} women are widowed but {} partnered men die",
            events["widowings"][:, FEMALE],
            events["deaths_of_partnered"][:, MALE],
        ),
        (
            "3: {} men are widowed but {} partnered women die",
            events["widowings"][:, MALE],
            events["deaths_of_partnered"][:, FEMALE],
        ),
    ]
    return pairs + [
        (f"3: women have {{}} {name} but men have {{}}", events[name][:, 0], events[name][:, 1])
        for name in TWO_SEX_EVENTS
    ]


def family_breaches(population: Population) -> Iterator[str]:
    """Invariants 4, 5 and 7, which hold at the end of the year."""
    space, slack = population.space, _slack(population)
    early, women, men, housed = _family_sums(population)
    if early > slack:
        yield f"invariant 7: {early:,.2f} persons under {ADULT_AGE} have a partner or children."
    if not np.abs(women - men).max() <= slack:
        cell = np.unravel_index(np.abs(women - men).argmax(), women.shape)
        index = [int(at) for at in (cell[0], cell[1] + MARRIED, cell[2], cell[3])]
        place = space.describe(("residence", "m", "k", "c"), index)
        yield f"invariant 4: {women[cell]:,.2f} women but {men[cell]:,.2f} men at {place}."
    yield from _unequal(
        population,
        "5: {} children live at home but their parents' `c` and the base's ratio give {}",
        residence_totals(population.children_at_home),
        residence_totals(population.children_of_parents) * population.children_ratio,
        slack,
    )
    if housed > slack:
        yield f"invariant 5: {housed:,.2f} persons in collective households have `c` above 0."


def _family_sums(population: Population) -> tuple[float, Array, Array, float]:
    """Minors with a family, partnered women and men by cell, and parents in the collective."""
    family = population.family
    minors = family[..., MINORS]
    early = minors[:, :, PARTNERED].sum() + minors[:, :, :MARRIED, :, 1:].sum()
    women, men = family[:, :, PARTNERED].sum(-1).swapaxes(0, 1)
    return float(early), women, men, float(family[:, :, :, COLLECTIVE:, 1:].sum())


def household_breaches(population: Population, counts: Mapping[str, Any]) -> Iterator[str]:
    """Invariants 1, 6 and 7, for households."""
    slack = _slack(population)
    households, persons = (
        _values(counts[name], ("residence", "type", "size"))
        for name in ("households", "household_persons")
    )
    by_marker = counts["households_by_marker"]
    markers = _values(by_marker, (*(dim for dim in by_marker.dims if dim != "age"), "age"))
    if not all(extremes(each)[0] >= 0 for each in (households, persons, markers)):
        yield "invariant 1: a count of households is negative or not a number."
    surplus = persons - households * np.arange(1, households.shape[-1] + 1)
    if not (np.abs(surplus[..., :-1]).max() <= slack and surplus.min() >= -slack):
        yield "invariant 6: the persons in households do not match the households' sizes."
    yield from _unequal(
        population,
        "6: households and the collective hold {} persons but the population is {}",
        residence_totals(persons) + residence_totals(population.by_home[:, :, :, COLLECTIVE:]),
        population.totals,
        slack,
    )
    if not markers[..., MINORS].sum() <= slack:
        yield f"invariant 7: {markers[..., MINORS].sum():,.2f} markers are under {ADULT_AGE}."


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
        at = int(gap.argmax())
        numbers = text.format(f"{first[at]:,.2f}", f"{second[at]:,.2f}")
        yield f"invariant {numbers}, in residence '{population.space.residences[at]}'."
