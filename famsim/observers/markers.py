"""Who marks a household, and who lives in someone else's: the columns of Table 2."""

from typing import Self

import attrs
import numpy as np

from famsim.core.kernels import (
    Array,
    allocate,
    at_least_once,
    per_residence,
    ratio,
    residence_totals,
    scale_odds,
    share,
)
from famsim.core.kinship import Generations, usual_fertility
from famsim.core.population import Population
from famsim.core.space import (
    AT_HOME,
    FEMALE,
    MALE,
    MINORS,
    NO_PARENT,
    ONE_PARENT,
    PARTNERED,
    TWO_PARENTS,
    UNPARTNERED,
)

_ALL = (1, 2, 3, 4)


@attrs.frozen
class Markers:
    """Families and lone adults by their place in a household.

    Arrays are over [residence, sex, m, c, age] and count a couple through the woman. Those
    with a first axis of two are for families under two parents and under one.
    """

    heads: Array
    """Markers of one- and two-generation households."""
    elders: Array
    """[k, ...]: the oldest generation of three-generation households."""
    middle: Array
    """[k, ...]: the markers of those households."""
    joint: Array
    """[k, ...]: further middle generations, which mark nothing."""
    with_in_law: Array
    """The part of `heads` that houses a childless couple."""
    outside_families: Array
    """[residence, sex, m, age]: persons in households without a family, but for `dependants`."""
    dependants: Array
    """[residence]: minors with a carer in those households."""
    guests: Array
    """[residence]: all other persons, who join the households of families."""

    @classmethod
    def find(cls, population: Population, other_members: Array) -> Self:
        """`other_members[residence, sex, m, age]` scales the odds of living in another's home."""
        profile, values = population.profile, population.child_classes.values[:, None]
        housed = scale_odds(profile.lodging + profile.sharing, other_members)
        lodging = housed * ratio(profile.lodging, profile.lodging + profile.sharing)
        housed[..., MINORS] = lodging[..., MINORS] = 1.0
        units = _fit_children(population, lodging)

        roots = units[:, :, :, NO_PARENT]
        lone = roots[:, :, UNPARTNERED, 0]
        away = scale_odds(profile.doubled_up, other_members)[:, :, :, None] * np.ones_like(values)
        away[:, :, UNPARTNERED, 0] = housed[:, :, UNPARTNERED]
        heads = roots * (1 - away)
        outside = np.zeros_like(housed)
        outside[:, :, UNPARTNERED] = lone * np.maximum(housed - lodging, 0.0)[:, :, UNPARTNERED]
        adults = np.ones((units.shape[2], 1, 1))
        adults[PARTNERED] = 2.0
        guests = residence_totals(roots * away * (adults + values)) - residence_totals(outside)

        with_carers = residence_totals(population.children_at_home) - residence_totals(
            units * values
        )
        dependants = np.maximum(with_carers, 0.0) * profile.dependants_outside_families
        at_home = np.moveaxis(units[:, :, :, AT_HOME], 3, 0)
        elders, middle, with_in_law = _join_generations(population, heads, at_home)
        joint = at_home * (values > 0) - middle
        in_laws = residence_totals(at_home[:, :, :, PARTNERED, 0].sum(0))
        guests += with_carers - dependants + in_laws - residence_totals(with_in_law)
        heads = heads - elders.sum(0)
        return cls(heads, elders, middle, joint, with_in_law, outside, dependants, guests.clip(0))


def _fit_children(population: Population, lodging: Array) -> Array:
    """The units, with `c` lowered if parents report more children than there are to house."""
    units, classes = population.units, population.child_classes
    lodgers = residence_totals(units[:, :, UNPARTNERED, NO_PARENT, 0] * lodging[:, :, UNPARTNERED])
    room = residence_totals(population.children_at_home) + lodgers
    excess = residence_totals(population.children_of_parents) - room
    if (excess <= 0).all():
        return units
    moves = classes.adjustment(units.sum((1, 2, 3, 5)), -np.maximum(excess, 0.0))
    fitted: Array = moves[:, None, None, None] @ units
    return fitted


def _join_generations(
    population: Population, heads: Array, at_home: Array
) -> tuple[Array, Array, Array]:
    """Table 2, notes 3 and 4: find the parents with whom couples and lone parents live."""
    values = population.child_classes.values[:, None]
    children = population.children_at_home
    generations = Generations(population, children, usual_fertility(children.shape[-1]))

    def chance_of_housing(lodged: Array) -> Array:
        per_child = generations.mean_by_parent(
            share(lodged.sum((2, 3, 4)).swapaxes(0, 1), children)
        )
        return at_least_once(per_child.clip(0, 1)[:, :, :, None], values)

    housing_family = chance_of_housing(at_home * (values > 0))
    housing_couple = chance_of_housing(at_home[:, :, :, PARTNERED, :1])
    elders, middle, with_in_law = (
        np.zeros_like(at_home),
        np.zeros_like(at_home),
        np.zeros_like(heads),
    )
    for home, statuses in ((TWO_PARENTS, PARTNERED), (ONE_PARENT, UNPARTNERED)):
        parents = heads[:, :, statuses] * (values > 0)
        families = at_home[home] * (values > 0)
        total = residence_totals(families)
        weight = housing_family[:, :, statuses] * population.profile.elder_weight[home]
        if home == ONE_PARENT:
            weight = _split_by_sex(weight, parents)
        wanted = per_residence(total / population.profile.joint_ratio[:, home], parents)
        hosts = parents * allocate(wanted, parents, weight, _ALL)
        elders[home][:, :, statuses] = hosts
        middle[home] = families * per_residence(share(residence_totals(hosts), total), families)

        childless, rest = at_home[home][:, :, PARTNERED, :1], parents - hosts
        wanted = childless.sum(_ALL, keepdims=True)
        with_in_law[:, :, statuses] = rest * allocate(
            wanted, rest, housing_couple[:, :, statuses], _ALL
        )
    return elders, middle, with_in_law


def womens_share_of_lone_elders(parents: Array) -> Array:
    """R of Table 2, note 4: lone mothers over 49, among them and lone fathers over 51."""
    women = residence_totals(parents[:, FEMALE, ..., 50:])
    men = residence_totals(parents[:, MALE, ..., 52:])
    return ratio(women, women + men, default=0.5)


def _split_by_sex(weight: Array, parents: Array) -> Array:
    """Weights under which lone mothers make up R of the lone elders."""
    women = womens_share_of_lone_elders(parents)
    shares = np.stack([women, 1 - women], axis=1)[:, :, None, None, None]
    scaled: Array = weight * ratio(shares, (weight * parents).sum((2, 3, 4), keepdims=True))
    return scaled
