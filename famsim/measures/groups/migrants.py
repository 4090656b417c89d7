"""The numbers of immigrants and of emigrants."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_SEX, BY_STATUS, length, spread, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import warn
from famsim.core.year import Year
from famsim.measures.assumptions import Assumptions
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.schedules import lexis
from famsim.schedules.schedule import Counts
from famsim.schedules.standards import MIGRATION_FAMILIES, rogers_castro

_NUMBER = Measure(
    0,
    1e10,
    BY_SEX,
    hint="It is persons a year. A net loss goes in `emigration`, and a gain in `immigration`.",
    adds_over=BY_SEX,
    meaning="Persons a year.",
)
# A year's migrants, as a share of the base's population.
_FEWEST_LIKELY, _MOST_LIKELY = 1e-5, 0.25


class _MigrantMeasures(MeasureGroup):
    """A number that is not by residence, or not by sex, is their total."""

    measures: ClassVar = {"number": _NUMBER}
    models = MIGRATION_FAMILIES
    levels = ("number",)
    event: ClassVar[str]

    def reshape(self, plan: Plan) -> None:
        (name,) = self.schedules
        if plan.has(name) and not plan.model:
            counts = plan.as_given(name, BY_STATUS)
        else:
            plan.required("number", f"there is no schedule '{name}' to change")
            counts = model_migrants(plan)
        apart = tuple(dim for dim in BY_SEX if plan.varies("number", dim))
        if "residence" in apart and length(counts, "residence") == 1:
            # An empty residence gets a trace, so that a number can be asked of it.
            persons = plan.base.by_residence
            counts = counts * (ratio(persons, persons.sum()) + 1e-12)

        own = total(counts, by=apart)
        asked = plan.value("number", own)
        if ((own == 0) & (asked > 0)).any():
            raise InputError(
                f"the schedule '{name}' has nobody to scale in some year. "
                f'Take `standard = "{MIGRATION_FAMILIES[0]}"`.'
            )
        plan.put(name, BY_STATUS, counts * ratio(asked, own))
        plan.report("number", asked)

    def realise(self, run: FinishedRun) -> Realised:
        migrants = run.count("events", BY_SEX, event=self.event)
        return {"number": [total(migrants, by=dims) for dims in (BY_SEX, "sex", "residence", ())]}

    def doubt(self, name: str, assumed: Assumptions) -> None:
        """Migrants are judged against the size of the base."""
        schedule = assumed.schedules.get(self.schedules[0])
        if "number" in assumed.values.get(name, {}):
            _doubt_size(f"The measure `{name}.number`", _yearly(name, assumed), assumed)
        elif isinstance(schedule, Counts):
            yearly = schedule.table.sum([dim for dim in schedule.table.dims if dim != "year"])
            _doubt_size(f"The schedule '{self.schedules[0]}'", yearly.values, assumed)


class ImmigrationMeasures(_MigrantMeasures):
    """How many people arrive across the outer border."""

    schedules = ("immigration",)
    event = "immigrants"


class EmigrationMeasures(_MigrantMeasures):
    """How many people leave across the outer border."""

    schedules = ("emigration",)
    event = "emigrants"

    def doubt(self, name: str, assumed: Assumptions) -> None:
        """A number is met whoever is left, so a run can go on until nobody is."""
        super().doubt(name, assumed)
        leaving, coming = (_yearly(each, assumed)[:-1].sum() for each in (name, "immigration"))
        if "immigration" in assumed.schedules and not coming:
            return
        left, persons = leaving - coming, assumed.base.totals.sum()
        if left > persons:
            warn(
                f"The measure `{name}.number` sends a net {left:,.0f} away by {assumed.until}, "
                f"more than the base's {persons:,.0f} persons. Lower it, or `until`."
            )

    def advise(self, name: str, assumed: Assumptions, projected: Sequence[Year]) -> str:
        def over_the_years(schedule: str) -> float:
            return float(sum(np.sum(year.given.get(schedule, 0.0)) for year in projected))

        left = over_the_years("emigration") - over_the_years("immigration")
        persons = assumed.base.totals.sum()
        if left <= persons / 4:
            return ""
        culprit = f"`{name}.number`" if name in assumed.values else "the schedule 'emigration'"
        return (
            f"The cause is likely to be emigration: a net {left:,.0f} have left a base of "
            f"{persons:,.0f}, which empties the young ages. Lower {culprit}."
        )


def model_migrants(plan: Plan) -> Array:
    """Migrants' shares by sex and age reached, on the Rogers-Castro curve that the plan names."""
    by_age_at_move = rogers_castro(plan.model or MIGRATION_FAMILIES[0], 131)
    return spread(lexis.cohort_counts(by_age_at_move, plan.space.top_age), ("sex", "age"))


def _yearly(name: str, assumed: Assumptions) -> Array:
    number = assumed.values.get(name, {}).get("number", 0.0)
    return total(assumed.path(_NUMBER, number), by=()).ravel()


def _doubt_size(what: str, yearly: Array, assumed: Assumptions) -> None:
    persons, most = float(assumed.base.totals.sum()), float(f"{yearly.max():.6g}")
    found = f"{what} gives at most {most:,.10g} a year, and the base has {persons:,.0f} persons."
    if most > _MOST_LIKELY * persons:
        warn(f"{found} Is it for several years, or is the base in thousands? Give both in persons.")
    elif 0 < most < _FEWEST_LIKELY * persons:
        warn(
            f"{found} Is it in thousands, or a rate? Give persons, or declare "
            '`unit = "thousands"` beside a file.'
        )
