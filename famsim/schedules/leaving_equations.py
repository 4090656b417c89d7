"""The equations of Zeng, Li and Ma for leaving home after marriage, under their numbers."""

from collections.abc import Iterable, Mapping

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of, share
from famsim.schedules import gompertz

# Table 4, at durations 1 to 15. Those who have not left by then do so in the year after.
_TABLE_4 = (
    *(-0.775958, -0.233141, 0.138111, 0.466018, 0.718678, 0.957671, 1.172270, 1.379780),
    *(1.59989, 1.84701, 2.13382, 2.48215, 2.88704, 3.37048, 4.15817),
)
CHINESE_STANDARD = gompertz.from_gompit(np.array([-np.inf, *_TABLE_4, np.inf]))
LAST_DURATION = len(CHINESE_STANDARD) - 1
# Eq. 10's constant. It is the standard's third quartile less its median, not its range.
_PRINTED_RANGE = 3.66599


def censored_probabilities(leavers: Array, at_home: Array, censored: Array) -> Array:
    """Eq. 1: those still at home when surveyed are at risk for half of that year."""
    return share(leavers, at_home - 0.5 * censored)


def smooth_heaps(chances: Array, heaps: Iterable[int]) -> Array:
    """Footnote 14, at each of `heaps` that stands above both its neighbours."""
    smoothed = chances.copy()
    for at in heaps:
        if 0 < at < len(chances) - 1 and chances[at] > max(chances[at - 1], chances[at + 1]):
            smoothed[at] = (chances[at - 1] + 2 * chances[at] + chances[at + 1]) / 4
    return smoothed


def closed_form(standard: Array, median: float, iqr: float, printed: bool) -> tuple[float, float]:
    """Eq. 10 for beta, then eq. 5 at the median for alpha."""
    beta = (_PRINTED_RANGE if printed else float(gompertz.median_and_range(standard)[1])) / iqr
    y = gompertz.gompit(standard)
    durations = np.flatnonzero(np.isfinite(y))
    if not durations[0] <= median <= durations[-1]:
        raise InputError(
            f"The closed form takes medians of {durations[0]} to {durations[-1]}, not {median:g}."
        )
    return float(gompertz.gompit(0.5) - beta * np.interp(median, durations, y[durations])), beta


def solved_timing(standard: Array, rows: Array, targets: Mapping[str, Array]) -> Array:
    """The cumulative schedules with exactly the medians and ranges of `targets`, in that order."""
    median, iqr = targets.values()
    standards = np.broadcast_to(standard, (len(rows), len(standard)))
    return gompertz.relate(standards, *gompertz.solve(standards, median, iqr))


def hazards_by_age(at_home: Array, marriages: Array) -> Array:
    """Hazards by age reached, from `at_home[..., duration]` and `marriages[..., age reached]`.

    Couples marry in mid-year, so they end their years at durations 0.5, 1.5 and so on.
    """
    ages = marriages.shape[-1]
    level = np.repeat(at_home[..., -1:], ages, axis=-1)
    at_home = np.concatenate([at_home, level], axis=-1)[..., : ages + 1]
    at_end = (at_home[..., :-1] + at_home[..., 1:]) / 2
    at_start = np.concatenate([at_home[..., :1], at_end[..., :-1]], axis=-1)
    shape = np.broadcast_shapes(at_end.shape, marriages.shape)
    before, after = np.zeros(shape), np.zeros(shape)
    for since in range(ages):
        before[..., since:] += marriages[..., : ages - since] * at_start[..., since, None]
        after[..., since:] += marriages[..., : ages - since] * at_end[..., since, None]
    return hazard_of(share(before - after, before))


def check_levels(coresiding: Array, eventually_leaving: Array) -> None:
    """TT counts those who never lived with parents, so it cannot be below C = 1 - l(0)."""
    for start, leaving in zip(coresiding.flat, eventually_leaving.flat, strict=True):
        if not 0 <= start <= 1:
            raise InputError(f"`coresiding` is {start:g}; it is a share from 0 to 1.")
        if not 1 - start - 1e-12 <= leaving <= 1:
            raise InputError(
                f"`eventually_leaving` is {leaving:g}. It counts those who leave by marriage too, "
                f"so with `coresiding` at {start:g} it can be from {1 - start:.4g} to 1."
            )


def at_home_by_duration(
    left: Array, coresiding: Array | float, eventually_leaving: Array | float
) -> Array:
    """l(i) = l(0) - H(i), where T = TT - C."""
    leaving = np.maximum(eventually_leaving - (1 - coresiding), 0.0)
    at_home: Array = np.maximum(coresiding - leaving * left, 0.0)
    return at_home
