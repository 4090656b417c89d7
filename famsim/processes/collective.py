"""The share of people in collective households, as a scenario's control."""

from typing import ClassVar

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, ratio, scale_odds_to, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULTS,
    AT_HOME,
    BY_AGE,
    COLLECTIVE,
    FEMALE,
    MINORS,
    NO_PARENT,
    ONE_PARENT,
    PRIVATE,
    UNPARTNERED,
)
from famsim.core.year import Input, Year


@attrs.frozen
class CollectiveHouseholds(Process):
    """Moves people with no partner and no child at home in or out, to meet the shares by age."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("collective_share", "probability", BY_AGE, at_year_end=True, likely=(1e-5, 0.8)),
        Input(
            "collective_total",
            "probability",
            ("residence", "sex"),
            at_year_end=True,
            likely=(1e-5, 0.3),
        ),
    )

    def apply(self, population: Population, year: Year) -> Population:
        if not (year.has("collective_share") or year.has("collective_total")):
            return population
        if not population.space.collective:
            given = "collective_share" if year.has("collective_share") else "collective_total"
            raise InputError(f"The base has no collective status. Remove the schedule '{given}'.")
        free = population.family[:, :, UNPARTNERED, :, 0].sum(2)  # [residence, sex, k, age]
        outside, releasable = free[:, :, PRIVATE].sum(2), free[:, :, COLLECTIVE]
        change = _change(population, year, outside, releasable)
        entering, leaving = share(change, outside), share(-change, releasable)
        return population.with_counts(_move_in_and_out(population, entering, leaving, year.flows))


def _move_in_and_out(
    population: Population, entering: Array, leaving: Array, flows: Flows
) -> Array:
    """The chances are over [residence, sex, age]."""
    counts = population.counts.copy()
    movable = counts[:, :, :, UNPARTNERED, :, 0]
    entrants = movable[..., PRIVATE, :] * entering[:, :, None, None]
    released = movable[..., COLLECTIVE, :] * leaving[:, :, None]
    movable[..., PRIVATE, :] -= entrants
    movable[..., COLLECTIVE, :] += entrants.sum(4) - released
    movable[..., NO_PARENT, ADULTS] += released[..., ADULTS]
    movable[..., ONE_PARENT, MINORS] += released[..., MINORS]
    flows.homes.leavers += entrants[..., AT_HOME, :].sum((0, 2, 3))
    flows.homes.returners[:, ONE_PARENT, MINORS] += released[..., MINORS].sum((0, 2, 3))
    return np.asarray(np.maximum(counts, 0.0))


def _change(population: Population, year: Year, outside: Array, releasable: Array) -> Array:
    """[residence, sex, age]: net entries. What one age cannot supply falls on the others."""
    everyone = population.by_status.sum(2)
    inside = population.by_home[:, :, :, COLLECTIVE].sum(2)
    pattern = (
        year.array("collective_share") if year.has("collective_share") else ratio(inside, everyone)
    )
    wanted = everyone * pattern
    axes: tuple[int, ...] = (2,)
    total = wanted.sum(axes, keepdims=True)
    if year.has("collective_total"):
        axes = (2,) if year.given["collective_total"].shape[1] > 1 else (1, 2)
        babies = (everyone[:, FEMALE] * year.flows.babies_per_woman).sum(1)
        at_end = everyone.sum(2, keepdims=True) + babies[:, None, None] / 2
        persons = at_end.sum(axes, keepdims=True)
        total = year.given["collective_total"][..., None] * persons
        # A trace among adults lets a population with nobody inside yet meet a total.
        traced = np.clip(pattern + 1e-9 * population.space.is_adult, 0.0, 1.0)
        wanted = everyone * scale_odds_to(traced, everyone, total, axes)[1]
        limits = ((inside + each).sum(axes, keepdims=True) for each in (-releasable, outside))
        hint = " Only those with no partner and no child at home move. Give a share in that range."
        year.require_within("collective_total", total, next(limits), next(limits), persons, hint)
    change = np.clip(wanted - inside, -releasable, outside)
    unmet = total - (inside + change).sum(axes, keepdims=True)
    room, spare, weight = outside - change, releasable + change, share(wanted, everyone)
    change += room * allocate(np.maximum(unmet, 0.0), room, weight, axes)
    change -= spare * allocate(np.maximum(-unmet, 0.0), spare, np.ones(1), axes)
    net: Array = change
    return net
