"""The share of adults with no partner, parent or child at home who live with others."""

from typing import ClassVar

from famsim.core.axes import BY_SEX, BY_STATUS, spread, total
from famsim.core.kernels import ratio
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import share_measure, shares_by_sex_and_together
from famsim.measures.plan import Plan


class OtherMembersMeasures(MeasureGroup):
    """How many lone adults live in a household with others."""

    measures: ClassVar = {
        "share": share_measure(
            *BY_SEX,
            is_stock=True,
            meaning="Of adults with no partner, parent or child at home, the share who live with "
            "others, grandchildren aside.",
        )
    }
    schedules = ("other_members", "other_members_share")
    levels = ("share",)
    standard = ""

    def reshape(self, plan: Plan) -> None:
        profile, lone_adults = plan.base.profile, plan.base.lone_adults
        with_others = lone_adults * spread(profile.lodging + profile.sharing, BY_STATUS)
        apart = BY_SEX if plan.varies("share", "sex") else ("residence",)
        own = ratio(total(with_others, by=apart), total(lone_adults, by=apart))
        asked = plan.value("share", own)
        plan.put("other_members_share", BY_SEX, asked)
        plan.report("share", asked)

    def realise(self, run: FinishedRun) -> Realised:
        if "persons" not in run.results or "lone_adults" not in run.results:
            return {}
        lone_adults = run.count("lone_adults", BY_SEX)
        alone = run.count("living_arrangements", BY_SEX, arrangement="alone")
        if "lone_grandparents" in run.results:  # they keep a household, and are no other members
            alone = alone + run.count("lone_grandparents", BY_SEX)
        return {"share": shares_by_sex_and_together(lone_adults - alone, lone_adults)}
