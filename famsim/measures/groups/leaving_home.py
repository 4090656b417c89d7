"""Leaving the parental home before any union."""

from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_AGE, BY_HOME, along, at
from famsim.core.kernels import Array, hazard_of
from famsim.core.space import TWO_PARENTS
from famsim.measures.cohort_tables import Spells
from famsim.measures.events import FirstEventGroup, event_measures
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan


class LeavingHomeMeasures(FirstEventGroup):
    """How many of the single ever leave their parents' home before any union, and when.

    The cohort has no competing event, and leaves one parent and two alike. `ever` scales the
    events, so their timing stays.
    """

    measures: ClassVar = event_measures(ever=(0.02, 1))
    schedules = ("leaving_home",)
    model_ages = (22.0, 4.5, 1.5)

    def reshape(self, plan: Plan) -> None:
        statuses, hazards = plan.space.statuses, plan.full("leaving_home", BY_HOME)
        met = self.met_hazards(plan, hazards[at(m=statuses.single, k=TWO_PARENTS)])
        # Without a schedule of their own, the widowed and the divorced leave as the single do.
        has_schedule = "leaving_home" in plan.calendar.schedules
        unmarried = ~statuses.is_partnered & ~statuses.is_legally("married")
        is_single = along("m", np.arange(len(statuses.rows)) == statuses.single)
        leavers = (is_single if has_schedule else unmarried) * plan.space.is_at_home
        # They leave one parent as they leave two, so that one set of measures fits both.
        plan.put("leaving_home", BY_HOME, np.where(leavers, met, hazards))

    def realised_events(self, run: FinishedRun) -> Array:
        chances = run.of_each_year(lambda year: year.flows.applied.leaving_home)
        if chances is None:
            chances = np.stack([year.space.inner_zeros(BY_AGE) for year in run.projected])
        return Spells.from_birth(chances).events(hazard_of(chances))
