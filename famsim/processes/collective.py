"""The share of people in collective households, as a scenario's control."""

from typing import ClassVar

import attrs
import numpy as np

from famsim import moves
from famsim.core.allocation import allocate, scale_odds_to
from famsim.core.axes import BY_AGE, at, length, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, not_negative, ratio, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import COLLECTIVE, FEMALE, NO_CHILD, PRIVATE
from famsim.core.trait_risks import shared_among_traits
from famsim.core.year import Input, Year


@attrs.frozen
class CollectiveHouseholds(Process):
    """Moves people into or out of collective households, to meet the target shares.

    Only those with no partner and no child at home move.
    """

    inputs: ClassVar[tuple[Input, ...]] = (
        Input(
            "collective_share",
            "probability",
            BY_AGE,
            at_year_end=True,
            likely=(1e-5, 0.8),
            meaning="The share who live in collective households, at each age.",
        ),
        Input(
            "collective_total",
            "probability",
            ("residence", "sex"),
            at_year_end=True,
            likely=(1e-5, 0.3),
            meaning="The share who live in collective households, at all ages together. Without "
            "`sex`, it is of both sexes together.",
        ),
    )

    def apply(self, population: Population, year: Year) -> Population:
        if not (year.has("collective_share") or year.has("collective_total")):
            return population
        if not population.space.collective:
            given = "collective_share" if year.has("collective_share") else "collective_total"
            raise InputError(f"The base has no collective status. Remove the schedule '{given}'.")
        free = population.family[at(m=population.space.statuses.unpartnered, c=NO_CHILD)]
        can_enter = total(free[at(k=PRIVATE)], by=BY_AGE)
        can_leave = total(free[at(k=COLLECTIVE)], by=BY_AGE)
        entries = _net_entries(population, year, can_enter, can_leave)
        entering, leaving = share(entries, can_enter), share(-entries, can_leave)
        if population.space.traits:
            movable = at(m=population.space.statuses.unpartnered, k=PRIVATE, c=NO_CHILD)
            persons = total(population.by_trait[movable], by=("trait", *BY_AGE))
            entering = shared_among_traits(entering, "entering_collective", persons, year)
        return moves.enter_or_leave_collective(population, year, entering, leaving)


def _net_entries(population: Population, year: Year, can_enter: Array, can_leave: Array) -> Array:
    """By residence, sex and age. What one age cannot supply falls on the others."""
    everyone = population.by_age
    inside = total(population.by_home[at(k=COLLECTIVE)], by=BY_AGE)
    has_pattern = year.has("collective_share")
    pattern = year.inner("collective_share") if has_pattern else ratio(inside, everyone)
    wanted = everyone * pattern
    together: tuple[str, ...] = ("age",)
    in_all = total(wanted, over=together)

    if year.has("collective_total"):
        overall_share = year.inner_as_given("collective_total")
        together = ("age",) if length(overall_share, "sex") > 1 else ("sex", "age")
        # The share is of the population at the year's end, with the second half's babies.
        babies = total(everyone[at(sex=FEMALE)] * year.flows.risks.babies_per_woman, over="age")
        persons = total(total(everyone, over="age") + babies / 2, over=together)
        in_all = overall_share * persons
        # A trace among adults lets a population with nobody inside yet meet a total.
        traced = np.clip(pattern + 1e-9 * population.space.is_adult, 0.0, 1.0)
        wanted = everyone * scale_odds_to(in_all, everyone, traced, over=together)[1]
        fewest = total(inside - can_leave, over=together)
        most = total(inside + can_enter, over=together)
        hint = " Only those with no partner and no child at home move. Give a share in that range."
        year.require_within("collective_total", in_all, fewest, most, persons, hint)

    entries: Array = np.clip(wanted - inside, -can_leave, can_enter)
    unmet = in_all - total(inside + entries, over=together)
    room, spare = can_enter - entries, can_leave + entries
    entries += room * allocate(not_negative(unmet), room, share(wanted, everyone), over=together)
    entries -= spare * allocate(not_negative(-unmet), spare, 1.0, over=together)
    return entries
