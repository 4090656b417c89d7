"""Draws persons of given ages and sexes so that couples stay whole and children have parents."""

from typing import Self

import attrs
import numpy as np

from famsim.core.axes import along, total
from famsim.core.kernels import Array, ratio
from famsim.core.population import Population

WITHIN_AGE_AND_SEX = ("m", "c")
_NEWTON_STEPS = 25
_MOST_PER_CHILD, _MOST_PER_PARTNER = 4.0, 20.0


@attrs.frozen(eq=False)
class Balance:
    """A sum over those who are drawn, and what it should come to in each residence."""

    per_person: Array
    most_tilt: float
    """How far a draw may be bent, when the aim cannot be met."""
    aim: Array | float = 0.0

    def aiming_at(self, aim: Array) -> Self:
        return attrs.evolve(self, aim=aim)

    def among(self, persons: Array) -> Array:
        return total(persons * self.per_person, by="residence")


def of_children(population: Population, share: Array) -> Balance:
    """This `share` of their children at home. Each partner brings half of a couple's."""
    parents = 1 + population.space.statuses.is_partnered
    return Balance(share * population.child_classes.values / parents, _MOST_PER_CHILD)


def of_couples(population: Population) -> list[Balance]:
    """For each kind of union: its women count +1 and its men -1, so whole couples sum to 0."""
    statuses, woman_not_man = population.space.statuses, along("sex", [1.0, -1.0])
    status = along("m", range(len(statuses.names)))
    unions = ((status >= union.start) & (status < union.stop) for union in statuses.unions)
    return [Balance(woman_not_man * is_in_union, _MOST_PER_PARTNER) for is_in_union in unions]


def tilted(prior: Array, present: Array, quota: Array, balances: list[Balance]) -> Array:
    """Weights `prior * exp(tilt . balances)` whose draw of the `quota` meets the balances.

    This is the maximum-entropy draw, found by Newton's method with one tilt for each residence.
    """
    residences, sexes, ages = total(quota, by="residence").size, 2, present.shape[-1]
    by_cell = np.stack([np.broadcast_to(each.per_person, present.shape) for each in balances])
    # [residence, balance, cell]
    flat = by_cell.reshape(len(balances), residences, -1).swapaxes(0, 1)
    aims = np.column_stack([np.ravel(each.aim) + np.zeros(residences) for each in balances])
    limits = np.array([each.most_tilt for each in balances])
    migrants = total(quota, by="residence").reshape(-1, 1) + 1e-100
    per_migrant = ratio(1.0, quota).reshape(residences, 1, sexes * ages)
    ridge = 1e-12 * np.eye(len(balances))

    tilt = np.zeros(aims.shape)
    for _ in range(_NEWTON_STEPS):
        weight: Array = prior * np.exp(tilt[:, None] @ flat).reshape(present.shape)
        drawn = present * weight
        drawn *= ratio(quota, total(drawn, over=WITHIN_AGE_AND_SEX))
        brought = by_cell * drawn
        by_group = total(brought, over=WITHIN_AGE_AND_SEX)
        by_group = by_group.reshape(len(balances), residences, -1).swapaxes(0, 1)
        miss = (aims - by_group.sum(-1)) / migrants
        is_free = (np.abs(tilt) < limits) | (tilt * miss < 0)
        miss *= is_free
        if np.abs(miss).max() < 1e-10:
            break
        # The slope of the totals is the balances' covariance within each age and sex.
        products = brought.reshape(len(balances), residences, -1).swapaxes(0, 1) @ flat.mT
        covariance = products - by_group @ (by_group * per_migrant).mT
        both_free = is_free[:, None] * is_free[..., None]
        slope = covariance / migrants[..., None] * both_free + ridge
        step = np.linalg.solve(slope, miss[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(1, keepdims=True) / 1.5, 1.0)
        tilt = np.minimum(np.maximum(tilt + step, -limits), limits)
    return weight
