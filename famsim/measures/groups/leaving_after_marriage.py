"""Couples who start with parents and leave later, by Zeng, Li and Ma's model schedule."""

from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_HOME, at
from famsim.core.kernels import Array, ratio
from famsim.core.space import AT_HOME
from famsim.measures.cohorts import planned_marriages
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure, share_measure
from famsim.measures.plan import Plan
from famsim.schedules import gompertz, leaving_equations
from famsim.schedules.leaving_equations import CHINESE_STANDARD, LAST_DURATION
from famsim.schedules.reach import meet

_BY_RESIDENCE = ("residence",)
_HINT = "It is years since the marriage."


class LeavingAfterMarriageMeasures(MeasureGroup):
    """How many new couples live with parents, and for how long.

    The measures are those of the model schedule of Zeng, Li and Ma.
    """

    measures: ClassVar = {
        "coresiding": share_measure(
            "residence", meaning="The share of couples who live with parents at marriage."
        ),
        "eventually_leaving": share_measure(
            "residence",
            meaning="The share of all couples who end up away from parents, those who never "
            "stayed included.",
        ),
        "median_duration": Measure(
            0.1,
            16,
            "residence",
            likely=(0.25, 12),
            hint=_HINT,
            meaning="The median years from the marriage to leaving, among those who leave.",
        ),
        "iqr": Measure(
            0.1,
            16,
            "residence",
            likely=(0.25, 14),
            hint=_HINT,
            meaning="The interquartile range of those years.",
        ),
    }
    schedules = ("coresiding_at_union", "leaving_home")
    levels = ("coresiding",)
    standard = ""

    def reshape(self, plan: Plan) -> None:
        why = "it has no schedule to come from"
        coresiding = plan.over(plan.required("coresiding", why), _BY_RESIDENCE)
        leaving = plan.over(plan.required("eventually_leaving", why), _BY_RESIDENCE)
        leaving_equations.check_levels(coresiding, leaving)
        plan.report("coresiding", coresiding)
        plan.report("eventually_leaving", leaving)

        at_home = leaving_equations.at_home_by_duration(
            _left_by_duration(plan), coresiding, leaving
        )
        # The state holds no marriage duration, so the ages at marriage turn it into an age.
        by_age = leaving_equations.hazards_by_age(at_home, planned_marriages(plan).entries)
        hazards = plan.full("leaving_home", BY_HOME)
        hazards[at(m=plan.space.statuses.partnered, k=AT_HOME)] = by_age
        for status in plan.space.statuses.married_elsewhere:
            hazards[at(m=status, k=AT_HOME)] = by_age
        plan.put("leaving_home", BY_HOME, hazards)
        plan.put("coresiding_at_union", _BY_RESIDENCE, coresiding)

    def realise(self, run: FinishedRun) -> Realised:
        couples = run.of_each_year(lambda year: year.flows.applied.first_unions)
        staying = run.of_each_year(lambda year: year.flows.applied.first_unions_with_parents)
        if couples is None or staying is None:
            return {}
        return {"coresiding": ratio(staying, couples, default=np.nan)}


def _left_by_duration(plan: Plan) -> Array:
    """The share of the leavers who have left, with the duration in the place of age."""
    own_median, own_iqr = gompertz.median_and_range(CHINESE_STANDARD)
    targets = {
        "median_duration": plan.over(plan.value("median_duration", own_median), _BY_RESIDENCE),
        "iqr": plan.over(plan.value("iqr", own_iqr), _BY_RESIDENCE),
    }
    left = meet(
        lambda rows, asked: leaving_equations.solved_timing(CHINESE_STANDARD, rows, asked),
        {key: values.ravel() for key, values in targets.items()},
        dict.fromkeys(targets, (0.0, float(LAST_DURATION))),
        plan.place(targets["iqr"]),
    )
    for key, values in targets.items():
        plan.report(key, values)
    return left.reshape(*targets["iqr"].shape[:-1], -1)
