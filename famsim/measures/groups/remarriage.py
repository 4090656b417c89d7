"""Remarriage after a divorce, and after a partner's death.

With seven statuses it counts marriages from cohabitation. With five, their order is not known.
"""

from typing import ClassVar

import attrs

from famsim.core.axes import BY_AGE, BY_STATUS, at
from famsim.core.kernels import Array, probability, ratio
from famsim.core.statuses import Legal
from famsim.measures.cohort_tables import Spells, SpellsWithCohabitation, entry_ages, widowings
from famsim.measures.cohorts import (
    DIVORCE,
    RealisedCohort,
    planned_marriages,
    planned_routes,
    scale_weddings,
    with_a_trace,
)
from famsim.measures.events import LaterEventGroup, event_measures
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan
from famsim.measures.status_hazards import StatusHazards


class RemarriageAfterDivorceMeasures(LaterEventGroup):
    """How many of those who divorce ever marry again, and when.

    The cohort enters at the ages of those divorces. Marriages from cohabitation count only in a
    base with the seven statuses. `ever` scales the hazards, so the timing follows.
    """

    measures: ClassVar = event_measures(ever=(0.02, 1), median=(20, 65), iqr=(3, 35))
    schedules = ("remarriage",)
    model_fall = (0.15, 16.0)

    def reshape(self, plan: Plan) -> None:
        married = planned_marriages(plan)
        divorced = entry_ages(married.events(DIVORCE.read(plan)), married.entries)
        _meet(self, plan, divorced, "divorced")

    def realised_events(self, run: FinishedRun) -> Array:
        cohort = run.once(RealisedCohort.of)
        divorced = entry_ages(cohort.divorces, cohort.married.entries)
        return _remarriages(run, divorced, "divorced")


class RemarriageAfterWidowhoodMeasures(LaterEventGroup):
    """How many of the widowed ever marry again, and when.

    The cohort is the ever-married who outlive a partner of the base's age gap. `ever` scales the
    hazards, so the timing follows.
    """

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
        _meet(self, plan, widowed, "widowed")

    def realised_events(self, run: FinishedRun) -> Array:
        cohort = run.once(RealisedCohort.of)
        widowed = _widowed(cohort.married, cohort.death, run.base.partner_age_gap)
        return _remarriages(run, widowed, "widowed")


def _widowed(married: Spells, death: Array, age_gap: float) -> Spells:
    return entry_ages(widowings(married.entries, death, age_gap), married.entries)


def _meet(group: LaterEventGroup, plan: Plan, at_risk: Spells, legal: Legal) -> None:
    hazards = StatusHazards("remarriage", legal)
    if not plan.space.seven_statuses:
        hazards.write(plan, group.met_hazards(plan, hazards.read(plan), at_risk))
        return
    routes = planned_routes(plan, legal)
    direct = with_a_trace(group.standard_hazards(plan, hazards.read(plan)), routes)
    met = group.reshaped(plan, direct, SpellsWithCohabitation(at_risk.entries, routes, direct))
    hazards.write(plan, met)
    scale_weddings(plan, legal, ratio(met, direct, default=1.0))


def _remarriages(run: FinishedRun, at_risk: Spells, legal: Legal) -> Array:
    cohort = run.once(RealisedCohort.of)
    status = StatusHazards("remarriage", legal).places(run.base.space.statuses)[0]
    direct = cohort.marrying[at(m=status)]
    if legal not in cohort.routes:
        return at_risk.events(direct)
    return attrs.evolve(cohort.routes[legal], entries=at_risk.entries).events(direct)
