"""Who the migrants of a given age and sex are, so that families move together."""

from typing import Self

import attrs
import numpy as np

from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, ratio, residence_totals, share
from famsim.core.kinship import Generations
from famsim.core.population import Population
from famsim.core.space import (
    ADULTS,
    AT_HOME,
    FEMALE,
    MALE,
    MARRIED,
    MINORS,
    NO_PARENT,
    PARTNERED,
)

_WITHIN_AGE_AND_SEX = (2, 3)
_NEWTON_STEPS = 25
_ALL = 1 - 1e-12
# How far a tilt may go when its aim cannot be met: per minor child, and per partner.
_TILT_LIMITS = (4.0, 20.0, 20.0)


@attrs.frozen
class Migrants:
    """Migrants drawn from a population, and the family ties that their going cuts."""

    counts: Array
    leaving_parents: Array
    """[residence, age]: the share of the migrants at home who go without their parents."""
    leavers: Array
    """[residence, home, age]: the places that those give up."""
    left_behind: Array
    """[residence]: children whose parents go without them."""

    @classmethod
    def draw(cls, population: Population, wanted: Array, flows: Flows) -> Self:
        """Draw `wanted[residence, sex, m, age]`: exact by age and sex, if that many are there.

        The draw is the nearest to a proportional one in which as many partnered women go as
        men, and parents take as many minors as migrate.
        """
        space, ratio_r = population.space, population.children_ratio[:, None]
        generations = Generations(
            population, population.children_at_home, flows.risks.fertility_shape
        )
        minor_share = generations.mean_by_parent(1 - space.is_adult)
        present = population.family.sum(3)  # [residence, sex, m, c, age]
        quota = np.minimum(wanted.sum(2), present.sum(_WITHIN_AGE_AND_SEX))[:, :, None, None]
        at_home = share(population.family[:, :, :, AT_HOME].sum((2, 3, 4)), present.sum((2, 3)))
        minors = (quota[:, :, 0, 0] * at_home)[..., MINORS].sum((1, 2))

        traits = _traits(population, minor_share)
        aims = np.zeros(traits.shape[:2])
        aims[:, 0] = minors / population.children_ratio
        prior = share(wanted, present.sum(3))[:, :, :, None]
        weight = _tilt(present, prior, quota, traits, aims)
        chance = allocate(quota, present, weight, _WITHIN_AGE_AND_SEX)
        # If all of an age go, none may be left by rounding: later steps would take them for people.
        everyone = present.sum(_WITHIN_AGE_AND_SEX, keepdims=True)
        chance = np.where(quota > _ALL * everyone, 1.0, chance)[:, :, :, None]

        units = population.units * chance
        children = units[:, :, :, AT_HOME].sum((1, 2, 4))
        taken = population.child_classes.count(units.sum(3))
        leaving_parents = np.zeros_like(children[:, 0])
        left_behind = np.zeros(len(children))
        for ages, part in ((MINORS, minor_share), (ADULTS, 1 - minor_share)):
            places = residence_totals(taken * part)[:, None]
            going = residence_totals(children[..., ages])[:, None]
            leaving_parents[:, ages] = 1 - share(places * ratio_r, going)
            left_behind += np.maximum(places - going / ratio_r, 0.0)[:, 0]
        counts = population.counts * chance
        return cls(counts, leaving_parents, children * leaving_parents[:, None], left_behind)

    @property
    def by_sex(self) -> Array:
        """[residence, sex]."""
        totals: Array = self.counts.sum(0).sum((2, 3, 4, 5))
        return totals

    def depart(self, flows: Flows) -> None:
        """Tell the families who stay what they have lost."""
        flows.homes.leavers += self.leavers
        flows.homes.parents_lost += self.left_behind
        flows.adjust("children_left_by_migrants", self.left_behind)
        flows.adjust("minors_moving_without_parents", self.leavers[..., MINORS])

    def on_arrival(self) -> Array:
        """The counts, with adults who came without their parents no longer at home."""
        counts = self.counts.copy()
        at_home = counts[:, :, :, :, AT_HOME, :, ADULTS]
        alone = at_home * self.leaving_parents[:, None, None, None, None, ADULTS]
        at_home -= alone
        counts[:, :, :, :, NO_PARENT, :, ADULTS] += alone.sum(4)
        return counts


def spread_over_statuses(population: Population, by_age: Array) -> Array:
    """[residence, sex, m, age]: migrants shared among statuses like their peers."""
    peers = population.by_status
    spread: Array = by_age[:, :, None] * ratio(
        peers, peers.sum(2, keepdims=True), default=1 / peers.shape[2]
    )
    return spread


def _traits(population: Population, minor_share: Array) -> Array:
    """[residence, trait, sex, m, c, age]: minors brought, then +1 or -1 for each kind of union."""
    residences, sexes, statuses, _, classes, ages = population.family.shape
    traits = np.zeros((residences, 1 + statuses - MARRIED, sexes, statuses, classes, ages))
    traits[:, 0] = minor_share[:, :, :, None] * population.child_classes.values[:, None]
    traits[:, 0, :, PARTNERED] /= 2
    for trait, status in enumerate(range(MARRIED, statuses), 1):
        traits[:, trait, FEMALE, status], traits[:, trait, MALE, status] = 1.0, -1.0
    return traits


def _tilt(present: Array, prior: Array, quota: Array, traits: Array, aims: Array) -> Array:
    """Weights `prior * exp(tilt . traits)` whose draw has the traits' totals at `aims`.

    This is the maximum-entropy draw, found by Newton's method within `_TILT_LIMITS`.
    """
    residences, count = aims.shape
    limits, identity = np.array(_TILT_LIMITS[:count]), np.eye(count)
    flat = traits.reshape(residences, count, -1)
    size = residence_totals(quota)[:, None] + 1e-100
    tilt = np.zeros_like(aims)
    for _ in range(_NEWTON_STEPS):
        weight: Array = prior * np.exp(tilt[:, None] @ flat).reshape(present.shape)
        drawn = present * weight
        drawn *= ratio(quota, drawn.sum(_WITHIN_AGE_AND_SEX, keepdims=True))
        weighted = traits * drawn[:, None]
        by_group = weighted.sum((3, 4)).reshape(residences, count, -1)
        miss = (aims - by_group.sum(-1)) / size
        free = (np.abs(tilt) < limits) | (tilt * miss < 0)
        if np.abs(miss * free).max() < 1e-10:
            break
        means = ratio(by_group, quota.reshape(residences, 1, -1))
        spread = weighted.reshape(flat.shape) @ flat.mT - by_group @ means.mT
        curvature = spread / size[..., None] * free[:, None] * free[..., None] + 1e-12 * identity
        step = np.linalg.solve(curvature, (miss * free)[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(1, keepdims=True) / 1.5, 1.0)
        tilt = np.clip(tilt + step, -limits, limits)
    return weight
