"""Brass's relational Gompertz model, for leaving home, fertility and unions alike.

A cumulative schedule runs from 0 to 1 along its last axis, at ages or durations one year apart
from `start`. Equation numbers are those of Zeng, Li and Ma.
"""

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.schedules.roots import find_roots

QUARTILES = (0.25, 0.5, 0.75)
# Beyond these the events pile up at the standard's two ends, or within a single year.
_BETA_LIMITS = (0.2, 10.0)
_FAR = 40.0


@attrs.frozen
class GompertzFit:
    """Eq. 5 fitted by ordinary least squares."""

    alpha: float
    beta: float
    r_squared: float


def gompit(cumulative: Array | float) -> Array:
    """Y of eq. 3: -ln(-ln F), infinite at 0 and 1."""
    with np.errstate(divide="ignore"):
        transformed: Array = -np.log(-np.log(np.clip(cumulative, 0.0, 1.0)) + 0.0)
    return transformed


def from_gompit(transformed: Array) -> Array:
    cumulative: Array = np.exp(-np.exp(-np.maximum(transformed, -_FAR)))
    return cumulative


def cumulate(events: Array) -> Array:
    """The cumulative schedule of events by year of age; NaN where there are none."""
    running = np.cumsum(np.concatenate([np.zeros_like(events[..., :1]), events], axis=-1), -1)
    return ratio(running, running[..., -1:], default=np.nan)


def quantile(cumulative: Array, part: float, start: float = 0.0) -> Array:
    """When `part` of the events have happened, by linear interpolation."""
    after = np.clip((cumulative < part).sum(-1, keepdims=True), 1, cumulative.shape[-1] - 1)
    low, high = (np.take_along_axis(cumulative, at, -1) for at in (after - 1, after))
    when: Array = start + (after - 1 + ratio(part - low, high - low, default=np.nan))[..., 0]
    return when


def median_and_range(cumulative: Array, start: float = 0.0) -> tuple[Array, Array]:
    """The median and the interquartile range."""
    first, median, third = (quantile(cumulative, part, start) for part in QUARTILES)
    return median, third - first


def relate(standard: Array, alpha: Array | float, beta: Array | float) -> Array:
    """Eq. 5: the cumulative schedule whose Y is alpha + beta times the standard's."""
    return from_gompit(np.expand_dims(alpha, -1) + np.expand_dims(beta, -1) * gompit(standard))


def fit(observed: Array, standard: Array) -> GompertzFit:
    """Regress one schedule's Y on the standard's, at the points where both are finite."""
    y, x = gompit(observed), gompit(standard)
    usable = np.isfinite(x) & np.isfinite(y)
    y, x = y[usable], x[usable]
    if len(x) < 3 or not np.ptp(x) or not np.ptp(y):
        raise InputError("A fit needs events at three or more durations.")
    beta, alpha = np.polyfit(x, y, 1)
    return GompertzFit(float(alpha), float(beta), float(np.corrcoef(x, y)[0, 1] ** 2))


def solve(standard: Array, median: Array, iqr: Array, start: float = 0.0) -> tuple[Array, Array]:
    """For each row of `standard`, the alpha and beta that give exactly this median and range.

    They are NaN where none do.
    """
    y = gompit(standard)
    position = np.clip(np.nan_to_num(median - start), 0, y.shape[1] - 1.000001)
    before, weight, rows = position.astype(int), position % 1, np.arange(len(y))
    earlier, later = y[rows, before], y[rows, before + 1]

    def alpha_for(beta: Array, rows: Array) -> Array:
        low, high, part = beta * earlier[rows], beta * later[rows], weight[rows]

        def miss(alpha: Array, at: Array) -> Array:
            ends = from_gompit(alpha + low[at]), from_gompit(alpha + high[at])
            reached: Array = ends[0] + part[at] * (ends[1] - ends[0]) - 0.5
            return reached

        bounds = (gompit(0.5) - np.clip(end, -10 * _FAR, 10 * _FAR) for end in (high, low))
        return find_roots(miss, next(bounds) - 1e-6, next(bounds) + 1e-6)

    def too_wide(log_beta: Array, rows: Array) -> Array:
        beta = np.exp(log_beta)
        related = from_gompit(alpha_for(beta, rows)[:, None] + beta[:, None] * y[rows])
        excess: Array = median_and_range(related)[1] - iqr[rows]
        return excess

    beta = np.exp(find_roots(too_wide, *(np.full(len(y), np.log(b)) for b in _BETA_LIMITS)))
    return alpha_for(beta, rows), beta


def retime(events: Array, median: Array, iqr: Array, start: float = 0.0) -> Array:
    """`events[row, age]` with their total kept and this median and range; NaN if out of reach."""
    standard = cumulate(events)
    related = relate(standard, *solve(standard, median, iqr, start))
    retimed: Array = np.diff(related) * events.sum(-1, keepdims=True)
    return retimed
