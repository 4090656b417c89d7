"""What the groups of unions and of leaving home share: how many ever have an event, and when."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from famsim.core.axes import BY_SEX, length, spread, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.by_year import as_rows, with_age_axis
from famsim.measures.cohort_tables import START, Spells
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.measures.timing import (
    SPANS,
    asked_timing,
    asks_timing,
    retimed,
    timing_measures,
    timing_of,
)
from famsim.schedules.ranges import Range
from famsim.schedules.reach import Attempt, meet
from famsim.schedules.roots import find_roots
from famsim.schedules.standards import model_falling_hazards, model_first_events

_MODEL_EVER = 0.9
_SPANS = {"ever": (0.0, 1.0), **SPANS}
# A level is sought among those whose highest hazard is from e ** -40 of this up to this.
_HIGHEST_HAZARD, _LOG_RANGE = 5.0, 40.0


def event_measures(
    ever: Range, median: Range = (15, 45), iqr: Range = (2, 25)
) -> dict[str, Measure]:
    """The level and the timing of an event, with their likely ranges."""
    hint = "It is the share who ever have the event, not a yearly rate: divide percentages by 100."
    level = Measure(
        0,
        1,
        BY_SEX,
        likely=ever,
        hint=hint,
        meaning="The share of a synthetic cohort that ever has the event, at the year's rates "
        "and without deaths.",
    )
    return {"ever": level, **timing_measures(BY_SEX, median, iqr)}


class EventGroup(MeasureGroup):
    """Hazards and events here are inner arrays by year, residence, sex and age reached."""

    models = ("model",)

    @abstractmethod
    def model_hazards(self, ages: int) -> Array:
        """[sex, age]: the pattern for a scenario that has none."""

    @abstractmethod
    def realised_events(self, run: FinishedRun) -> Array:
        """The events of a cohort that lives by the chances that the run applied."""

    def realise(self, run: FinishedRun) -> Realised:
        if not run.projected:
            return {}
        events = self.realised_events(run)
        return {"ever": total(events, over="age"), **timing_of(events, START)}

    def standard_hazards(self, plan: Plan, hazards: Array) -> Array:
        """The scenario's hazards, and the model's wherever it has none."""
        hazards = hazards * plan.space.is_adult
        missing = (total(hazards, over="age") == 0) | bool(plan.model)
        if missing.all():
            plan.required("ever", "there is no schedule to change")
        model = spread(self.model_hazards(length(hazards, "age")), ("sex", "age"))
        # Those who never have the event must not gain it from a measure that does not ask so.
        weight = 1.0 if missing.all() else 1e-9
        return np.where(missing, model * weight, hazards)

    def solve(self, plan: Plan, attempt: Attempt, own_events: Array, ever: Array) -> Array:
        """What `attempt` gives for the level `ever` and the timing that is asked."""
        targets = {"ever": plan.over(ever, BY_SEX)}
        written: dict[str, tuple[str, Array]] = {}
        if asks_timing(plan):
            timing, written = asked_timing(plan, own_events, START)
            targets |= timing
        by_row = {key: values.ravel() for key, values in targets.items()}
        spans = {key: _SPANS[key] for key in targets}
        try:
            met = meet(attempt, by_row, spans, plan.place(targets["ever"]), written)
        except InputError as error:
            if plan.model or self.schedules[0] not in plan.calendar.schedules:
                raise
            hint = 'The age pattern limits this; `standard = "model"` gives another.'
            raise InputError(f"{error} {hint}") from None
        for key, values in targets.items():
            plan.report(key, values)
        return met.reshape(own_events.shape)


class FirstEventGroup(EventGroup):
    """An event of which everyone is at risk from birth."""

    model_ages: ClassVar[tuple[float, float, float]]
    """Assumed. Women's mean age, its standard deviation, and the years by which men are later."""

    def model_hazards(self, ages: int) -> Array:
        events = _MODEL_EVER * model_first_events(ages, *self.model_ages)
        return Spells.from_birth(events).hazards(events)

    def met_hazards(self, plan: Plan, hazards: Array) -> Array:
        """The level scales the events, so it leaves their timing."""
        table = Spells.from_birth(hazards)
        own = table.events(self.standard_hazards(plan, hazards))

        def attempt(rows: Array, targets: Mapping[str, Array]) -> Array:
            wanted = wanted_events(as_rows(own)[rows], targets)
            return _hazards_that_give(wanted, table.take(rows), targets)

        return self.solve(plan, attempt, own, plan.value("ever", total(own, over="age")))


