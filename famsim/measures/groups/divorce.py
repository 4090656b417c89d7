"""The divorces of those who marry at the ages of first marriage."""

from typing import ClassVar

from famsim.core.kernels import Array
from famsim.measures.cohorts import DIVORCE, RealisedCohort, planned_marriages
from famsim.measures.events import LaterEventGroup, event_measures
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan


class DivorceMeasures(LaterEventGroup):
    """How many of those who marry ever divorce, and when.

    The cohort marries at the ages of first marriage. Spouses apart and co-wives count, in the
    base's mix at each age, and their rates keep their ratio to couples'. `ever` scales the hazards,
    so the timing follows.
    """

    measures: ClassVar = event_measures(ever=(0.015, 0.9), median=(18, 60), iqr=(3, 35))
    schedules = ("divorce",)
    model_fall = (0.025, 16.0)

    def reshape(self, plan: Plan) -> None:
        met = self.met_hazards(plan, DIVORCE.read(plan), planned_marriages(plan))
        DIVORCE.write(plan, met)

    def realised_events(self, run: FinishedRun) -> Array:
        return run.once(RealisedCohort.of).divorces
