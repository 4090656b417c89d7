"""What befalls the parents of a person of each age: the first half of Appendix A."""

from functools import lru_cache
from typing import Self

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from famsim.core.axes import at, join, length, total
from famsim.core.flows import Risks
from famsim.core.kernels import Array, at_most_one, hazard_of, ratio
from famsim.core.population import Population
from famsim.core.space import ADULT_AGE, FEMALE, MALE, PRIVATE, WITH_CHILDREN

# i of Appendix A: the mother's age at the birth.
_BIRTH_AGES = slice(ADULT_AGE, 50)


@attrs.frozen
class ParentRisks:
    """Chances within the year, each by residence and the child's age."""

    mother_dies: Array
    father_dies: Array
    parents_part: Array
    lone_parent_partners: Array

    @classmethod
    def estimate(cls, population: Population, risks: Risks, printed: bool) -> Self:
        """`printed` leaves out the age gap in f2, and the lone parents who never married."""
        statuses, gap = population.space.statuses, population.partner_age_gap
        fertility = risks.fertility_shape[_BIRTH_AGES]

        def at_parents_ages(by_own_age: Array, fathers_later: float = gap) -> Array:
            mothers = _extended(by_own_age[at(sex=FEMALE)], 0.0)
            return join("sex", mothers, _extended(by_own_age[at(sex=MALE)], fathers_later))

        death = at_parents_ages(risks.death)
        weights = parent_age_weights(
            fertility, at_parents_ages(risks.death, 0) if printed else death
        )
        dies = _mean_over_parents(death, weights)
        parts = _mean_over_parents(at_parents_ages(risks.parting), weights)

        lone = at(m=slice(statuses.single + printed, statuses.unpartnered.stop))
        partners = _mean_over_parents(at_parents_ages(risks.partnering[lone]), weights)
        with_children = population.family[lone][at(k=PRIVATE, c=WITH_CHILDREN)]
        lone_parents = at_parents_ages(total(with_children, over=("k", "c")))
        return cls(
            mother_dies=dies[at(sex=FEMALE)],
            father_dies=dies[at(sex=MALE)],
            parents_part=total(parts, over="sex") / 2,
            lone_parent_partners=remarriage_of_lone_parent(partners, lone_parents),
        )


def parent_age_weights(fertility: Array, death: Array) -> Array:
    """f1 and f2: b(i) l(x + i) / l(i), summing to 1 over a further, last axis i."""
    cumulated_hazard = np.cumsum(np.minimum(hazard_of(death), 10.0), axis=-1)
    at_birth = cumulated_hazard[..., None, _BIRTH_AGES]
    log_survival = at_birth - _at_each_birth_age(cumulated_hazard)
    # Survival is taken relative to the best, since that of the oldest would round to nothing.
    weights = fertility * np.exp(log_survival - log_survival.max(-1, keepdims=True))
    return ratio(weights, weights.sum(-1, keepdims=True), default=1 / len(fertility))


def remarriage_of_lone_parent(chance: Array, lone_parents: Array) -> Array:
    """Eq. A.4: each kind of lone parent's chance, weighted by g, that kind's share.

    `chance` is by sex, `m` and the child's age, and `lone_parents` by their own, extended ages.
    """
    of_each_kind = _at_each_birth_age(lone_parents).sum(-1)
    partnering = total(chance * of_each_kind, over=("sex", "m"))
    return ratio(partnering, total(of_each_kind, over=("sex", "m")))


def _mean_over_parents(by_parents_age: Array, weights: Array) -> Array:
    """For a child of each age x, the sum over i of value(x + i) f(i)."""
    return at_most_one(np.vecdot(_at_each_birth_age(by_parents_age), weights))


def _extended(by_age: Array, shift: float) -> Array:
    """Values at age + `shift`, with the open group's repeated for the oldest parents."""
    below, above, toward_above = _shifted_ages(length(by_age, "age") - 1, shift)
    lower = by_age.take(below, -1)
    if shift % 1 == 0:
        return lower
    between = lower * (1 - toward_above) + by_age.take(above, -1) * toward_above
    # Rounding must not lift a chance of 1 above it.
    return np.asarray(np.minimum(between, by_age.max()))


@lru_cache(maxsize=8)
def _shifted_ages(top_age: int, shift: float) -> tuple[Array, Array, Array]:
    """The whole ages below and above each age + `shift`, and how far it is from the lower."""
    ages = np.clip(np.arange(top_age + _BIRTH_AGES.stop) + shift, 0, top_age)
    below = ages.astype(int)
    return below, np.minimum(below + 1, top_age), ages - below


def _at_each_birth_age(extended: Array) -> Array:
    """[..., x, i]: the value at age x + i."""
    from_first_birth = extended[..., _BIRTH_AGES.start :]
    return sliding_window_view(from_first_birth, _BIRTH_AGES.stop - _BIRTH_AGES.start, axis=-1)
