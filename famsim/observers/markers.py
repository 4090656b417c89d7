"""Who marks a household, and who lives in someone else's: the columns of Table 2."""

from typing import Self

import attrs
import numpy as np

from famsim.core.allocation import allocate
from famsim.core.axes import BY_PLACE, BY_SEX, BY_STATUS, along, at, join, spread, total, transfer
from famsim.core.kernels import (
    Array,
    at_least_once,
    at_most_one,
    not_negative,
    ratio,
    scale_odds,
    share,
)
from famsim.core.kinship import usual_generations
from famsim.core.population import Population
from famsim.core.space import (
    AT_HOME,
    FEMALE,
    MALE,
    MINORS,
    NO_CHILD,
    NO_PARENT,
    ONE_PARENT,
    TWO_PARENTS,
)

_WITHIN_A_RESIDENCE = ("sex", "m", "c", "age")


@attrs.frozen
class Markers:
    """Families and lone adults by their place in a household.

    They are by residence, sex, `m`, `c` and age, and count a couple through the woman. Those that
    vary along `k` are of the families that live under two parents and under one.
    """

    heads: Array
    """Markers of one- and two-generation households."""
    elders: Array
    """The oldest generation of three-generation households, along the `k` that they offer."""
    middle: Array
    """The markers of those households, along `k`."""
    joint: Array
    """Further middle generations, which mark nothing, along `k`."""
    with_in_law: Array
    """The part of `heads` that houses a childless couple."""
    outside_families: Array
    """Persons in households without a family, but for `dependants`. Their `c` is 0."""
    dependants: Array
    """By residence: minors with a carer in those households."""
    guests: Array
    """By residence: all other persons, who join the households of families."""

    @classmethod
    def find(cls, population: Population, other_members: Array) -> Self:
        """`other_members` scales the odds of living in another's home."""
        profile, statuses = population.profile, population.space.statuses
        children = population.child_classes.values
        lone = at(m=statuses.unpartnered, c=NO_CHILD)
        with_others, lodging = _lone_adults_with_others(population, other_members)
        units = _with_no_more_children_than_there_are(population, lodging)

        # Footnote 3: not everyone without parents marks a household.
        roots = units[at(k=NO_PARENT)]
        lives_elsewhere = scale_odds(spread(profile.doubled_up, BY_STATUS), other_members)
        lives_elsewhere = lives_elsewhere * np.ones(children.shape)
        lives_elsewhere[lone] = with_others[lone]
        heads = roots * (1 - lives_elsewhere)
        outside = np.zeros(with_others.shape)
        outside[lone] = roots[lone] * not_negative(with_others - lodging)[lone]
        persons_in_unit = 1 + statuses.is_partnered + children
        elsewhere = total(roots * lives_elsewhere, over="age") * persons_in_unit
        guests = total(elsewhere, by="residence") - total(outside, by="residence")

        # Minors who live with a carer have the `k` of a child, but nobody's `c` counts them.
        claimed = population.child_classes.count(total(units, by=("residence", "c")))
        with_carers = total(population.children_at_home, by="residence") - claimed
        outside_share = along("residence", profile.dependants_outside_families)
        dependants = not_negative(with_carers) * outside_share

        at_home = units[at(k=AT_HOME)]
        families = at_home * (children > 0)
        childless_couples = at_home[at(m=statuses.partnered, c=NO_CHILD)]
        elders, middle, with_in_law = _join_generations(
            population, heads, families, childless_couples
        )
        # A child's partner for whom no parents were found is housed as a guest.
        in_laws = total(childless_couples, by="residence") - total(with_in_law, by="residence")
        return cls(
            heads=heads - total(elders, over="k"),
            elders=elders,
            middle=middle,
            joint=families - middle,
            with_in_law=with_in_law,
            outside_families=outside,
            dependants=dependants,
            guests=not_negative(guests + with_carers - dependants + in_laws),
        )


