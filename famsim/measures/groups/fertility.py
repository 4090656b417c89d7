"""Birth rates from the TFR, in total or by order, and its timing.

Rates here are births per woman of any parity. Their birth order lies along `p`, which has length
1 for all orders together.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from famsim.core.axes import along, at, join, length, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.assumptions import Assumptions, doubt_values
from famsim.measures.by_year import as_rows, by_order
from famsim.measures.default_risks import supply_birth_risks
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup, Realised
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.measures.timing import (
    SPANS,
    TIMING,
    asked_timing,
    asks_timing,
    retimed,
    timing_measures,
    timing_of,
)
from famsim.schedules import lexis
from famsim.schedules.ranges import LIKELY_TFR
from famsim.schedules.reach import meet
from famsim.schedules.schedule import Schedule
from famsim.schedules.standards import model_fertility

_BY_RESIDENCE = ("residence",)
_BY_AGE, _BY_ORDER = ("residence", "age"), ("residence", "order", "age")
_RAKING_ROUNDS = 2000
_HINT = "It is births per woman, not per 1,000 women: write 2.1 for 2,100."


class FertilityMeasures(MeasureGroup):
    """The number of births per woman, and the mothers' ages."""

    measures: ClassVar = {
        "tfr": Measure(
            0,
            15,
            "residence",
            likely=LIKELY_TFR,
            hint=_HINT,
            modifies="tfr_by_order",
            meaning="The total fertility rate, in births per woman. It scales all birth orders "
            "alike.",
        ),
        "tfr_by_order": Measure(
            0,
            15,
            ("residence", "order"),
            hint=_HINT,
            adds_over="order",
            must_vary_by="order",
            meaning="The TFR of each birth order, as a list whose last order is open. Its sum is "
            "judged as `tfr` is.",
        ),
        **timing_measures(("residence", "order"), median=(17, 42), iqr=(2, 20)),
    }
    schedules = ("fertility", "fertility_by_order")
    models = ("booth",)
    levels = ("tfr", "tfr_by_order")

    def reshape(self, plan: Plan) -> None:
        standard = _standard(plan)
        orders = _orders(plan, length(standard, "p"))
        rates = _at_timing(plan, _at_level(plan, standard, orders), standard)

        plan.put("fertility", _BY_AGE, total(rates, over="p"))
        if orders > 1:
            plan.put("fertility_by_order", _BY_ORDER, rates)
        else:
            plan.calendar.drop("fertility_by_order")
        supply_birth_risks(plan.calendar, plan.base, plan.years)

    def realise(self, run: FinishedRun) -> Realised:
        by_parity = run.of_each_year(lambda year: year.flows.applied.fertility)
        if by_parity is None:
            return {}
        given = run.projected[-1].given.get("fertility_by_order")
        orders = length(by_parity, "p") if given is None else given.shape[_BY_ORDER.index("order")]
        by_ending = {"": total(by_parity, over="p")}
        by_ending.update(by_order("", _folded(by_parity, orders)))
        realised: dict[str, Array] = {}
        for ending, rates in by_ending.items():
            measures = {"tfr": total(rates, over="age"), **timing_of(rates, 0.0)}
            realised |= {key + ending: values for key, values in measures.items()}
        return realised

    def with_standard(
        self, schedules: Mapping[str, Schedule], standard: Schedule
    ) -> dict[str, Schedule]:
        """A standard takes the place of both forms of the schedule."""
        others = {name: each for name, each in schedules.items() if name not in self.schedules}
        name = "fertility_by_order" if "order" in standard.table.dims else "fertility"
        return {**others, name: standard}

    def doubt(self, name: str, assumed: Assumptions) -> None:
        super().doubt(name, assumed)
        if (value := assumed.values.get(name, {}).get("tfr_by_order")) is not None:
            tfr = total(assumed.path(self.measures["tfr_by_order"], value), over="p")
            doubt_values(f"The sum of `{name}.tfr_by_order`", tfr, self.measures["tfr"])


def _standard(plan: Plan) -> Array:
    if not plan.model and plan.has("fertility_by_order"):
        return plan.over(plan.as_given("fertility_by_order", _BY_ORDER), _BY_RESIDENCE)
    if not plan.model and plan.has("fertility"):
        return plan.full("fertility", _BY_AGE)
    level = "tfr_by_order" if plan.gives("tfr_by_order") else "tfr"
    plan.required(level, "there is no schedule 'fertility' to change")
    top_age = plan.space.top_age
    shape = lexis.adult_fertility(model_fertility(top_age + 1), top_age)
    return plan.over(along("age", shape), _BY_RESIDENCE)


