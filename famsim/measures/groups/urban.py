"""The share of the population that is urban."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np

from famsim.core.axes import along, total
from famsim.core.kernels import Array, ratio
from famsim.core.process import Observer, Process
from famsim.core.space import StateSpace
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.groups.migrants import model_migrants
from famsim.measures.measure import share_measure
from famsim.measures.plan import Plan
from famsim.schedules.standards import MIGRATION_FAMILIES


class UrbanMeasures(MeasureGroup):
    measures: ClassVar = {"share": share_measure(likely=(0.01, 1), is_stock=True)}
    schedules = ("urban_share",)
    models = MIGRATION_FAMILIES
    levels = ("share",)
    standard = "urban_migrant_ages"

    def reshape(self, plan: Plan) -> None:
        if plan.has("urban_share"):
            own = plan.full("urban_share", ())
        else:
            is_urban = _is_urban(plan.readers, plan.space)
            # Without urban residences, the step refuses the share and says what to mend.
            own = np.zeros(()) if is_urban is None else _share(plan.base.by_residence, is_urban)
        asked = plan.value("share", own)
        plan.put("urban_share", (), asked)
        plan.report("share", asked)
        if plan.model or not plan.has("urban_migrant_ages"):
            plan.put("urban_migrant_ages", ("sex", "age"), model_migrants(plan))

    def realise(self, run: FinishedRun) -> Realised:
        is_urban = _is_urban(run.readers, run.base.space)
        if is_urban is None or "persons" not in run.results:
            return {}
        return {"share": _share(run.count("persons", ("residence",)), is_urban)}


def _share(persons: Array, is_urban: Array) -> Array:
    return ratio(total(persons * is_urban, by=()), total(persons, by=()), default=np.nan)


def _is_urban(readers: Iterable[Process | Observer], space: StateSpace) -> Array | None:
    """True at the residences that the step which meets the share has in its setting `urban`."""
    for step in readers:
        urban = set(getattr(step, "urban", ())) if _meets_the_share(step) else set()
        if urban and urban < set(space.residences):
            return along("residence", [label in urban for label in space.residences])
    return None


def _meets_the_share(step: Process | Observer) -> bool:
    return any(spec.name == "urban_share" for spec in step.inputs)
