"""The likely ages of a person's partner, parents and children, which the state does not hold."""

from functools import cached_property, lru_cache
from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.core.population import Population
from famsim.core.space import (
    ADULT_AGE,
    FEMALE,
    MALE,
    MINORS,
    ONE_PARENT,
    PARTNERED,
    TWO_PARENTS,
    StateSpace,
)

# The standard deviation of partners' age gaps is 5.5 in ENIGH 2010 and 5.1 in NHIS 2017.
_AGE_GAP_SPREAD = 5.0
_RAKING_ROUNDS = 12
# Keeps every pair of ages possible, so that raking has a solution for any margins.
_FLOOR = 1e-12


@lru_cache(maxsize=4)
def usual_fertility(ages: int) -> Array:
    """A gamma curve of births by age, with mean 27 and standard deviation 6."""
    since = np.maximum(np.arange(ages) - (ADULT_AGE - 1.0), 0.0)
    curve = since**3.5 * np.exp(-since / 2.9) * (np.arange(ages) < 50)
    shares: Array = curve / curve.sum()
    shares.flags.writeable = False
    return shares


def partner_ages(population: Population) -> Array:
    """[woman's age, man's age]: for each age of a man, the distribution of his partner's."""
    return _partner_ages(population.space, population.partner_age_gap)


@lru_cache(maxsize=4)
def _partner_ages(space: StateSpace, gap: float) -> Array:
    gaps = np.arange(-space.top_age, space.top_age + 1) - gap
    density = np.exp(-0.5 * (gaps / _AGE_GAP_SPREAD) ** 2) + _FLOOR
    adult = space.is_adult
    by_gap = _by_difference(density)
    table: Array = by_gap * (adult / (adult @ by_gap))
    table[MINORS] = 0.0
    table.flags.writeable = False
    return table


def mother_ages(fertility: Array) -> Array:
    """[child's age, mother's age]: the fertility that she had when the child was born."""
    shape = fertility / fertility.sum()
    table = _by_difference(np.append(np.zeros(len(shape) - 1), shape))
    table[:, -1] = np.cumsum(shape[::-1])  # the open group holds every older mother
    return table


def _by_difference(values: Array) -> Array:
    """[row, column]: the value at column - row, from values centred on a difference of 0."""
    return np.asarray(values[_differences((len(values) + 1) // 2)])


@lru_cache(maxsize=4)
def _differences(ages: int) -> Array:
    return np.arange(ages - 1, 2 * ages - 1) - np.arange(ages)[:, None]


@attrs.frozen
class AgePairs:
    """A table of pairs by both ages, raked to the known numbers on each side."""

    seed: Array
    row_scale: Array
    column_scale: Array

    @classmethod
    def rake(cls, seed: Array, rows: Array, columns: Array) -> Self:
        seed = seed + _FLOOR
        rows, columns = (
            ratio(side, side.sum(-1, keepdims=True)) + _FLOOR for side in (rows, columns)
        )
        column_scale = columns
        for _ in range(_RAKING_ROUNDS):
            row_scale = rows / (column_scale @ seed.T)
            column_scale = columns / (row_scale @ seed)
        return cls(seed, row_scale, column_scale)

    def mean_by_column(self, by_row: Array) -> Array:
        """For each column age, the mean of a value over the row ages paired with it."""
        mean: Array = ((self.row_scale * by_row) @ self.seed) / (self.row_scale @ self.seed)
        return mean

    def mean_by_row(self, by_column: Array) -> Array:
        """For each row age, the mean of a value over the column ages paired with it."""
        return AgePairs(self.seed.T, self.column_scale, self.row_scale).mean_by_column(by_column)


@attrs.frozen
class Generations:
    """Children at home by their own age and their mother's. A father stands at her likely age.

    Those with two parents are matched to couples, and those with one to lone parents.
    """

    population: Population
    children: Array
    """[residence, home, age]: the children whom the parents' `c` counts."""
    fertility: Array

    def mean_by_parent(self, by_child: Array) -> Array:
        """[residence, sex, m, age]: the mean of `by_child` over a parent's children."""
        mothers = self._pairs.mean_by_column(by_child)
        weight = self._parents + _FLOOR
        fathers = ratio((mothers * weight) @ self.partners, weight @ self.partners)
        return self.by_status(mothers, fathers)

    def mean_by_child(self, by_mother: Array) -> Array:
        """[residence, home, age]: the mean of `by_mother` over the mothers of such children."""
        return self._pairs.mean_by_row(by_mother)

    def among_parents(self, children: Array) -> Array:
        """[residence, home, mother's age]: `children` dealt to parents like their peers'."""
        pairs = self._pairs
        per_pair = children / (pairs.column_scale @ pairs.seed.T)
        dealt: Array = (per_pair @ pairs.seed) * pairs.column_scale
        return dealt

    def by_status(self, mothers: Array, fathers: Array) -> Array:
        """From [residence, home, age] for each sex to [residence, sex, m, age]."""
        homes = np.full(self.population.family.shape[2], ONE_PARENT)
        homes[PARTNERED] = TWO_PARENTS
        return np.stack([mothers, fathers], axis=1)[:, :, homes]

    def at_mothers_age(self, by_parent: Array) -> Array:
        """From [residence, home, sex, age] to [sex, residence, home, the mother's age]."""
        return np.stack([by_parent[:, :, FEMALE], by_parent[:, :, MALE] @ self.partners.T])

    @cached_property
    def partners(self) -> Array:
        return partner_ages(self.population)

    @cached_property
    def _parents(self) -> Array:
        pooled: Array = self.at_mothers_age(self.population.children_of_parents).sum(0)
        return pooled

    @cached_property
    def _pairs(self) -> AgePairs:
        return AgePairs.rake(mother_ages(self.fertility), self.children, self._parents)
