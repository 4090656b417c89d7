"""One weight for each household, from a roster whose members' weights differ.

Parents and children, and partners, can only be counted consistently if they weigh the same.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from famsim.core.kernels import Array, ratio
from famsim.estimation.roster import Roster

_NEWTON_STEPS = 50
# Lets a total give way slightly rather than push a few households to extreme weights.
_SLACK = 1e-3


def heads_weights(roster: Roster) -> Array:
    """By household: the weight of the head or first member, or the mean if that is 0."""
    order = np.lexsort((roster.relationship != "head", roster.collective, roster.household))
    head = order[np.unique(roster.household[order], return_index=True)[1]]
    mean = np.bincount(roster.household, roster.weight) / np.bincount(roster.household)
    return np.where(roster.weight[head] > 0, roster.weight[head], mean)


def shared_weights(roster: Roster, male: Array, partnered: Array) -> Array:
    """By person: the head's weight, raked to keep the roster's totals in each residence.

    The totals are households, couples, and persons by sex and age. `male` is the sex as the
    base will count it. Those who live alone or in a collective keep their own weight.
    """
    start = heads_weights(roster)[roster.household]
    members = np.bincount(roster.household, ~roster.collective)[roster.household]
    raked = ~roster.collective & (members > 1)
    weight = np.where(raked, start, roster.weight)
    if np.array_equal(weight, roster.weight):
        return weight
    for residence in roster.residences:
        rows = np.flatnonzero(raked & (roster.residence == residence))
        if roster.weight[rows].any():
            weight[rows] *= _factors(roster, rows, start[rows], male[rows], partnered[rows])
    changed = weight != roster.weight
    moved = (weight - roster.weight).clip(0).sum()
    roster.notes.add("moved", "weight, so that a household's members share one", changed, moved)
    unhoused = (roster.weight - start)[raked].sum()
    if abs(unhoused) > 0.01 * roster.weight.sum():
        what = "gap between persons' and heads' weights, closed by changing household sizes"
        roster.notes.add("moved", what, raked, unhoused)
    return weight


def _factors(roster: Roster, rows: Array, start: Array, male: Array, partnered: Array) -> Array:
    household = pd.factorize(roster.household[rows])[0]
    size, own = np.bincount(household), roster.weight[rows]
    age = roster.age[rows].astype(int)
    cells = 2 * (age.max() + 1)
    in_cell = sparse.csr_array((np.ones(len(rows)), (household, 2 * age + male)), (len(size), cells))
    others = np.column_stack([np.bincount(household, partnered), np.ones(len(size))])
    design = sparse.csr_array(sparse.hstack([in_cell, sparse.csr_array(others)]))
    base = np.bincount(household, start) / size
    reported = np.bincount(2 * age + (roster.sex[rows] == "male"), own, cells)
    totals = np.append(reported, [own[partnered].sum(), base.sum()])

    slack = _SLACK * base.mean()
    tilt = np.zeros(len(totals))
    for _ in range(_NEWTON_STEPS):
        weights = base * np.exp(design @ tilt)
        curvature = (design.T @ (design * weights[:, None])).toarray() + slack * np.eye(len(tilt))
        step = np.linalg.solve(curvature, totals - design.T @ weights - slack * tilt)
        largest = np.abs(design @ step).max()
        tilt += step / max(largest, 1.0)
        if largest < 1e-10:
            break
    factors = np.exp(design @ tilt)[household]
    scaled: Array = factors * ratio(own.sum(), (start * factors).sum())
    return scaled
