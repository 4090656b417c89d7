"""The share of parents with a partnered child who live with one."""

from typing import ClassVar

from famsim.core.axes import along
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import share_measure
from famsim.measures.plan import Plan

_NAME, _DIMS = "coresidence_share", ("residence",)


class CoresidenceMeasures(MeasureGroup):
    """How many parents live with a partnered child."""

    measures: ClassVar = {
        "share": share_measure(
            "residence",
            is_stock=True,
            meaning="Of parents with a partnered child, the share who live with one.",
        )
    }
    schedules = (_NAME,)
    levels = ("share",)
    standard = ""

    def reshape(self, plan: Plan) -> None:
        if plan.has(_NAME):
            own = plan.full(_NAME, _DIMS)
        else:
            own = along("residence", plan.observed(_NAME).values)
        asked = plan.over(plan.value("share", own), _DIMS)
        plan.put(_NAME, _DIMS, asked)
        plan.report("share", asked)

    def realise(self, run: FinishedRun) -> Realised:
        return {"share": run.count(_NAME, _DIMS)} if _NAME in run.results else {}
