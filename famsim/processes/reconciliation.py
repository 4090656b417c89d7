"""Restores invariants 4 and 5, which equal flows alone do not keep."""

import attrs
import numpy as np

from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, per_residence, ratio, residence_totals, share
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import (
    ADULTS,
    AT_HOME,
    DIVORCED,
    FEMALE,
    MALE,
    MINORS,
    NO_PARENT,
    PARTNERED,
    PRIVATE,
)
from famsim.core.year import Year

_RAKING_ROUNDS = 10
_NEGLIGIBLE = 1e-12


@attrs.frozen
class Reconciliation(Process):
    """Makes the two sexes and the two generations agree, and records whom that moved."""

    def apply(self, population: Population, year: Year) -> Population:
        return reconcile(population, year.flows)


def reconcile(population: Population, flows: Flows | None = None) -> Population:
    """The nearest population that keeps invariants 4 and 5. Age, sex and parity do not change."""
    return population.with_counts(_reconciled(population, flows or Flows(population.space)))


def _reconciled(population: Population, flows: Flows) -> Array:
    population = _separate_the_unmatched(population, flows)
    population = _keep_children_ratio(population, flows)
    return _match_men_to_women(population, flows).counts


def _separate_the_unmatched(population: Population, flows: Flows) -> Population:
    """Whoever is partnered with nobody left to be the partner counts as divorced."""
    partnered = population.family[:, :, PARTNERED]
    cells = partnered.sum(-1, keepdims=True)
    totals = cells.sum((3, 4), keepdims=True)
    surplus = totals - totals.min(1, keepdims=True)
    flows.adjust("partners_left_alone", surplus)
    if surplus.max() <= _NEGLIGIBLE * totals.sum():
        return population
    chance = allocate(surplus, cells, share(cells - cells[:, ::-1], cells), (3, 4))
    counts = population.counts.copy()
    alone = counts[:, :, :, PARTNERED] * chance
    counts[:, :, :, PARTNERED] -= alone
    counts[:, :, :, DIVORCED] += alone.sum(3)
    return population.with_counts(counts)


def _keep_children_ratio(population: Population, flows: Flows) -> Population:
    """Change the parents' `c` to fit the children's `k`, which is known by exact age."""
    classes = population.child_classes
    at_home = residence_totals(population.children_at_home)
    parents = population.units[:, :, :, PRIVATE, :, ADULTS].sum((1, 2, 3, 5))
    gap = at_home / population.children_ratio - parents @ classes.values
    moves = classes.adjustment(parents, gap)
    counts = population.counts.copy()
    adults = (..., PRIVATE, slice(None), ADULTS)
    counts[adults] = moves[:, None, None, None] @ population.counts[adults]
    places = (moves @ parents[..., None])[..., 0] @ classes.values
    flows.adjust("children_added_to_parents", places - parents @ classes.values)

    homeless = np.maximum(at_home - places * population.children_ratio, 0.0)
    flows.adjust("children_without_any_parent", homeless)
    if homeless.max() > _NEGLIGIBLE * at_home.sum():
        _move_out(counts, homeless, population.children_at_home.sum(1))
    return population.with_counts(counts)


def _move_out(counts: Array, homeless: Array, at_home: Array) -> None:
    """With too few adults left to be parents, grown children go first and minors last."""
    for ages in (ADULTS, MINORS):
        there = at_home[:, ages].sum(1)
        staying = counts[..., AT_HOME, :, ages]
        leaving = staying * per_residence(share(homeless, there), staying[0])
        staying -= leaving
        counts[..., NO_PARENT, :, ages] += leaving.sum(4)
        homeless = np.maximum(homeless - there, 0.0)


def _match_men_to_women(population: Population, flows: Flows) -> Population:
    """Move partnered men between cells of `k` and `c` until they match the women's.

    A couple's state follows the woman, as Table 2 does.
    """
    men = population.family[:, MALE, PARTNERED]
    table = men.reshape(*men.shape[:2], -1, men.shape[-1])  # [residence, m, cell, age]
    women = population.family[:, FEMALE, PARTNERED].reshape(table.shape).sum(-1, keepdims=True)
    target = _rake(table, women).reshape(men.shape)

    counts = population.counts.copy()
    partners = counts[:, :, MALE, PARTNERED]
    movers = partners * share(men - target, men)
    gains = np.maximum(target - men, 0.0)
    partners -= movers
    partners += movers.sum((3, 4), keepdims=True) * ratio(gains, gains.sum((2, 3), keepdims=True))
    flows.adjust("men_matched_to_partners", gains)
    return population.with_counts(counts)


def _rake(table: Array, cells: Array) -> Array:
    """`table[..., cell, age]` with its ages kept and its cells' totals made `cells`."""
    ages = table.sum(-2, keepdims=True)
    raked = table.copy()
    for _ in range(_RAKING_ROUNDS):
        raked *= ratio(cells, raked.sum(-1, keepdims=True), default=1.0).clip(0.1, 10)
        raked *= ratio(ages, raked.sum(-2, keepdims=True))
    # Raking only approaches the totals; what is still over goes to the cells still short.
    reached = raked.sum(-1, keepdims=True)
    short = np.maximum(cells - reached, 0.0)
    room = short.sum(-2, keepdims=True)
    over = raked * share(reached - cells, reached) * (room > 0)
    matched: Array = raked - over + over.sum(-2, keepdims=True) * ratio(short, room)
    return matched
