"""Chances of a birth by parity that give the births of each order which a scenario asks for."""

import numpy as np

from famsim.core.allocation import allocate
from famsim.core.axes import at, compact, join, length, spread, total
from famsim.core.kernels import Array, not_negative, ratio
from famsim.core.year import Year
from famsim.schedules.gompertz import QUARTILES, cumulate, quantile

# The most of a parity's women who can have a birth in half a year.
_HIGHEST_CHANCE = 0.5
_TOLERANCE, _NEWTON_STEPS = 1e-6, 40
_HINT = (
    " That is the TFR of one order, and too few women of the parity before are left at its ages."
    " Lower the level, or slow the change in timing: while births are being postponed, a period's"
    " TFR is below its cohorts'."
)


def chances_by_order(women: Array, weight: Array, rates: Array, year: Year) -> Array:
    """By parity and status, from half a year's `rates` per woman, whose orders lie along `p`.

    `weight` shares each order's births among statuses, and the last order's among parities.
    """
    last_order = length(rates, "p") - 1
    closed, later = at(p=slice(last_order)), at(p=slice(last_order, None))
    everyone = total(women, over=("p", "m"))
    at_risk = join("p", total(women[closed], over="m"), total(women[later], over=("p", "m")))
    most = ratio(_HIGHEST_CHANCE * at_risk, everyone, default=rates) * (rates > 0)
    if (rates > most).any():
        possible = _as_inner(_within_reach(_by_residence(rates), _by_residence(most), year))
        year.flows.adjust("births_moved_in_age", everyone * not_negative(possible - rates))
        rates = possible
    births = everyone * rates
    return join(
        "p",
        allocate(births[closed], women[closed], weight[closed], over="m"),
        allocate(births[later], women[later], weight[later], over=("p", "m")),
    )


def _by_residence(rates: Array) -> Array:
    """[residence, order, age], as the solvers below take them."""
    return compact(rates, ("p", "residence", "age")).swapaxes(0, 1)


def _as_inner(rates: Array) -> Array:
    return spread(rates.swapaxes(0, 1), ("p", "residence", "age"))


def _within_reach(rates: Array, most: Array, year: Year) -> Array:
    """The nearest rates that no age lacks the women for, with the measures that were asked.

    Each condition tilts the rates that it sums, and Newton's method finds the tilts.
    """
    conditions = _conditions(rates, year.must_meet)
    asked = rates.reshape(len(rates), -1)
    limit = most.reshape(asked.shape)
    sums = np.vecdot(conditions, asked[:, None])
    tilt, ridge = np.zeros(sums.shape), 1e-9 * np.eye(sums.shape[1])
    for _ in range(_NEWTON_STEPS):
        tilted = asked * np.exp((tilt[:, None] @ conditions)[:, 0])
        possible = np.minimum(tilted, limit)
        miss = sums - np.vecdot(conditions, possible[:, None])
        is_unmet = (np.abs(miss) > _TOLERANCE * sums + 1e-12).any(1)
        if not is_unmet.any():
            break
        can_move = tilted * (tilted < limit)
        slope = (conditions * can_move[:, None]) @ conditions.mT + ridge
        step = np.linalg.solve(slope, miss[..., None])[..., 0]
        tilt += step / np.maximum(np.abs(step).max(1, keepdims=True), 1.0)

    if "fertility_by_order" in year.must_meet:
        level = rates.sum(-1, keepdims=True)
        for residence in np.flatnonzero(is_unmet):
            reach = _farthest(conditions[residence], sums[residence], most[residence])
            scale, possible[residence] = reach
            reachable = level.copy()
            reachable[residence] *= scale[:, None] + _TOLERANCE
            wanted, highest = _as_inner(level), _as_inner(reachable)
            year.require_within("fertility_by_order", wanted, 0.0, highest, 0.5, _HINT)
    return np.asarray(possible.reshape(rates.shape))


def _conditions(rates: Array, must_meet: frozenset[str]) -> Array:
    """[residence, condition, order and age]: the sums of the rates that must stay as they are.

    They are each order's total, and the births before each quartile of the timing asked for.
    """
    residences, orders, ages = rates.shape

    def before_quartiles(curves: Array) -> list[Array]:
        quartiles = (np.nan_to_num(quantile(cumulate(curves), part)) for part in QUARTILES)
        return [np.clip(each[..., None] - np.arange(ages), 0, 1) for each in quartiles]

    of_each = [np.ones_like(rates)]
    if "fertility.median_age_1" in must_meet:
        of_each += before_quartiles(rates)
    rows = [part * one[:, None] for part in of_each for one in np.eye(orders)]
    if "fertility.median_age" in must_meet:
        rows += [part.repeat(orders, 1) for part in before_quartiles(rates.sum(1, keepdims=True))]
    return np.stack(rows, axis=1).reshape(residences, len(rows), -1)


def _farthest(conditions: Array, totals: Array, most: Array) -> tuple[Array, Array]:
    """How much of each order's level can be met, and rates that do so, in one residence."""
    from scipy.optimize import linprog

    def solve(rows: Array) -> Array:
        bounds = [(0.0, limit) for limit in (*most.ravel(), 1.0)]
        equal = np.column_stack([conditions[rows], -totals[rows]])
        aim = np.append(np.zeros(most.size), -1.0)
        return np.asarray(linprog(aim, A_eq=equal, b_eq=np.zeros(len(equal)), bounds=bounds).x)

    touched = np.asarray(conditions.reshape(len(conditions), *most.shape).any(-1))
    is_of_one_order = touched.sum(1) == 1
    alone = np.array([solve(own & is_of_one_order)[-1] for own in touched.T])
    together = solve(np.full(len(conditions), True))
    rates, share_of_all = together[:-1], together[-1:]
    # An order that fails by itself is named; otherwise only their joint timing is at fault.
    return (alone if alone.min() < 1 - _TOLERANCE else share_of_all), rates
