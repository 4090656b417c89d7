"""The sex ratio at birth."""

from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_SEX, at
from famsim.core.kernels import ratio
from famsim.core.space import FEMALE, MALE
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.schedules.ranges import LIKELY_SEX_RATIO, SEX_RATIO_HINT

_USUAL = 1.05


class SexRatioMeasures(MeasureGroup):
    """The balance of boys and girls among the newborn."""

    measures: ClassVar = {
        "at_birth": Measure(
            0.5,
            2,
            "residence",
            likely=LIKELY_SEX_RATIO,
            hint=SEX_RATIO_HINT,
            meaning="Boys born per girl.",
        )
    }
    schedules = ("sex_ratio_at_birth",)
    standard = ""

    def reshape(self, plan: Plan) -> None:
        name, dims = "sex_ratio_at_birth", ("residence",)
        own = plan.full(name, dims) if plan.has(name) else plan.over(_USUAL, dims)
        asked = plan.value("at_birth", own)
        plan.put(name, dims, asked)
        plan.report("at_birth", asked)

    def realise(self, run: FinishedRun) -> Realised:
        births = run.count("events", BY_SEX, event="births")
        boys, girls = births[at(sex=MALE)], births[at(sex=FEMALE)]
        return {"at_birth": ratio(boys, girls, default=np.nan)}