class LaterEventGroup(EventGroup):
    """An event of which people come to be at risk through another, as of divorce by marrying."""

    model_fall: ClassVar[tuple[float, float]]
    """Assumed. The hazard at 25, and the years in which it falls by a factor of e."""

    def model_hazards(self, ages: int) -> Array:
        return model_falling_hazards(ages, *self.model_fall)

    def met_hazards(self, plan: Plan, hazards: Array, at_risk: Spells) -> Array:
        return self.reshaped(plan, self.standard_hazards(plan, hazards), at_risk)

    def reshaped(self, plan: Plan, standard: Array, at_risk: Spells) -> Array:
        """The level scales the hazards: scaled events could come before the state is entered."""
        own_ever = with_age_axis(at_risk.ever(standard))
        ever = plan.over(plan.value("ever", own_ever), BY_SEX)

        def levelled(rows: Array, targets: Mapping[str, Array]) -> Array:
            return _scaled_to(targets["ever"], as_rows(standard)[rows], at_risk.take(rows))

        def levelled_and_retimed(rows: Array, targets: Mapping[str, Array]) -> Array:
            table = at_risk.take(rows)
            events = table.events(np.nan_to_num(levelled(rows, targets)))
            return _hazards_that_give(wanted_events(events, targets), table, targets)

        met = meet(levelled, {"ever": ever.ravel()}, {"ever": _SPANS["ever"]}, plan.place(ever))
        met = met.reshape(standard.shape)
        if asks_timing(plan):
            met = self.solve(plan, levelled_and_retimed, at_risk.events(met), ever)
        plan.report("ever", ever)
        return met


def wanted_events(own: Array, targets: Mapping[str, Array]) -> Array:
    """`own[row, age]` at the targets' level, and at their timing if they have one."""
    factor = ratio(targets["ever"], own.sum(-1))
    events = own * with_age_axis(factor)
    return retimed(events, targets, START) if "median_age" in targets else events


def if_met(result: Array, events: Array, targets: Mapping[str, Array]) -> Array:
    """`result[row, age]`, with NaN in the rows whose events miss their targets."""
    met = np.abs(events.sum(-1) - targets["ever"]) < 1e-5
    if "median_age" in targets:
        has_no_timing = targets["ever"] == 0
        for key, reached in timing_of(events, START).items():
            met &= (np.abs(reached.ravel() - targets[key]) < 1e-3) | has_no_timing
    return np.where(with_age_axis(met), result, np.nan)


def _hazards_that_give(wanted: Array, table: Spells, targets: Mapping[str, Array]) -> Array:
    hazards = table.hazards(np.nan_to_num(wanted))
    return if_met(hazards, table.events(hazards), targets)


def _scaled_to(ever: Array, hazards: Array, table: Spells) -> Array:
    """`hazards[row, age]` times the factor with which this share ever have the event."""

    def miss(log_factor: Array, rows: Array) -> Array:
        scaled = with_age_axis(np.exp(log_factor)) * hazards[rows]
        excess: Array = table.take(rows).ever(scaled) - ever[rows]
        return excess

    highest = np.log(_HIGHEST_HAZARD / hazards.max(-1))
    factor = np.exp(find_roots(miss, highest - _LOG_RANGE, highest))
    scaled: Array = with_age_axis(np.where(ever > 0, factor, 0.0)) * hazards
    return scaled
