"""The share of the population that is urban."""

from collections.abc import Iterable
from typing import ClassVar

import attrs
import numpy as np

from famsim.core.axes import along, length, total
from famsim.core.errors import InputError
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array, ratio
from famsim.core.process import Observer, Process
from famsim.core.space import StateSpace
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.groups.migrants import model_migrants
from famsim.measures.measure import share_measure
from famsim.measures.plan import Plan
from famsim.schedules.standards import MIGRATION_FAMILIES

_SHARE = share_measure(
    likely=(0.01, 1), is_stock=True, meaning="The share of the population that is urban."
)


class UrbanMeasures(MeasureGroup):
    """How many people live in urban residences.

    In a base whose residences have parts, each region can have its own share.
    """

    measures: ClassVar = {
        "share": attrs.evolve(_SHARE, varies_by="residence", pools_over="residence")
    }
    schedules = ("urban_share",)
    models = MIGRATION_FAMILIES
    levels = ("share",)
    standard = "urban_migrant_ages"

    def reshape(self, plan: Plan) -> None:
        dims, by_region = plan.calendar.dims_of("urban_share"), plan.varies("share", "residence")
        is_urban, regions = _urban_and_regions(plan.readers, plan.space)
        if by_region and regions is None:
            raise InputError(
                "`share`: it cannot vary by residence, unless one part of the residence is urban."
            )
        own = plan.as_given("urban_share", dims) if plan.has("urban_share") else None
        if own is None or (by_region and length(own, "residence") == 1):
            # Without urban residences, the step refuses the share and says what to mend.
            persons = plan.base.by_residence
            own = (
                np.zeros(())
                if is_urban is None
                else _share(persons, is_urban, regions if by_region else None)
            )
        elif length(own, "residence") > 1 and plan.gives("share") and not by_region:
            own = _beside_regions(own, plan)
        asked = plan.value("share", own)
        plan.put("urban_share", dims, asked)
        plan.report("share", asked)
        if plan.model or not plan.has("urban_migrant_ages"):
            plan.put("urban_migrant_ages", ("sex", "age"), model_migrants(plan))

    def realise(self, run: FinishedRun) -> Realised:
        is_urban, regions = _urban_and_regions(run.readers, run.base.space)
        if is_urban is None or "persons" not in run.results:
            return {}
        persons = run.count("persons", ("residence",))
        by_region = [] if regions is None else [_share(persons, is_urban, regions)]
        return {"share": [_share(persons, is_urban), *by_region]}


def _share(persons: Array, is_urban: Array, regions: Grouping | None = None) -> Array:
    """That of all together, or at each residence that of its region."""
    if regions is not None:
        return ratio(regions.pooled(persons * is_urban), regions.pooled(persons))
    return ratio(total(persons * is_urban, by=()), total(persons, by=()), default=np.nan)


def _beside_regions(schedule: Array, plan: Plan) -> Array:
    """What a national measure leaves of a schedule by region: all of it, or nothing."""
    unchanged = plan.targets["share"].unchanged
    if unchanged.all() and not plan.targets["share"].asked.any():
        return schedule
    if unchanged.any():
        raise InputError(
            "`share`: the schedule 'urban_share' is by region, so \"unchanged\" is no national "
            "share. Give the measure by region too."
        )
    return np.zeros(())


def _urban_and_regions(
    readers: Iterable[Process | Observer], space: StateSpace
) -> tuple[Array | None, Grouping | None]:
    """By the setting `urban` of the step that meets the share: what is urban, and any regions."""
    for step in readers:
        urban = set(getattr(step, "urban", ())) if _meets_the_share(step) else set()
        part = space.parts.holding(urban)
        labels = space.residences if part is None else space.parts[part]
        if urban and urban < set(labels):
            regions = None if part is None else space.parts.apart_from([part])
            return along("residence", [label in urban for label in labels]), regions
    return None, None


def _meets_the_share(step: Process | Observer) -> bool:
    return any(spec.name == "urban_share" for spec in step.inputs)