def _lone_adults_with_others(population: Population, odds: Array) -> tuple[Array, Array]:
    """Their chance of living with others, and the part of it that is lodging with a family."""
    lodging = spread(population.profile.lodging, BY_STATUS)
    in_base = lodging + spread(population.profile.sharing, BY_STATUS)
    with_others = scale_odds(in_base, odds)
    lodging = with_others * ratio(lodging, in_base)
    with_others[at(age=MINORS)] = lodging[at(age=MINORS)] = 1.0  # invariant 7
    return with_others, lodging


def _with_no_more_children_than_there_are(population: Population, lodging: Array) -> Array:
    """The units, with `c` lowered if parents report more children than there are to house."""
    units, unpartnered = population.units, at(m=population.space.statuses.unpartnered)
    lodgers = units[at(k=NO_PARENT, c=NO_CHILD)][unpartnered] * lodging[unpartnered]
    available = total(population.children_at_home, by="residence") + total(lodgers, by="residence")
    excess = total(population.children_of_parents, by="residence") - available
    if (excess <= 0).all():
        return units
    parents = total(units, by=("residence", "c"))
    return transfer(
        units, population.child_classes.changing_by(-not_negative(excess), parents), "c"
    )


def _join_generations(
    population: Population, heads: Array, families: Array, childless_couples: Array
) -> tuple[Array, Array, Array]:
    """Table 2, notes 3 and 4: find the parents with whom couples and lone parents live."""
    profile, statuses = population.profile, population.space.statuses
    children = population.child_classes.values
    houses_family = _chance_per_child(population, families)
    houses_couple = _chance_per_child(population, childless_couples)
    elder_weight = spread(profile.elder_weight, ("k", "c", "age"))
    families_per_home = spread(profile.joint_ratio, ("residence", "k"))
    all_families = total(families, by=("residence", "k"))
    all_couples = total(childless_couples, by=("residence", "k"))

    elders, with_in_law = np.zeros(families.shape), np.zeros(heads.shape)
    for home, offering in ((TWO_PARENTS, statuses.partnered), (ONE_PARENT, statuses.unpartnered)):
        of_home, of_parents = at(k=home), at(m=offering)
        parents = heads[of_parents] * (children > 0)
        weight = at_least_once(houses_family[of_home], children) * elder_weight[of_home]
        if home == ONE_PARENT:
            weight = _split_by_sex(weight, parents)
        homes = all_families[of_home] / families_per_home[of_home]
        hosts = parents * allocate(homes, parents, weight, over=_WITHIN_A_RESIDENCE)
        elders[of_home][of_parents] = hosts

        # A childless couple with parents makes a household of two generations.
        others, weight = parents - hosts, at_least_once(houses_couple[of_home], children)
        chance = allocate(all_couples[of_home], others, weight, over=_WITHIN_A_RESIDENCE)
        with_in_law[of_parents] = others * chance
    middle = families * share(total(elders, by=("residence", "k")), all_families)
    return elders, middle, with_in_law


def _chance_per_child(population: Population, lodged: Array) -> Array:
    """By a parent's sex, offered `k` and age: that a child at home is one of the `lodged`."""
    by_childs_age = share(total(lodged, by=BY_PLACE), population.children_at_home)
    return at_most_one(usual_generations(population).mean_by_home(by_childs_age))


def womens_share_of_lone_elders(parents: Array) -> Array:
    """R of Table 2, note 4: lone mothers over 49, among them and lone fathers over 51."""
    women = total(parents[at(sex=FEMALE, age=slice(50, None))], by="residence")
    men = total(parents[at(sex=MALE, age=slice(52, None))], by="residence")
    return ratio(women, women + men, default=0.5)


def _split_by_sex(weight: Array, parents: Array) -> Array:
    """Weights under which lone mothers make up R of the lone elders."""
    women = womens_share_of_lone_elders(parents)
    scaled: Array = weight * ratio(
        join("sex", women, 1 - women), total(weight * parents, by=BY_SEX)
    )
    return scaled
