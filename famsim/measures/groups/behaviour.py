"""Factors on whole kinds of behaviour, which act on the schedules however those are set."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import attrs
import numpy as np

from famsim.core.axes import along, length
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.core.space import StateSpace
from famsim.measures.by_year import from_inner
from famsim.measures.group import MeasureGroup
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan


def _everyone(space: StateSpace) -> Array | float:
    return 1.0


def _couples(space: StateSpace) -> Array:
    return np.where(space.statuses.is_partnered, 1.0, 0.0)


def _unpartnered(space: StateSpace) -> Array:
    return 1 - _couples(space)


def _single(space: StateSpace) -> Array:
    return np.where(along("m", np.arange(len(space.statuses.rows))) == space.statuses.single, 1, 0)


def _once_partnered(space: StateSpace) -> Array:
    return 1 - _single(space)


def _is_old(space: StateSpace) -> Array:
    return np.asarray(np.interp(space.ages, (50, 65), (0, 1)))


def _young_unpartnered(space: StateSpace) -> Array:
    return np.asarray(_unpartnered(space) * (1 - _is_old(space)))


def _old_unpartnered(space: StateSpace) -> Array:
    return _unpartnered(space) * _is_old(space)


def _half(space: StateSpace) -> float:
    """Of a share that the young and the old make up together."""
    return 0.5


def _parents_of_two(space: StateSpace) -> Array:
    return along("p", np.arange(space.top_parity + 1) >= 2) * 1.0


@attrs.frozen
class Effect:
    """A factor multiplies the hazards, counts or odds of a schedule, or divides them."""

    schedule: str
    who: Callable[[StateSpace], Array | float] = _everyone
    """1 for those whom it acts on, and 0 for the others."""
    divides: bool = False

    def fits(self, plan: Plan) -> bool:
        """A plugin's step may read a schedule of this name that cannot tell those persons apart."""
        if not plan.calendar.can_scale(self.schedule):
            return False
        who, dims = plan.over(self.who(plan.space)), plan.calendar.dims_of(self.schedule)
        return all(dim in dims for dim in ("m", "p", "age") if length(who, dim) > 1)


EFFECTS: Mapping[str, tuple[Effect, ...]] = {
    "first_unions": (Effect("first_marriage"), Effect("cohabitation", _single)),
    "later_unions": (Effect("remarriage"), Effect("cohabitation", _once_partnered)),
    "divorce": (Effect("divorce"), Effect("separation")),
    "leaving_home": (
        Effect("leaving_home", _unpartnered),
        Effect("returning_home", _unpartnered, divides=True),
    ),
    "couples_with_parents": (
        Effect("staying_at_union"),
        Effect("coresiding_at_union"),
        Effect("coresidence_share"),
        Effect("leaving_home", _couples, divides=True),
        Effect("returning_home", _couples),
    ),
    "grandchildren_at_home": (
        Effect("leaving_with_children", divides=True),
        Effect("returning_with_children"),
    ),
    "births_outside_unions": (Effect("fertility_by_parity", _unpartnered),),
    "elders_with_children": (Effect("moving_in"), Effect("last_child_stays")),
    "young_with_others": (
        Effect("other_members", _young_unpartnered),
        Effect("other_members_share", _half),
    ),
    "old_with_others": (
        Effect("other_members", _old_unpartnered),
        Effect("other_members_share", _half),
    ),
    "couples_with_others": (Effect("other_members", _couples),),
    "large_families": (Effect("fertility_by_parity", _parents_of_two),),
    "immigration": (Effect("immigration"), Effect("immigration (rates)")),
    "emigration": (Effect("emigration"), Effect("emigration (rates)")),
}
_MEANINGS = {
    "first_unions": "First marriage, and cohabitation of the single.",
    "later_unions": "Remarriage, and cohabitation of the divorced and widowed.",
    "divorce": "Divorce and separation.",
    "leaving_home": "Leaving home without a partner. It divides their returning.",
    "couples_with_parents": "Couples' staying with parents and returning to them, and the "
    "`coresidence` share. It divides their leaving.",
    "grandchildren_at_home": "How much likelier those with children of their own are to stay "
    "with parents or return to them, against the childless. As many leave and return in all.",
    "births_outside_unions": "The risk of a birth for women with no partner at home, against "
    "other women's. The TFR stays.",
    "elders_with_children": "Parents' moving in with a child, and the last child's staying.",
    "young_with_others": "The odds that the unpartnered under 50 live in another's home.",
    "old_with_others": "The odds that the unpartnered from 65 live in another's home. Ages from "
    "50 to 65 have part of this factor and part of `young_with_others`.",
    "couples_with_others": "The odds that a couple lives in another family's home.",
    "large_families": "The risk of a birth for mothers of two or more, against other women's. "
    "The TFR stays.",
    "immigration": "The number of immigrants.",
    "emigration": "The number of emigrants.",
}
_FACTOR = Measure(
    0.01, 100, "residence", likely=(0.1, 10), default=1, hint="It is a factor: 1 is no change."
)


SETTLING_YEARS = 5


def schedules_scaled(key: str) -> set[str]:
    return {effect.schedule for effect in EFFECTS[key]}


class Behaviour(MeasureGroup):
    """Factors that multiply whole kinds of behaviour, in which 1 is no change.

    The group is met last, and so acts on what the other measures set. It sets no schedule of its
    own, so it displaces no other measure and no other spread.
    """

    measures: ClassVar = {key: attrs.evolve(_FACTOR, meaning=_MEANINGS[key]) for key in EFFECTS}

    def reshape(self, plan: Plan) -> None:
        for key in filter(plan.gives, self.measures):
            factor = self._factor(plan, key)
            plan.report(key, factor)
            effects = [each for each in EFFECTS[key] if each.fits(plan)]
            if not effects:
                names = ", ".join(sorted(schedules_scaled(key)))
                note(f"`{plan.name}.{key}` has nothing to act on. It would scale: {names}.")
            for effect in effects:
                power = effect.who(plan.space) * (-1 if effect.divides else 1)
                factors = from_inner(factor**power, plan.calendar.dims_of(effect.schedule))
                plan.calendar.scale(effect.schedule, plan.years, factors)

    def _factor(self, plan: Plan, key: str) -> Array:
        return plan.over(plan.value(key))


class BehaviourTrends(Behaviour):
    """Factors on behaviour that are met first, so that any other measure asked for still holds."""


class BaseError(Behaviour):
    """Factors for how far the base's ways of living are from the true ones.

    They act as those of `behaviour` do, and grow to their full size in the first five years.
    """

    drawn_once = True

    def _factor(self, plan: Plan, key: str) -> Array:
        factor = super()._factor(plan, key)
        shown = np.minimum((plan.years - plan.base.year) / SETTLING_YEARS, 1.0)
        return np.asarray(factor ** shown.reshape(-1, *(1,) * (factor.ndim - 1)))
