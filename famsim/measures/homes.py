"""Leaving home, and the shares who live with parents, in institutions or with others."""

import numpy as np

from famsim.core.axes import BY_AGE, BY_STATUS, at, compact, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.space import AT_HOME, COLLECTIVE, TWO_PARENTS
from famsim.core.statuses import STANDARD
from famsim.measures.draft import Draft, Request
from famsim.measures.unions import first_event, marriage_ages
from famsim.schedules import gompertz, home_leaving
from famsim.schedules.home_leaving import CHINESE_STANDARD, LAST_DURATION
from famsim.schedules.reach import meet

SINGLE, PARTNERED = STANDARD.single, slice(STANDARD.partnered.start, None)
_BY_HOME = ("residence", "sex", "m", "k", "age")


def meet_leaving_home(draft: Draft, request: Request) -> None:
    """The single leave one parent as they leave two, so that one set of measures fits both."""
    hazards = draft.full("leaving_home", _BY_HOME)
    single = first_event(draft, request, hazards[:, :, :, SINGLE, TWO_PARENTS])
    had_none = "leaving_home" not in draft.calendar.schedules
    for status in range(PARTNERED.start) if had_none else [SINGLE]:
        hazards[:, :, :, status, AT_HOME] = single[:, :, :, None]
    draft.put("leaving_home", _BY_HOME, hazards)


def meet_leaving_after_marriage(draft: Draft, request: Request) -> None:
    shape = (*draft.by_sex[:2], 1)
    coresiding, leaving = (
        np.full(shape, request.require(key, "it has no schedule to come from"))
        for key in ("coresiding", "eventually_leaving")
    )
    home_leaving.check_levels(coresiding, leaving)
    own = gompertz.median_and_range(CHINESE_STANDARD)
    targets = {
        key: np.full(shape, request.value(key, value))
        for key, value in zip(("median_duration", "iqr"), own, strict=True)
    }
    left = meet(
        lambda rows, asked: home_leaving.solved_timing(CHINESE_STANDARD, rows, asked),
        {key: values.ravel() for key, values in targets.items()},
        dict.fromkeys(targets, (0.0, float(LAST_DURATION))),
        draft.place(shape),
    )
    at_home = home_leaving.at_home_by_duration(
        left.reshape(*shape, -1), coresiding[..., None], leaving[..., None]
    )
    hazards = draft.full("leaving_home", _BY_HOME)
    by_age = home_leaving.hazards_by_age(at_home, marriage_ages(draft).entries)
    hazards[:, :, :, PARTNERED, AT_HOME] = by_age[:, :, :, None, None]
    draft.put("leaving_home", _BY_HOME, hazards)
    draft.put("coresiding_at_union", ("residence",), coresiding[..., 0])
    for key, values in {"coresiding": coresiding, "eventually_leaving": leaving, **targets}.items():
        draft.asked[f"{request.name}.{key}"] = values


def meet_collective(draft: Draft, request: Request) -> None:
    base = draft.base
    if not base.space.collective:
        raise InputError("the base has no collective status. Leave this group out.")
    inside, everyone = (
        compact(total(base.by_home[at(k=COLLECTIVE)], by=BY_AGE), BY_AGE),
        compact(base.by_age, BY_AGE),
    )
    pattern = draft.full("collective_share", BY_AGE)
    if not draft.has("collective_share"):
        pattern[:] = _filled(inside, everyone)
    draft.put("collective_share", BY_AGE, pattern)
    if "share" in request:
        axes = (2, 3) if not request.targets["share"].varies("sex") else (3,)
        persons = np.broadcast_to(everyone, pattern.shape)
        own = ratio(*((part * persons).sum(axes, keepdims=True)[..., 0] for part in (pattern, 1.0)))
        draft.asked["collective.share"] = request.value("share", own)
        draft.put("collective_total", ("residence", "sex"), draft.asked["collective.share"])


def _filled(inside: Array, everyone: Array) -> Array:
    """Shares by age; an age with nobody takes the share of the age before it."""
    ages = np.maximum.accumulate(np.arange(everyone.shape[-1]) * (everyone > 0), -1)
    return np.take_along_axis(ratio(inside, everyone), ages, -1)


def meet_other_members(draft: Draft, request: Request) -> None:
    profile, by_sex = (
        draft.base.profile,
        "share" in request and request.targets["share"].varies("sex"),
    )
    lone = compact(draft.base.lone_adults, BY_STATUS)
    axes = (2, 3) if by_sex else (1, 2, 3)
    parts = (lone * (profile.lodging + profile.sharing), lone)
    own = ratio(*(part.sum(axes, keepdims=True)[None, ..., 0, 0] for part in parts))
    share = request.value("share", own) * np.ones((len(draft.years), 1, 1))
    draft.asked["other_members.share"] = share
    draft.put("other_members_share", ("residence", "sex"), share)
