"""What befalls the parents of a person of each age: the first half of Appendix A."""

from typing import Self

import attrs
import numpy as np

from famsim.core.flows import Risks
from famsim.core.kernels import Array, hazard_of, ratio
from famsim.core.population import Population
from famsim.core.space import ADULT_AGE, FEMALE, MALE, PRIVATE, SINGLE, UNPARTNERED, WIDOWED

# i of Appendix A: the mother's age at the birth.
_BIRTH_AGES = np.arange(ADULT_AGE, 50)


@attrs.frozen
class ParentRisks:
    """Chances within the year, each over [residence, child's age]."""

    mother_dies: Array
    father_dies: Array
    parents_part: Array
    lone_parent_partners: Array

    @classmethod
    def estimate(cls, population: Population, risks: Risks, printed: bool) -> Self:
        gap, ages = population.partner_age_gap, risks.death.shape[-1]
        fertility = np.append(risks.fertility_shape, np.zeros(1))[_BIRTH_AGES]
        mothers = parent_age_weights(fertility, _extend(risks.death[:, FEMALE], 0), ages)
        fathers = parent_age_weights(
            fertility, _extend(risks.death[:, MALE], 0 if printed else gap), ages
        )

        statuses = slice(WIDOWED if printed else SINGLE, UNPARTNERED.stop)
        own = (
            risks.death[:, :, None],
            risks.dissolution[:, :, None],
            risks.partnering[:, :, statuses],
        )
        by_age = np.concatenate(own, axis=2)  # [residence, sex, risk, age]
        mother = _parent_mean(_extend(by_age[:, FEMALE], 0), mothers)
        father = _parent_mean(_extend(by_age[:, MALE], gap), fathers)
        return cls(
            mother_dies=mother[:, 0],
            father_dies=father[:, 0],
            parents_part=(mother[:, 1] + father[:, 1]) / 2,
            lone_parent_partners=remarriage_of_lone_parent(
                np.stack([mother[:, 2:], father[:, 2:]], axis=1),
                population.family[:, :, statuses, PRIVATE, 1:].sum((3, 4)),
                gap,
            ),
        )


def parent_age_weights(fertility: Array, death: Array, ages: int) -> Array:
    """f1 and f2, over [residence, x, i]: b(i) l(x + i) / l(i), summing to 1 over i."""
    hazard = np.cumsum(np.minimum(hazard_of(death), 10.0), axis=-1)
    log_survival = hazard[:, None, _BIRTH_AGES] - _at_parent_ages(hazard, ages)
    weights = fertility * np.exp(log_survival - log_survival.max(-1, keepdims=True))
    return ratio(weights, weights.sum(-1, keepdims=True), default=1 / len(_BIRTH_AGES))


def remarriage_of_lone_parent(chance: Array, lone_parents: Array, gap: float) -> Array:
    """Eq. A.4: each kind of lone parent's chance, weighted by g, that kind's share.

    Both arrays are over [residence, sex, m, age]: the child's age, and the parent's own.
    """
    ages = chance.shape[-1]
    kinds = np.stack(
        [
            _at_parent_ages(_extend(lone_parents[:, sex], shift), ages).sum(-1)
            for sex, shift in ((FEMALE, 0.0), (MALE, gap))
        ],
        axis=1,
    )
    return ratio((chance * kinds).sum((1, 2)), kinds.sum((1, 2)))


def _parent_mean(by_age: Array, weights: Array) -> Array:
    """The sum over i of value(x + i) f(i), for `by_age[residence, risk, age]`."""
    values = _at_parent_ages(by_age, weights.shape[1])
    mean: Array = np.vecdot(values, weights[:, None]).clip(0, 1)
    return mean


def _extend(by_age: Array, shift: float) -> Array:
    """Values at age + `shift`, with the open group's repeated for the oldest parents."""
    top = by_age.shape[-1] - 1
    ages = np.clip(np.arange(top + 1 + _BIRTH_AGES[-1]) + shift, 0, top)
    below = np.floor(ages).astype(int)
    above, weight = np.minimum(below + 1, top), ages - below
    extended: Array = np.minimum(
        by_age[..., below] * (1 - weight) + by_age[..., above] * weight, by_age.max()
    )
    return extended


def _at_parent_ages(extended: Array, ages: int) -> Array:
    """[..., x, i]: the value at age x + i."""
    return extended.take(np.arange(ages)[:, None] + _BIRTH_AGES, axis=-1)
