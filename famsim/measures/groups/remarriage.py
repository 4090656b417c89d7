"""Remarriage after a divorce, and after a partner's death."""

from typing import ClassVar

from famsim.core.axes import BY_AGE, BY_STATUS, at
from famsim.core.kernels import Array, probability
from famsim.measures.cohort_tables import Spells, entry_ages, widowings
from famsim.measures.cohorts import DIVORCE, RealisedCohort, planned_marriages
from famsim.measures.events import LaterEventGroup, event_measures
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan
from famsim.measures.status_hazards import StatusHazards

_OF_DIVORCED = StatusHazards("remarriage", "divorced")
_OF_WIDOWED = StatusHazards("remarriage", "widowed")


class RemarriageAfterDivorceMeasures(LaterEventGroup):
    measures: ClassVar = event_measures(ever=(0.02, 1), median=(20, 65), iqr=(3, 35))
    schedules = ("remarriage",)
    model_fall = (0.15, 16.0)

    def reshape(self, plan: Plan) -> None:
        married = planned_marriages(plan)
        divorced = entry_ages(married.events(DIVORCE.read(plan)), married.entries)
        met = self.met_hazards(plan, _OF_DIVORCED.read(plan), divorced)
        _OF_DIVORCED.write(plan, met)

    def realised_events(self, run: FinishedRun) -> Array:
        cohort = run.once(RealisedCohort.of)
        divorced = entry_ages(cohort.divorces, cohort.married.entries)
        return _remarriages(run, divorced, _OF_DIVORCED)


class RemarriageAfterWidowhoodMeasures(LaterEventGroup):
    measures: ClassVar = event_measures(ever=(0.002, 1), median=(20, 80), iqr=(3, 45))
    schedules = ("remarriage",)
    model_fall = (0.1, 12.0)

    def reshape(self, plan: Plan) -> None:
        if plan.has("overall_mortality"):
            dying = plan.full("overall_mortality", BY_AGE)
        else:
            married = DIVORCE.places(plan.space.statuses)[0]
            dying = plan.full("mortality", BY_STATUS)[at(m=married)]
        widowed = _widowed(planned_marriages(plan), probability(dying), plan.base.partner_age_gap)
        met = self.met_hazards(plan, _OF_WIDOWED.read(plan), widowed)
        _OF_WIDOWED.write(plan, met)

    def realised_events(self, run: FinishedRun) -> Array:
        cohort = run.once(RealisedCohort.of)
        widowed = _widowed(cohort.married, cohort.death, run.base.partner_age_gap)
        return _remarriages(run, widowed, _OF_WIDOWED)


def _widowed(married: Spells, death: Array, age_gap: float) -> Spells:
    return entry_ages(widowings(married.entries, death, age_gap), married.entries)


def _remarriages(run: FinishedRun, at_risk: Spells, of: StatusHazards) -> Array:
    status = of.places(run.base.space.statuses)[0]
    return at_risk.events(run.once(RealisedCohort.of).marrying[at(m=status)])
