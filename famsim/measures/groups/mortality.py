"""Death rates from life expectancy at birth."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_AGE, BY_SEX, BY_STATUS, at, length, mean, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.by_year import as_rows, from_inner, to_inner, with_age_axis
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.schedules import lexis
from famsim.schedules.mortality_models import brass, kannisto, life_expectancy
from famsim.schedules.ranges import LIKELY_LIFE_EXPECTANCY
from famsim.schedules.reach import meet
from famsim.schedules.roots import find_roots
from famsim.schedules.standards import LIFE_TABLE_FAMILIES, model_mortality

# Brass's alpha: the odds of dying by any age may be up to 400 times the standard's, or less.
_FARTHEST_ALPHA = 3.0
_LAST_AGE = 130


class MortalityMeasures(MeasureGroup):
    """The length of life, by Brass's relational model.

    Its alpha is solved for the life expectancy.
    """

    measures: ClassVar = {
        "life_expectancy": Measure(
            10,
            110,
            BY_SEX,
            likely=LIKELY_LIFE_EXPECTANCY,
            hint="It is years from birth, such as 78.5.",
            meaning="Life expectancy at birth, in years.",
        ),
        "beta": Measure(
            0.3,
            3,
            BY_SEX,
            likely=(0.5, 2),
            hint="1 keeps the standard's slope.",
            default=1.0,
            meaning="Brass's slope. Above 1, deaths shift from childhood to later ages.",
        ),
    }
    schedules = ("mortality", "overall_mortality")
    models = LIFE_TABLE_FAMILIES

    def reshape(self, plan: Plan) -> None:
        by_status = None
        if plan.has("mortality") and not plan.model:
            by_status = _scenarios_standard(plan)
            standard = _over_statuses(by_status, plan)
            asked = plan.value("life_expectancy", with_age_axis(life_expectancy(standard)))
        else:
            asked = plan.required("life_expectancy", "there is no schedule 'mortality' to change")
            standard = _model_standard(plan, asked)
        asked = plan.over(asked, BY_SEX)
        hazards = _related(plan.over(standard, BY_SEX), asked, plan)

        top_age = plan.space.top_age
        overall = lexis.cohort_mortality(hazards, top_age)
        if by_status is not None and length(by_status, "m") > 1:
            # The standard's differences by status then only share out each age's deaths.
            plan.put("mortality", BY_STATUS, lexis.cohort_mortality(by_status, top_age))
            plan.put("overall_mortality", BY_AGE, overall)
        else:
            plan.put("mortality", BY_STATUS, overall)
        plan.report("life_expectancy", asked)

    def realise(self, run: FinishedRun) -> Realised:
        death = run.of_each_year(lambda year: year.flows.risks.death)
        if death is None:
            return {}
        # The chances are a life table's survivorship ratios, so its L(x) are their products.
        lived = np.cumprod(1 - death, -1)
        closed_ages, open_age = at(age=slice(-1)), at(age=-1)
        in_open_group = ratio(lived[open_age], death[open_age], default=np.nan)
        return {"life_expectancy": total(lived[closed_ages], over="age") + in_open_group}


def _related(standard: Array, asked: Array, plan: Plan) -> Array:
    """The hazards, by age at death, that have the life expectancy asked."""
    standards, betas = as_rows(standard), plan.over(plan.value("beta"), BY_SEX).ravel()

    def attempt(rows: Array, targets: Mapping[str, Array]) -> Array:
        own, beta, wanted = standards[rows], betas[rows], targets["life_expectancy"]

        def miss(alpha: Array, unsolved: Array) -> Array:
            reached = life_expectancy(brass(own[unsolved], alpha, beta[unsolved]))
            excess: Array = reached - wanted[unsolved]
            return excess

        farthest = np.full(len(rows), _FARTHEST_ALPHA)
        with np.errstate(invalid="ignore"):  # alpha is NaN where it is out of reach
            return brass(own, find_roots(miss, -farthest, farthest), beta)

    targets, spans = {"life_expectancy": asked.ravel()}, {"life_expectancy": (1.0, 120.0)}
    return meet(attempt, targets, spans, plan.place(asked)).reshape(standard.shape)


def _model_standard(plan: Plan, expectancy: Array) -> Array:
    family = plan.model or LIFE_TABLE_FAMILIES[0]
    by_sex = from_inner(plan.over(expectancy, BY_SEX), BY_SEX)
    return _extended(to_inner(model_mortality(family, by_sex), BY_AGE))


def _scenarios_standard(plan: Plan) -> Array:
    """The schedule `mortality` by age at death, up to the last age."""
    plan.calendar.require("mortality", BY_STATUS)
    schedule = plan.calendar.schedules["mortality"]
    if schedule.by_cohort or "age" not in schedule.table.dims:
        raise InputError(
            "the schedule 'mortality' must be by age at death to be their standard. "
            "Give it so, or name a model life table as `standard`."
        )
    hazards = to_inner(plan.calendar.hazards_by_age("mortality", plan.years), BY_STATUS)
    given_ages = slice(int(schedule.table["age"].values.max()) + 1)
    try:
        extended = _extended(hazards[at(age=given_ages)])
    except InputError as error:
        raise InputError(f"the schedule 'mortality' is their standard, and {error}") from None
    if plan.has("overall_mortality"):
        raise InputError("they set the schedule 'overall_mortality', which is given too. Keep one.")
    return extended


def _extended(hazards: Array) -> Array:
    """The open age's rate is a mean over all older ages, so Kannisto's curve replaces it."""
    if length(hazards, "age") > _LAST_AGE:
        return hazards[at(age=slice(_LAST_AGE + 1))]
    return kannisto(hazards[at(age=slice(-1))], 0, _LAST_AGE)


def _over_statuses(by_status: Array, plan: Plan) -> Array:
    """The rates of all statuses together, as the base mixes them."""
    if length(by_status, "m") == 1:
        return by_status
    # The open group's mix holds at all older ages.
    persons = plan.base.by_status.take(np.arange(_LAST_AGE + 1), -1, mode="clip")
    deaths = total(by_status * persons, over="m")
    return ratio(deaths, total(persons, over="m"), default=mean(by_status, over="m"))
