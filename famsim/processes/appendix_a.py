"""The chances w_ij of moving between the states of `k`: eqs. A.1 to A.3 and A.5 to A.16."""

import attrs
import numpy as np

from famsim.core.kernels import ROUNDING, Array, compete, probability, ratio
from famsim.core.space import COLLECTIVE, NO_PARENT, ONE_PARENT, TWO_PARENTS
from famsim.processes.parent_risks import ParentRisks


@attrs.frozen
class OwnRates:
    """A person's own hazards, over [residence, sex, m, age]: l, h, v and u of Appendix A."""

    leaving: tuple[Array, Array]
    """From two parents, and from one."""
    returning: Array
    entering_collective: Array
    leaving_collective: Array


@attrs.frozen
class Moves:
    """The w_ij, with w13 and w23 split by cause so that eq. 5 can scale the causes apart."""

    parents_part: Array
    """w12."""
    parent_partners: Array
    """w21."""
    leaves: tuple[Array, Array]
    """The part of w13 and w23 that is leaving home."""
    orphaned: tuple[Array, Array]
    """The rest of w13 and w23."""
    returns: tuple[Array, Array]
    """w31 + w32, and w41 + w42."""
    enters_collective: tuple[Array, Array, Array]
    """w14, w24 and w34."""
    leaves_collective: Array
    """w43."""


def corrected_moves(parents: ParentRisks, own: OwnRates) -> Moves:
    """Every event is an independent risk, and a person's own moves compete."""
    mother, father, part, partner = _broadcast(parents)
    two, one = (compete(leaving, own.entering_collective) for leaving in own.leaving)
    returns, enters = compete(own.returning, own.entering_collective)
    released_home, released = compete(own.returning, own.leaving_collective)
    stays = [np.exp(-leaving - own.entering_collective) for leaving in own.leaving]
    intact = (1 - mother) * (1 - father) * (1 - part)
    one_left, lone = 1 - mother * father - intact, (mother + father) / 2
    return Moves(
        parents_part=stays[0] * np.where(one_left > ROUNDING, one_left, 0.0),  # eq. A.1
        parent_partners=stays[1] * (1 - lone) * partner,  # eq. A.4
        leaves=(two[0], one[0]),  # eqs. A.2 and A.3
        orphaned=(stays[0] * mother * father, stays[1] * lone),
        returns=(returns, released_home),  # eqs. A.5 to A.8
        enters_collective=(two[1], one[1], enters),  # eqs. A.10 to A.12
        leaves_collective=released,  # eq. A.9
    )


def printed_moves(parents: ParentRisks, own: OwnRates) -> Moves:
    """The formulas as the paper prints them. Their sum can pass 1."""
    mother, father, part, partner = _broadcast(parents)
    leaves = probability(own.leaving[0]), probability(own.leaving[1])
    returns = probability(own.returning)
    enters = probability(own.entering_collective)
    both, lone = mother * father, (mother + father) / 2
    return Moves(
        parents_part=mother + father + part - both - lone * part,  # eq. A.1
        parent_partners=partner,  # eq. A.4
        leaves=leaves,  # eqs. A.2 and A.3
        orphaned=(both * (1 - 2 / 3 * leaves[0]), lone * (1 - leaves[1] / 2)),
        returns=(returns, returns),  # eqs. A.5 to A.8
        enters_collective=(enters, enters, enters),  # eqs. A.10 to A.12
        leaves_collective=probability(own.leaving_collective),  # eq. A.9
    )


def share_returning_to_two_parents(by_home: Array) -> Array:
    """N_k1 / (N_k1 + N_k2) of eqs. A.5 to A.8, from `by_home[residence, sex, m, k, age]`.

    Where nobody of that sex and status lives at home, everyone of that age stands in.
    """
    two, one = by_home[:, :, :, TWO_PARENTS], by_home[:, :, :, ONE_PARENT]
    pooled = ratio(two.sum((1, 2), keepdims=True), (two + one).sum((1, 2), keepdims=True))
    return ratio(two, two + one, default=pooled)


def transition_matrix(moves: Moves, to_two_parents: Array) -> tuple[Array, Array]:
    """Eqs. A.13 to A.16: w over [residence, sex, m, to, from, age], and the excess over 1.

    Where the moves out of a state pass 1 they are scaled down, so no count goes negative.
    """
    residences, sexes, statuses, ages = to_two_parents.shape
    matrix = np.zeros((4, 4, residences, sexes, statuses, ages))
    matrix[ONE_PARENT, TWO_PARENTS] = moves.parents_part
    matrix[TWO_PARENTS, ONE_PARENT] = moves.parent_partners
    for home in (TWO_PARENTS, ONE_PARENT):
        matrix[NO_PARENT, home] = moves.leaves[home] + moves.orphaned[home]
        matrix[COLLECTIVE, home] = moves.enters_collective[home]
    for away, returns in zip((NO_PARENT, COLLECTIVE), moves.returns, strict=True):
        matrix[TWO_PARENTS, away] = returns * to_two_parents
        matrix[ONE_PARENT, away] = returns * (1 - to_two_parents)
    matrix[COLLECTIVE, NO_PARENT] = moves.enters_collective[NO_PARENT]
    matrix[NO_PARENT, COLLECTIVE] = moves.leaves_collective
    exits = matrix.sum(0)
    matrix /= np.maximum(exits, 1.0)
    matrix[range(4), range(4)] = np.maximum(1 - exits, 0.0)
    return np.moveaxis(matrix, (0, 1), (3, 4)), np.moveaxis(np.maximum(exits - 1, 0.0), 0, 3)


def _broadcast(parents: ParentRisks) -> list[Array]:
    return [risk[:, None, None] for risk in attrs.astuple(parents, recurse=False)]
