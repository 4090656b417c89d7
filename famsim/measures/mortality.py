"""Death rates from life expectancy at birth."""

from collections.abc import Mapping

import numpy as np

from famsim.core.axes import BY_AGE, BY_STATUS, compact
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.draft import Draft, Request
from famsim.schedules import lexis
from famsim.schedules.mortality_models import brass, kannisto, life_expectancy
from famsim.schedules.reach import meet
from famsim.schedules.roots import find_roots
from famsim.schedules.standards import LIFE_TABLE_FAMILIES, model_mortality

# Brass's alpha: the odds of dying by any age may be up to 400 times the standard's, or less.
_FARTHEST_ALPHA = 3.0
_LAST_AGE = 130


def meet_mortality(draft: Draft, request: Request) -> None:
    top_age, by_status = draft.base.space.top_age, None
    if draft.has("mortality") and not request.model:
        draft.calendar.require("mortality", BY_STATUS)
        by_status = _users_standard(draft)
        standard = _over_statuses(by_status, draft)
        if draft.has("overall_mortality"):
            raise InputError(
                "they set the schedule 'overall_mortality', which is given too. Keep one."
            )
        asked = request.value("life_expectancy", life_expectancy(standard))
    else:
        asked = request.require("life_expectancy", "there is no schedule 'mortality' to change")
        family = request.model or LIFE_TABLE_FAMILIES[0]
        standard = _extended(model_mortality(family, np.full(draft.by_sex, asked)))
    asked, beta = (np.full(draft.by_sex, each) for each in (asked, request.value("beta", 1.0)))
    standards = np.broadcast_to(standard, (*draft.by_sex, _LAST_AGE + 1)).reshape(asked.size, -1)

    def attempt(rows: Array, targets: Mapping[str, Array]) -> Array:
        def related(alpha: Array, at: Array) -> Array:
            return brass(standards[rows[at]], alpha, beta.ravel()[rows[at]])

        def miss(alpha: Array, at: Array) -> Array:
            excess: Array = life_expectancy(related(alpha, at)) - targets["life_expectancy"][at]
            return excess

        farthest = np.full(len(rows), _FARTHEST_ALPHA)
        with np.errstate(invalid="ignore"):
            return related(find_roots(miss, -farthest, farthest), np.arange(len(rows)))

    targets, spans = {"life_expectancy": asked.ravel()}, {"life_expectancy": (1.0, 120.0)}
    hazards = meet(attempt, targets, spans, draft.place(draft.by_sex)).reshape(*draft.by_sex, -1)
    overall = lexis.cohort_mortality(hazards, top_age)
    if by_status is not None and by_status.shape[3] > 1:
        draft.put("mortality", BY_STATUS, lexis.cohort_mortality(by_status, top_age))
        draft.put("overall_mortality", BY_AGE, overall)
    else:
        draft.put("mortality", BY_STATUS, overall[:, :, :, None])
    draft.asked["mortality.life_expectancy"] = asked


def _users_standard(draft: Draft) -> Array:
    """[year, residence, sex, m, age at death]."""
    schedule = draft.calendar.schedules["mortality"]
    if schedule.by_cohort or "age" not in schedule.table.dims:
        raise InputError(
            "the schedule 'mortality' must be by age at death to be their standard. "
            "Give it so, or name a model life table as `standard`."
        )
    hazards = draft.calendar.hazards_by_age("mortality", draft.years)
    try:
        return _extended(hazards[..., : int(schedule.table["age"].max()) + 1])
    except InputError as error:
        raise InputError(f"the schedule 'mortality' is their standard, and {error}") from None


def _extended(hazards: Array) -> Array:
    """The open age's rate is a mean over all older ages, so Kannisto's curve replaces it."""
    if hazards.shape[-1] > _LAST_AGE:
        return hazards[..., : _LAST_AGE + 1]
    return kannisto(hazards[..., :-1], 0, _LAST_AGE)


def _over_statuses(by_status: Array, draft: Draft) -> Array:
    """The rates of all statuses together, as the base mixes them."""
    if by_status.shape[3] == 1:
        return by_status[:, :, :, 0]
    persons = compact(draft.base.by_status, BY_STATUS)
    persons = np.pad(persons, [(0, 0)] * 3 + [(0, _LAST_AGE + 1 - persons.shape[-1])], "edge")
    return ratio((by_status * persons).sum(3), persons.sum(2), default=by_status.mean(3))
