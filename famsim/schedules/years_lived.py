"""Rules for a(x), the years lived in an age group by those who die in it."""

from collections.abc import Callable

import numpy as np

from famsim.core.kernels import Array

# The usual yearly rise in adults' log death rate.
_ADULT_SLOPE = 0.09


def at_constant_hazard(rate: Array, width: Array) -> Array:
    """1/m - n/(exp(nm) - 1), which is n/2 when nobody dies."""
    total = rate * width
    small = np.abs(total) < 1e-4
    safe = np.where(small, 1.0, total)
    part = np.where(small, 0.5 - total / 12, 1 / safe - 1 / np.expm1(np.minimum(safe, 700)))
    years: Array = width * part
    return years


def _andreev_kingkade(rate: float) -> tuple[float, float]:
    """Women's and men's a(0) from m(0), as in the Human Mortality Database's protocol 6."""
    female = 0.14903 - 2.05527 * rate if rate < 0.01724 else min(0.04667 + 3.88089 * rate, 0.31411)
    male = 0.14929 - 1.99545 * rate if rate < 0.0230 else min(0.02832 + 3.26021 * rate, 0.29915)
    return female, male


def _coale_demeny(rate: float) -> tuple[float, float]:
    """Preston, Heuveline and Guillot, Table 3.3."""
    return (0.053 + 2.8 * rate, 0.045 + 2.684 * rate) if rate < 0.107 else (0.35, 0.33)


def _ages_one_to_four(rate: float) -> tuple[float, float]:
    """From the same table."""
    return (1.522 - 1.518 * rate, 1.651 - 2.816 * rate) if rate < 0.107 else (1.361, 1.352)


def _constant_hazard(rate: float) -> tuple[float, float]:
    years = float(at_constant_hazard(np.array(rate), np.array(1.0)))
    return years, years


INFANT_RULES: dict[str, Callable[[float], tuple[float, float]]] = {
    "andreev-kingkade": _andreev_kingkade,
    "coale-demeny": _coale_demeny,
    "constant-hazard": _constant_hazard,
    "midpoint": lambda rate: (0.5, 0.5),
}


def years_lived(ages: Array, rates: Array, rule: str, sex: str | None) -> Array:
    """a(x) of the closed groups, which start at `ages[:-1]`."""
    widths, starts = np.diff(ages), ages[:-1]
    # In wide groups of adults the rising hazard moves deaths later (Greville's correction).
    years = at_constant_hazard(rates - _ADULT_SLOPE * ((widths > 1) & (starts >= 30)), widths)
    if len(starts) and starts[0] == 0:
        weights = {"female": (1.0, 0.0), "male": (0.0, 1.0)}.get(sex or "", (0.5, 0.5))
        if widths[0] == 1:
            years[0] = np.dot(weights, INFANT_RULES[rule](rates[0]))
        if widths[:2].tolist() == [1, 4]:
            years[1] = np.dot(weights, _ages_one_to_four(rates[0]))
        if widths[0] == 5:
            # Most deaths under 5 are infants'; a quarter are taken to come at ages 1 to 4.
            years[0] = min(years[0], 0.8)
    return years


def chance_in_group(rate: float, start: int, width: int) -> float:
    """q of one closed group past childhood, from its m."""
    lived = years_lived(np.array([start, start + width]), np.array([rate]), "midpoint", None)[0]
    return float(min(width * rate / (1 + (width - lived) * rate), 1 - 1e-12))
