"""The single's first cohabitations."""

from typing import ClassVar

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.measures.cohort_tables import Spells
from famsim.measures.cohorts import FIRST_COHABITATION, RealisedCohort
from famsim.measures.events import FirstEventGroup, event_measures
from famsim.measures.finished_run import FinishedRun
from famsim.measures.plan import Plan


class CohabitationMeasures(FirstEventGroup):
    """How many of the single ever start to cohabit, and when.

    The cohort has no competing event. `ever` scales the events, so their timing stays.
    """

    measures: ClassVar = event_measures(ever=(0.005, 1))
    schedules = ("cohabitation",)
    before = "first_marriage"  # which counts the marriages that follow a cohabitation
    model_ages = (23.0, 5.5, 2.5)

    def reshape(self, plan: Plan) -> None:
        if not plan.space.cohabiting:
            raise InputError("the base has no cohabiting status. Leave this group out.")
        met = self.met_hazards(plan, FIRST_COHABITATION.read(plan))
        FIRST_COHABITATION.write(plan, met)

    def realised_events(self, run: FinishedRun) -> Array:
        hazards = run.once(RealisedCohort.of).routes["single"].cohabiting
        return Spells.from_birth(hazards).events(hazards)
