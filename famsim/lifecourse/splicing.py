"""From what mothers and fathers report to children's states: Heuveline and Timberlake's Table 2."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.lifecourse.multistate import DEAD, Method, MultistateTable

Proration: TypeAlias = Literal["printed", "net"]

# The paper's statuses (1) to (6), as one parent sees them.
STATUSES = ("married", "cohabiting", "respondent_only", "with_partner", "away", DEAD)
MARRIED, COHABITING, ALONE, WITH_PARTNER, AWAY, DIED = range(6)
_WITH_MOTHER = ("married_parents", "cohabiting_parents", "mother_only", "mother_and_partner")
STATES = (*_WITH_MOTHER, "father_only", "father_and_partner", "neither_parent", DEAD)
ABRIDGED_STATES = (*_WITH_MOTHER, "away_from_mother", DEAD)
_ONE_PARENT = [ALONE, WITH_PARTNER]
_FATHERS, _NEITHER = [4, 5], 6


@attrs.frozen(eq=False)
class Reports:
    """One sex's weighted counts in the period."""

    births: Array
    """[status]."""
    moves: Array
    """[age, from, to]."""
    exposure: Array
    """[age, status]."""

    @property
    def rates(self) -> Array:
        return ratio(self.moves, self.exposure[..., None])

    @property
    def prevalence(self) -> Array:
        """[age, status], among the living."""
        living = self.exposure * (np.arange(len(STATUSES)) != DIED)
        return ratio(living, living.sum(1, keepdims=True))


def child_table(
    mothers: Reports, fathers: Reports | None, method: Method, proration: Proration
) -> MultistateTable:
    """The eight states, or without fathers the abridged six. Mothers decide all that they see."""
    ages, start = np.arange(len(mothers.moves) + 1), mothers.births / mothers.births.sum()
    if fathers is None:
        return MultistateTable(ABRIDGED_STATES, ages, mothers.rates, start, method)
    from_mother = destinations(fathers, mothers, proration)
    from_father = destinations(mothers, fathers, proration)
    hers, his = mothers.rates, fathers.rates[:, _ONE_PARENT]
    rates = np.zeros((len(hers), len(STATES), len(STATES)))
    rates[:, :4, :4] = hers[:, :4, :4]
    rates[:, :4, [*_FATHERS, _NEITHER]] = hers[:, :4, AWAY, None] * from_mother[:, None]
    rates[:, :4, -1], rates[:, _NEITHER, -1] = hers[:, :4, DIED], hers[:, AWAY, DIED]
    of_father = rates[:, 4:6]
    of_father[..., [MARRIED, COHABITING, *_FATHERS, -1]] = his[
        ..., [MARRIED, COHABITING, *_ONE_PARENT, DIED]
    ]
    of_father[..., [*_ONE_PARENT, _NEITHER]] = his[..., AWAY, None] * from_father[:, None]
    start = np.concatenate([start[:4], start[AWAY] * from_mother[0], start[DIED:]])
    return MultistateTable(STATES, ages, rates, start, method)


def destinations(other: Reports, own: Reports, proration: Proration) -> Array:
    """[age, 3]: where a parent's leavers go: to the other alone, partnered, or to neither.

    As printed they are F3, F4 and F5 over their sum. F5 also holds the children who live with the
    first parent, who cannot be among the leavers; `net` takes them out.
    """
    shares = other.prevalence[:, [*_ONE_PARENT, AWAY]]
    if proration == "net":
        shares[:, -1] = np.maximum(own.prevalence[:, AWAY] - shares[:, :-1].sum(1), 0.0)
    return ratio(shares, shares.sum(1, keepdims=True), default=np.array([0.0, 0.0, 1.0]))