def _orders(plan: Plan, of_standard: int) -> int:
    """How many birth orders the run tells apart."""
    lengths = {target.asked.shape[-1] for target in plan.targets.values()} - {1}
    if len(lengths) > 1:
        raise InputError("their lists by birth order have different lengths.")
    orders = lengths.pop() if lengths else of_standard
    most = of_standard if of_standard > 1 else plan.space.top_parity + 1
    if orders > most:
        holder = "the standard" if of_standard > 1 else "the base"
        raise InputError(f"they have {orders} birth orders, and {holder} tells only {most} apart.")
    return int(orders)


def _at_level(plan: Plan, standard: Array, orders: int) -> Array:
    """One curve that is split into orders keeps its shape; curves given by order keep theirs."""
    is_one_curve = length(standard, "p") == 1
    own = _split_by_order(standard, orders) if is_one_curve else _folded(standard, orders)
    of_orders = plan.value("tfr_by_order", total(own, over="age"))
    tfr = plan.over(plan.value("tfr", total(of_orders, over="p")), _BY_RESIDENCE)
    plan.report("tfr", tfr)
    if is_one_curve and not plan.gives("tfr_by_order"):
        return _split_by_order(_scaled(standard, tfr), orders)

    of_orders = _scaled(of_orders, tfr, over="p")
    if plan.gives("tfr_by_order"):
        plan.report("tfr", of_orders)
    if not is_one_curve:
        return _scaled(own, of_orders)
    overall = _scaled(standard, tfr)
    return _raked(_split_by_order(overall, orders), of_orders, overall)


def _at_timing(plan: Plan, rates: Array, standard: Array) -> Array:
    if any(plan.varies(key, "order") for key in TIMING):
        return _retimed(plan, rates)
    if not asks_timing(plan):
        return rates
    overall = _retimed(plan, total(rates, over="p"))
    is_one_curve = length(standard, "p") == 1
    first_guess = _split_by_order(overall, length(rates, "p")) if is_one_curve else rates
    return _raked(first_guess, total(rates, over="age"), overall)


def _retimed(plan: Plan, rates: Array) -> Array:
    targets, written = asked_timing(plan, rates, 0.0)
    moved = meet(
        lambda rows, wanted: retimed(as_rows(rates)[rows], wanted, 0.0),
        {key: values.ravel() for key, values in targets.items()},
        SPANS,
        plan.place(targets["median_age"]),
        written,
    )
    for key, values in targets.items():
        plan.report(key, values)
    return moved.reshape(rates.shape)


def _split_by_order(rates: Array, orders: int) -> Array:
    """Births by order if they came to every woman by chance alone. The last order is open."""
    if orders == 1:
        return rates
    # A woman's parity at each age then has Poisson's distribution, with this mean.
    earlier_births = np.cumsum(rates, -1) - rates / 2
    at_parity = [np.exp(-earlier_births)]
    for parity in range(1, orders - 1):
        at_parity.append(at_parity[-1] * earlier_births / parity)
    closed = join("p", *at_parity)
    higher = np.maximum(1 - total(closed, over="p"), 1e-300)
    split: Array = join("p", closed, higher) * rates
    return split


def _folded(rates: Array, orders: int) -> Array:
    """With the last of `orders` taking in all that are higher."""
    closed, higher = rates[at(p=slice(orders - 1))], rates[at(p=slice(orders - 1, None))]
    return join("p", closed, total(higher, over="p"))


def _scaled(rates: Array, wanted: Array, over: str = "age") -> Array:
    own = total(rates, over=over)
    if ((own == 0) & (wanted > 0)).any():
        raise InputError('their standard has no births to scale. Take `standard = "booth"`.')
    scaled: Array = rates * ratio(wanted, own)
    return scaled


def _raked(rates: Array, of_orders: Array, overall: Array) -> Array:
    """Scaled in turn to the rates of all orders by age, and to each order's total."""
    for _ in range(_RAKING_ROUNDS):
        fitting_ages = rates * ratio(overall, total(rates, over="p"))
        rates = _scaled(fitting_ages, of_orders)
        if np.abs(total(rates, over="p") - overall).max() < 1e-8:
            return rates
    raise InputError("their timing leaves some order no ages. Give `median_age` by order.")
