"""Rakes households' weights to known totals.

Parents and children, and partners, can only be counted consistently if they weigh the same.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.space import COLLECTIVE, SEXES
from famsim.rosters.roster import Roster

_NEWTON_STEPS = 50
# Lets a total give way slightly rather than push a few households to extreme weights.
_SLACK = 1e-3


def heads_weights(roster: Roster) -> Array:
    """By household: the weight of the head or first member, or the mean if that is 0."""
    head = roster.foremost(2 * ~roster.collective + (roster.relationship == "head"))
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
    to_rake = np.flatnonzero(raked)
    for places in pd.Series(to_rake).groupby(roster.residence.codes[to_rake]).indices.values():
        rows = to_rake[places]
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


def rake_to_ages(persons: pd.DataFrame, age_sex: xr.DataArray) -> Array:
    """By person: weights that give the population the shape of `age_sex`, whose last age is open.

    Each residence keeps its numbers of persons and of households.
    """
    if set(age_sex.dims) != {"age", "sex"}:
        raise InputError(f"`age_sex` must have the dims age and sex, not {age_sex.dims}.")
    last = age_sex.sizes["age"] - 1
    target = age_sex.reindex(age=range(last + 1), sex=list(SEXES)).transpose("age", "sex").values
    if not ((target >= 0).all() and 0 < target.sum() < np.inf):
        raise InputError("`age_sex` needs a count for female and male at every age from 0.")
    weight, private = persons["weight"].to_numpy(), (persons["k"] != COLLECTIVE.start).to_numpy()
    # Members of a collective household are not tied to each other.
    unit = pd.factorize(np.where(private, persons["household"], -1 - persons.index))[0]
    cell = (2 * persons["age"].astype(int).clip(upper=last) + persons["sex"]).to_numpy()
    residence = persons["residence"].to_numpy(int)
    size, places = np.bincount(unit), residence.max() + 1
    base = np.bincount(unit, weight) / size
    kept = sparse.hstack(
        [_count(unit, residence, places), _count(unit, residence, places, private / size[unit])]
    )
    totals = np.append(target.ravel() * weight.sum() / target.sum(), kept.T @ base)
    factors = _rake(sparse.hstack([_count(unit, cell, target.size), kept]), base, totals)[unit]
    raked: Array = weight * factors * weight.sum() / (weight @ factors)
    return raked


def _factors(roster: Roster, rows: Array, start: Array, male: Array, partnered: Array) -> Array:
    household = pd.factorize(roster.household[rows])[0]
    size, own = np.bincount(household), roster.weight[rows]
    age = roster.age[rows].astype(int)
    cells = 2 * (age.max() + 1)
    others = np.column_stack([np.bincount(household, partnered), np.ones(len(size))])
    design = sparse.hstack([_count(household, 2 * age + male, cells), sparse.csr_array(others)])
    base = np.bincount(household, start) / size
    reported = np.bincount(2 * age + (roster.sex[rows] == "male"), own, cells)
    totals = np.append(reported, [own[partnered].sum(), base.sum()])
    factors = _rake(design, base, totals)[household]
    scaled: Array = factors * ratio(own.sum(), (start * factors).sum())
    return scaled


def _count(household: Array, cell: Array, cells: int, each: Array | float = 1.0) -> Any:
    """[household, cell]: how many members a household has in each cell."""
    values = np.ones(len(cell)) * each
    return sparse.csr_array((values, (household, cell)), (household.max() + 1, cells))


def _rake(design: Any, base: Array, totals: Array) -> Array:
    """The factors on `base`, nearest to 1 by entropy, under which `design` sums to `totals`."""
    design, slack = sparse.csr_array(design), _SLACK * base.mean()
    tilt = np.zeros(len(totals))
    for _ in range(_NEWTON_STEPS):
        weights = base * np.exp(design @ tilt)
        curvature = (design.T @ (design * weights[:, None])).toarray() + slack * np.eye(len(tilt))
        step = np.linalg.solve(curvature, totals - design.T @ weights - slack * tilt)
        largest = np.abs(design @ step).max()
        tilt += step / max(largest, 1.0)
        if largest < 1e-10:
            break
    factors: Array = np.exp(design @ tilt)
    return factors
