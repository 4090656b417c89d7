"""Judges a life table from a file by its life expectancy, and names the option that mends it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import warn
from famsim.schedules.ranges import (
    OLD_AGE,
    doubt_life_expectancy,
    is_impossible_life,
    is_unlikely_life,
)

# By how many times the rates are too high: what they may be in, and the option for it.
_OF_RATES = {
    1e2: ("they are per cent", "--per 100"),
    1e3: ("they are per 1,000", "--per 1000"),
    1e5: ("they are per 100,000", "--per 100000"),
}
_OF_COUNTS = {
    1e3: ("the population is in thousands", "--population-unit thousands"),
    1e4: ("the population is in ten thousands", '--population-unit "ten thousands"'),
    1e6: ("the population is in millions", "--population-unit millions"),
    1e-3: ("the deaths are in thousands", "--deaths-unit thousands"),
    1e-4: ("the deaths are in ten thousands", '--deaths-unit "ten thousands"'),
    1e-6: ("the deaths are in millions", "--deaths-unit millions"),
}
# In all known populations, adults' death rates lie within a few times of this curve.
_RATE_AT_80, _SLOPE = 0.09, 0.08


def judge_units(
    table: pd.DataFrame,
    last_age: int,
    source: str,
    unit: str | None,
    count_units: Mapping[str, str],
) -> None:
    """Refuse the impossible and warn of the unlikely. The units are those of the options."""
    ages, rates, expectancy = table["age"].to_numpy(), table["mx"].to_numpy(), table["ex"].iloc[0]
    excess = _times_the_usual(ages, rates)
    # A table that starts late has a likely age at death whatever its rates.
    far_too_high = excess > 30 and rates[-1] > 2
    if not (is_unlikely_life(expectancy, ages[0]) or far_too_high):
        return
    if last_age < OLD_AGE and excess < 30:
        doubt_life_expectancy(np.array([expectancy]), ages[0], last_age)
        return
    declared = ["--per"] * bool(unit) + [f"--{name}-unit" for name in count_units]
    fault = (
        f"these give a life expectancy of {expectancy:,.1f}{f' at age {ages[0]}' * bool(ages[0])}"
    )
    mend = _mend(excess, source, declared)
    if far_too_high or is_impossible_life(rates, ages[0] + expectancy):
        raise InputError(f"{fault}. {mend}")
    warn(f"{fault}, which is unlikely. {mend}")


def _times_the_usual(ages: Array, rates: Array) -> float:
    """At the ages around 75, where populations differ least."""
    middles = ages + np.append(np.diff(ages), 10) / 2
    nearest = np.argsort(np.abs(middles - 75))[:3]
    usual = _RATE_AT_80 * np.exp(_SLOPE * (middles[nearest] - 80))
    return float(np.median(rates[nearest] / usual))


def _mend(excess: float, source: str, declared: list[str]) -> str:
    if declared:
        return f"Check {' and '.join(declared)}, or leave that out."
    if 0.1 < excess < 10 or not excess:
        return "Check the file's numbers, and its ages."
    if source != "deaths" and excess < 1:
        return "Were the deaths in thousands, or the rates divided twice? Multiply them by 1,000."
    causes = _OF_COUNTS if source == "deaths" else _OF_RATES
    cause, option = causes[min(causes, key=lambda factor: abs(np.log(excess / factor)))]
    return f"If {cause}, give {option}."
