"""From age groups to single ages, and from noisy counts to smooth rates."""

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of, probability, ratio

_PENALTIES = np.logspace(-1.5, 1.5, 19)
_NEWTON_STEPS = 60
# Family events start after this age. Smoothing over the log of the years since then lets a
# curve turn quickly in the teens and slowly in old age.
_ORIGIN = 10
# Years for each person who enters a group. A smaller miss is not worth a kink in the curve.
_NEAR_ENOUGH = 1e-3
_STEEPEST_TILT = 3.0


def split_totals(edges: Array, totals: Array) -> Array:
    """Single years from the `totals[..., group]` between `edges`.

    A monotone curve through the running sum keeps each total, and none is negative.
    """
    from scipy.interpolate import PchipInterpolator

    running = np.cumsum(np.concatenate([np.zeros_like(totals[..., :1]), totals], axis=-1), -1)
    curve = PchipInterpolator(edges, running, axis=-1)(np.arange(edges[0], edges[-1] + 1))
    single: Array = np.maximum(np.diff(curve), 0.0)
    return single


def split_deaths(edges: Array, chances: Array, lived: Array) -> Array:
    """Hazards by single age that keep the q(x) and a(x) of the groups between `edges`.

    The table's survivors and life expectancy at the start of each group then stay as they are.
    """
    totals, widths = np.minimum(hazard_of(chances), 50), np.diff(edges)
    if (widths == 1).all():
        return totals
    hazards = split_totals(edges, totals)
    years = widths - (widths - lived) * chances
    for group in np.flatnonzero((widths > 1) & (totals > 0)):
        within = slice(edges[group] - edges[0], edges[group + 1] - edges[0])
        hazards[within] = _tilted(hazards[within], years[group])
    return hazards


def _tilted(hazards: Array, years: float) -> Array:
    """The same total, moved earlier or later until those who enter live these years."""
    from scipy.optimize import brentq

    def moved(tilt: float) -> Array:
        weights = hazards * np.exp(tilt * np.arange(len(hazards)))
        return ratio(weights * hazards.sum(), weights.sum())

    def excess(tilt: float) -> float:
        each = moved(tilt)
        alive = np.exp(each - np.cumsum(each))
        return float(alive @ ratio(probability(each), each, default=1.0)) - years

    untilted = excess(0.0)
    if abs(untilted) < _NEAR_ENOUGH:
        return hazards
    farthest = -np.sign(untilted) * _STEEPEST_TILT
    return moved(farthest if excess(farthest) * untilted > 0 else brentq(excess, 0.0, farthest))


def split_ages(grouped: xr.DataArray, end: int | None = None) -> xr.DataArray:
    """Counts by single age from counts by age group. Each group keeps its total.

    Args:
        grouped: Counts whose `age` is the first age of each group.
        end: The age after the last group. Without it, that group stays whole and open.

    Returns:
        The counts by single `age`, and by the other dims as they were.

    Example:
        >>> split_ages(xr.DataArray([10, 10], {"age": [0, 2]}), end=4).values.tolist()
        [5.0, 5.0, 5.0, 5.0]
    """
    if "age" not in grouped.coords or grouped["age"].dtype.kind not in "iu":
        raise InputError("`age` must hold the first age of each group, as a whole number.")
    ordered = (
        grouped.drop_vars("age_end", errors="ignore")
        .sortby("age")
        .transpose(..., "age")
        .astype(float)
    )
    starts, totals = ordered["age"].values, ordered.values
    edges = starts if end is None else np.append(starts, end)
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise InputError("The groups' first ages must differ, and `end` must come after them.")
    if not (np.isfinite(totals) & (totals >= 0)).all():
        raise InputError("The counts to split must be finite and not negative.")
    if (np.diff(edges) == 1).all():
        single = totals
    elif end is None:
        single = np.concatenate([split_totals(edges, totals[..., :-1]), totals[..., -1:]], -1)
    else:
        single = split_totals(edges, totals)
    coords = {
        **ordered.isel(age=0, drop=True).coords,
        "age": starts[0] + np.arange(single.shape[-1]),
    }
    return xr.DataArray(single, coords, ordered.dims).transpose(*grouped.dims)


def roughness(ages: Array, strength: float) -> Array:
    """The matrix whose product with a curve, squared and summed, is its penalty."""
    axis = np.log(np.maximum(ages + 0.5 - _ORIGIN, 0.5))
    slopes = np.diff(np.eye(len(ages)), axis=0) / np.diff(axis)[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt((axis[2:] - axis[:-2]) / 2)[:, None]
    # The slight penalty on slopes keeps a curve finite when all its events are at one end.
    return np.vstack([strength * bends, 0.15 * slopes * np.sqrt(np.diff(axis))[:, None]])


def smooth_rates(ages: Array, events: Array, exposure: Array) -> Array:
    """Whittaker's graduation of log rates, by Poisson likelihood. It keeps the total of events.

    The counts must be on the scale of the sample. Akaike's criterion chooses the smoothness,
    with its charge for each parameter raised by the usual 1.4 against overfitting.
    """
    if not events.sum() > 0:
        return np.zeros(len(ages))
    level = events.sum() / exposure.sum()
    if len(ages) < 3:
        return np.full(len(ages), level)
    log_rates, fits = np.full(len(ages), np.log(level)), []
    for strength in _PENALTIES[::-1]:
        rough = roughness(ages, strength)
        log_rates, score = _penalised_fit(events, exposure, rough.T @ rough, log_rates)
        fits.append((score, log_rates))
    rates: Array = np.exp(min(fits, key=lambda each: each[0])[1])
    return rates


def _penalised_fit(
    events: Array, exposure: Array, penalty: Array, log_rates: Array
) -> tuple[Array, float]:
    for _ in range(_NEWTON_STEPS):
        expected = exposure * np.exp(log_rates)
        curvature = np.diag(expected) + penalty
        step = np.linalg.solve(curvature, events - expected - penalty @ log_rates)
        log_rates = log_rates + step / max(np.abs(step).max() / 2, 1.0)
        if np.abs(step).max() < 1e-7:
            break
    parameters = np.trace(np.linalg.solve(curvature, np.diag(expected)))
    return log_rates, float(2 * (expected - events * log_rates).sum() + 2.8 * parameters)
