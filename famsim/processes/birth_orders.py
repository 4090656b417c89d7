"""Chances of a birth by parity that give the births of each order which a scenario asks for."""

import numpy as np

from famsim.core.kernels import Array, allocate, ratio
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
    """[p, residence, m, age], from half a year's `rates[residence, order, age]` per woman.

    `weight` shares each order's births among statuses, and the last order's among parities.
    """
    orders = rates.shape[1]
    everyone = women.sum((0, 2))[:, None]
    at_risk = np.add.reduceat(women.sum(2), np.arange(orders)).swapaxes(0, 1)
    most = ratio(_HIGHEST_CHANCE * at_risk, everyone, default=rates) * (rates > 0)
    if (rates > most).any():
        possible = _within_reach(rates, most, year)
        year.flows.adjust("births_moved_in_age", everyone * np.maximum(possible - rates, 0.0))
        rates = possible
    wanted, last = (everyone * rates).swapaxes(0, 1)[:, :, None], orders - 1
    return np.concatenate(
        [
            allocate(wanted[:last], women[:last], weight[:last], (2,)),
            allocate(wanted[last:], women[last:], weight[last:], (0, 2)),
        ]
    )


def _within_reach(rates: Array, most: Array, year: Year) -> Array:
    """The nearest rates that no age lacks the women for, with the measures that were asked."""
    conditions = _conditions(rates, year.firm)
    flat, limit = (each.reshape(len(rates), -1) for each in (rates, most))
    totals = (conditions @ flat[..., None])[..., 0]
    tilt, ridge = np.zeros(totals.shape), 1e-9 * np.eye(totals.shape[1])
    for _ in range(_NEWTON_STEPS):
        free = flat * np.exp((tilt[:, None] @ conditions)[:, 0])
        possible = np.minimum(free, limit)
        miss = totals - (conditions @ possible[..., None])[..., 0]
        unmet = (np.abs(miss) > _TOLERANCE * totals + 1e-12).any(1)
        if not unmet.any():
            break
        curvature = (conditions * (free * (free < limit))[:, None]) @ conditions.mT + ridge
        step = np.linalg.solve(curvature, miss[..., None])[..., 0]
        tilt += step / np.maximum(np.abs(step).max(1, keepdims=True), 1.0)
    if "fertility_by_order" in year.firm:
        level = rates.sum(-1)
        for at in np.flatnonzero(unmet):
            scale, possible[at] = _farthest(conditions[at], totals[at], most[at])
            reachable = level.copy()
            reachable[at] *= scale + _TOLERANCE
            year.require_within("fertility_by_order", level, 0.0, reachable, 0.5, _HINT)
    return np.asarray(possible.reshape(rates.shape))


def _conditions(rates: Array, firm: frozenset[str]) -> Array:
    """[residence, condition, order and age]: the sums of the rates that must stay as they are.

    They are each order's total, and the births before each quartile of the timing asked for.
    """
    residences, orders, ages = rates.shape

    def before_quartiles(curves: Array) -> list[Array]:
        quartiles = (np.nan_to_num(quantile(cumulate(curves), part)) for part in QUARTILES)
        return [np.clip(each[..., None] - np.arange(ages), 0, 1) for each in quartiles]

    of_each = [np.ones_like(rates)]
    if "fertility.median_age_1" in firm:
        of_each += before_quartiles(rates)
    rows = [part * one[:, None] for part in of_each for one in np.eye(orders)]
    if "fertility.median_age" in firm:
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
    alone = np.array([solve(own & (touched.sum(1) == 1))[-1] for own in touched.T])
    together = solve(np.full(len(conditions), True))
    return alone if alone.min() < 1 - _TOLERANCE else together[-1:], together[:-1]
