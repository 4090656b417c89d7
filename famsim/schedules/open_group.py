"""What a life table's last age group means for all older ages. Every command decides it here."""

import math

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of
from famsim.core.notes import account, note, warn
from famsim.schedules.mortality_models import kannisto, life_expectancy
from famsim.schedules.years_lived import chance_in_group

LAST_AGE = 130
# So few reach this age that one rate can stand for the rest of their lives.
LEVEL_FROM = 100
# From this age on, the rate of one year is too like that of an open group to tell them apart.
_ALIKE_FROM = 95
# How many times its own rate an open group would have by the trend, before a last age that has
# no label is doubted, and before it is taken as closed. Open groups start at multiples of 5.
_DOUBTFUL, _CLOSED, _CLOSED_AT_ODD_AGE = 1.3, 1.75, 1.15
_STEEPEST_RISE = 1.0


@attrs.frozen
class LastGroup:
    """The last row of a table, with its `rate` or its `chance`."""

    start: int
    end: float
    """The age after it: infinite if it is open, and NaN if its label does not say."""
    usual_width: int
    rate: float = math.nan
    chance: float = math.nan

    @property
    def width(self) -> int:
        return int(self.end) - self.start if math.isfinite(self.end) else self.usual_width

    @property
    def label_if_closed(self) -> str:
        return f"{self.start}-{self.start + self.width - 1}"


def old_ages(closed: Array, last: LastGroup) -> tuple[Array, float]:
    """Hazards from the last group's first age to `LAST_AGE`, and the open rate that it gives.

    `closed` holds the hazards of the single ages before it. The rate is NaN if the group gives
    none, and then the hazards are Kannisto's. Otherwise they keep its life expectancy, 1 / rate.
    """
    trend = _trend(closed, last.start)
    if last.chance == 1:
        if trend is not None:
            note(
                f"The qx of 1 at {last.start}+ gives no death rate, so Kannisto's curve carries "
                "on the ages before it. A column `ax` or `ex` would set it."
            )
            return trend, math.nan
        if not closed.any():
            raise InputError("An open group with a qx of 1 needs its `ax`, or deaths before it.")
        note(f"The open group {last.start}+ takes the rate before it; give its `ax` to set it.")
        return _level(closed[closed > 0][-1], last.start), math.nan
    rate = last.rate if math.isnan(last.chance) else _total_hazard(last) / last.width
    if trend is not None and _is_closed(last, rate, trend):
        return _carried_on(closed, last, trend), math.nan
    if math.isfinite(last.end):
        note(f"It ends with {last.label_if_closed}, whose rate is held at all older ages.")
    elif last.width > 1 and not math.isnan(last.chance):
        note(
            f"The last qx, at {last.start}, is read as that of {last.width} years, "
            f"and its yearly rate as that of the open group {last.start}+."
        )
    elif math.isnan(last.end):
        _say_taken_as_open(last, rate, trend)
    return _spread(rate, last.start, trend), rate


def _trend(closed: Array, start: int) -> Array | None:
    """Kannisto's curve from `start` on, if the closed ages are enough to fit it."""
    if not len(closed):
        return None
    try:
        return kannisto(closed, start - len(closed), max(LAST_AGE, start))[len(closed) :]
    except InputError:
        return None


def _level(rate: float, start: int) -> Array:
    return np.full(max(LAST_AGE - start, 0) + 1, rate)


def _shortfall(rate: float, trend: Array) -> float:
    """How many times this rate an open group would have by the trend."""
    return float(1 / life_expectancy(trend) / rate)


def _is_closed(last: LastGroup, rate: float, trend: Array) -> bool:
    if not math.isnan(last.end):
        return math.isfinite(last.end) and last.width < len(trend)
    if last.start >= _ALIKE_FROM:
        return False
    # A chance under 1 over several years is no open group's. A yearly one stands for its rate.
    if last.width > 1 and not math.isnan(last.chance):
        return True
    return _shortfall(rate, trend) > (_CLOSED_AT_ODD_AGE if last.start % 5 else _CLOSED)


def _total_hazard(last: LastGroup) -> float:
    is_rate = math.isnan(last.chance)
    chance = chance_in_group(last.rate, last.start, last.width) if is_rate else last.chance
    return float(hazard_of(np.array(chance)))


def _carried_on(closed: Array, last: LastGroup, trend: Array) -> Array:
    """The last group keeps its own deaths, and the curve starts after it."""
    within = trend[: last.width] * _total_hazard(last) / trend[: last.width].sum()
    beyond = _trend(np.append(closed, within), last.start + last.width)
    after = f"It ends at age {last.start + last.width - 1}, so"
    unless = f" If its last age is open, write it as {last.start}+." * math.isnan(last.end)
    if beyond is None:
        note(f"{after} its last rate is held at all older ages.{unless}")
        beyond = _level(within[-1], last.start + last.width)
    else:
        note(f"{after} Kannisto's curve carries its death rates on to older ages.{unless}")
    return np.append(within, beyond)


def _say_taken_as_open(last: LastGroup, rate: float, trend: Array | None) -> None:
    taken = f"Its last age is taken as the open group {last.start}+"
    if trend is None or last.start >= _ALIKE_FROM or _shortfall(rate, trend) < _DOUBTFUL:
        account(f"{taken}.")
        return
    warn(
        f"{taken}, but its death rate is low for one, so that the old live too long. Write that "
        f"age as {last.label_if_closed} if the rate is of no older ages, or else as {last.start}+. "
        f"In a script, give an `age_end` of {last.start + last.width} or infinity."
    )


def _spread(rate: float, start: int, trend: Array | None) -> Array:
    """An open group's rate is a mean: hazards start on the trend, and rise so as to keep it."""
    level = _level(rate, start)
    if trend is None or start >= LEVEL_FROM:
        return level

    def rising(slope: float) -> Array:
        hazards: Array = np.minimum(trend[0] * np.exp(slope * np.arange(len(level))), 1.0)
        return hazards

    def excess(slope: float) -> float:
        return float(life_expectancy(rising(slope))) - 1 / rate

    if excess(0.0) < 1e-9 or excess(_STEEPEST_RISE) >= 0:
        return level
    from scipy.optimize import brentq

    return rising(brentq(excess, 0.0, _STEEPEST_RISE))
