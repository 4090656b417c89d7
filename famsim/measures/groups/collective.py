"""The share of the population in collective households."""

from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_AGE, BY_SEX, at, length, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.space import COLLECTIVE
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import share_measure, shares_by_sex_and_together
from famsim.measures.plan import Plan


class CollectiveMeasures(MeasureGroup):
    """How many people live in collective households.

    Only people with no partner and no child at home enter or leave. Their pattern by age is that of
    the schedule `collective_share`, or else the base's. If the group is given without `share`,
    those shares by age are held.
    """

    measures: ClassVar = {
        "share": share_measure(
            *BY_SEX,
            likely=(1e-5, 0.3),
            is_stock=True,
            meaning="The share of the population in collective households.",
        )
    }
    schedules = ("collective_share", "collective_total")
    levels = ("share",)
    standard = ""

    def reshape(self, plan: Plan) -> None:
        if not plan.space.collective:
            raise InputError("the base has no collective status. Leave this group out.")
        everyone = plan.base.by_age
        if plan.has("collective_share"):
            by_age = plan.full("collective_share", BY_AGE)
        else:
            inside = total(plan.base.by_home[at(k=COLLECTIVE)], by=BY_AGE)
            by_age = _shares_at_every_age(inside, everyone)
        plan.put("collective_share", BY_AGE, by_age)
        if not plan.gives("share"):
            return

        apart = BY_SEX if plan.varies("share", "sex") else ("residence",)
        own = ratio(total(by_age * everyone, by=apart), total(everyone, by=apart))
        asked = plan.value("share", own)
        plan.put("collective_total", BY_SEX, asked)
        plan.report("share", asked)

    def realise(self, run: FinishedRun) -> Realised:
        if "persons" not in run.results:
            return {}
        inside, everyone = run.count("collective_persons", BY_SEX), run.count("persons", BY_SEX)
        return {"share": shares_by_sex_and_together(inside, everyone)}


def _shares_at_every_age(inside: Array, everyone: Array) -> Array:
    """An age with nobody takes the share of the age before it."""
    peopled_ages = np.arange(length(everyone, "age")) * (everyone > 0)
    last_peopled = np.maximum.accumulate(peopled_ages, -1)
    return np.take_along_axis(ratio(inside, everyone), last_peopled, -1)
