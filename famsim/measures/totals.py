"""Measures that are a schedule's own number, or its sum."""

import numpy as np

from famsim.core.axes import BY_STATUS
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.draft import Draft, Request
from famsim.schedules import lexis
from famsim.schedules.standards import MIGRATION_FAMILIES, rogers_castro

_USUAL_SEX_RATIO = 1.05


def meet_sex_ratio(draft: Draft, request: Request) -> None:
    name = "sex_ratio_at_birth"
    own = draft.full(name, ("residence",)) + (0.0 if draft.has(name) else _USUAL_SEX_RATIO)
    draft.asked["sex_ratio.at_birth"] = asked = request.value("at_birth", own[..., None])
    draft.put(name, ("residence",), asked[..., 0])


def meet_coresidence(draft: Draft, request: Request) -> None:
    name = "coresidence_share"
    own = draft.full(name, ("residence",)) if draft.has(name) else draft.observed[name][None]
    asked = np.full((*draft.by_sex[:2], 1), request.value("share", own[..., None]))
    draft.asked["coresidence.share"] = asked
    draft.put(name, ("residence",), asked[..., 0])


def meet_urban(draft: Draft, request: Request) -> None:
    own = (
        draft.full("urban_share", ()) if draft.has("urban_share") else draft.observed["urban_share"]
    )
    asked = np.full((len(draft.years), 1, 1), request.value("share", np.reshape(own, (-1, 1, 1))))
    draft.asked["urban.share"] = asked
    draft.put("urban_share", (), asked[:, 0, 0])
    if request.model or not draft.has("urban_migrant_ages"):
        ages = _model_ages(draft, request)
        draft.put("urban_migrant_ages", ("sex", "age"), ages[None].repeat(len(draft.years), 0))


def meet_migrants(draft: Draft, request: Request) -> None:
    """A number that is not by residence, or not by sex, is their total."""
    name = request.name
    if draft.has(name) and not request.model:
        draft.calendar.require(name, BY_STATUS)
        counts = draft.given(name)
    else:
        request.require("number", f"there is no schedule '{name}' to change")
        counts = _model_ages(draft, request)[None, None, :, None]
    target = request.targets.get("number")
    apart = [target is not None and target.varies(axis) for axis in ("residence", "sex")]
    if apart[0] and counts.shape[1] == 1:
        totals = draft.base.totals
        counts = counts * (ratio(totals, totals.sum()) + 1e-12)[:, None, None, None]
    summed = (*(axis for axis, kept in enumerate(apart, 1) if not kept), 3, 4)
    own = counts.sum(summed, keepdims=True)
    asked = request.value("number", own[..., 0, 0])
    asked = np.full((len(draft.years), *asked.shape[1:]), asked)
    if ((own[..., 0, 0] == 0) & (asked > 0)).any():
        raise InputError(
            f"the schedule '{name}' has nobody to scale in some year. "
            f'Take `standard = "{MIGRATION_FAMILIES[0]}"`.'
        )
    draft.asked[f"{name}.number"] = asked
    draft.put(name, BY_STATUS, counts * ratio(asked[..., None, None], own))


def _model_ages(draft: Draft, request: Request) -> Array:
    top_age = draft.base.space.top_age
    return lexis.cohort_counts(rogers_castro(request.model or MIGRATION_FAMILIES[0], 131), top_age)
