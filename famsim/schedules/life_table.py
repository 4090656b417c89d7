"""The period life table."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, hazard_of, ratio
from famsim.core.space import SEXES
from famsim.schedules.graduation import split_totals
from famsim.schedules.mortality_models import kannisto
from famsim.schedules.years_lived import INFANT_RULES, at_constant_hazard, years_lived

_OLDEST = 150


def life_table(
    age: Sequence[int] | Array,
    *,
    mx: ArrayLike | None = None,
    qx: ArrayLike | None = None,
    deaths: ArrayLike | None = None,
    population: ArrayLike | None = None,
    ax: ArrayLike | None = None,
    sex: str | None = None,
    a0: str = "andreev-kingkade",
    radix: float = 100_000,
    single_ages: bool = False,
    extend_to: int | None = None,
) -> pd.DataFrame:
    """The columns age, mx, qx, ax, lx, Lx and ex, from `mx`, `qx`, or `deaths` and `population`.

    `age` is the first age of each group, and the last group is open. Where `ax` is missing or
    NaN a rule gives it. `attrs["notes"]` lists whatever had to be filled in.
    """
    ages = _ages(age)
    if a0 not in INFANT_RULES:
        raise InputError(f"There is no rule '{a0}' for a0. {suggest(a0, INFANT_RULES)}")
    if sex is not None and sex not in SEXES:
        raise InputError(f"The sex cannot be '{sex}'. {suggest(sex, SEXES)}")
    if not 0 < radix < np.inf:
        raise InputError(f"The radix is {radix:g}; it must be above 0.")
    given = [each is not None for each in (mx, qx, deaths, population)]
    if given not in ([1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]):
        raise InputError("Give exactly one of `mx`, `qx`, or `deaths` with `population`.")
    notes: list[str] = []
    known = np.full(len(ages), np.nan)
    if ax is not None:
        known = _column("ax", ax, ages, np.append(np.diff(ages), np.inf), blank=True)

    def rule(rates: Array) -> Array:
        return np.where(np.isnan(known[:-1]), years_lived(ages, rates, a0, sex), known[:-1])

    if qx is not None:
        chances = _column("qx", qx, ages, 1.0)
        rates, lived = _from_chances(ages, chances, rule)
        rates = np.append(rates, _open_rate(ages, rates, chances[-1], known[-1], notes))
    else:
        if deaths is not None and population is not None:
            counts = _column("deaths", deaths, ages), _column("population", population, ages)
            rates = _from_counts(ages, *counts, notes)
        else:
            rates = _column("mx", np.asarray(mx), ages)
        lived = _possible(ages, rates[:-1], rule(rates[:-1]), notes)
    table = _complete(ages, _with_open_deaths(rates, notes), lived, radix)
    if single_ages or extend_to is not None:
        table = _by_single_age(table, extend_to)
    table.attrs["notes"] = notes
    return table


def _ages(age: Sequence[int] | Array) -> Array:
    ages = np.asarray(age)
    whole = ages.ndim == 1 and len(ages) and ages.dtype.kind in "iuf" and (ages % 1 == 0).all()
    if not whole or ages[0] < 0 or ages[-1] > _OLDEST or (np.diff(ages.astype(int)) <= 0).any():
        raise InputError(f"The ages must be whole numbers that rise, from 0 to {_OLDEST}.")
    return ages.astype(int)


def _column(
    name: str, values: ArrayLike, ages: Array, most: Array | float = np.inf, blank: bool = False
) -> Array:
    column = np.array(values, dtype=float)
    if column.shape != ages.shape:
        raise InputError(f"`{name}` has {column.size} values for {len(ages)} ages.")
    wrong = ~(np.isfinite(column) & (column >= 0) & (column <= most)) & ~(blank & np.isnan(column))
    if wrong.any():
        at = wrong.argmax()
        top = np.broadcast_to(most, ages.shape)[at]
        allowed = "finite and not negative" if top == np.inf else f"from 0 to {top:g}"
        raise InputError(f"`{name}` is {column[at]:g} at age {ages[at]}; it must be {allowed}.")
    return column


def _from_counts(ages: Array, deaths: Array, population: Array, notes: list[str]) -> Array:
    empty = population == 0
    if (deaths[empty] > 0).any() or empty[0]:
        age = ages[0] if empty[0] else ages[empty & (deaths > 0)][0]
        raise InputError(f"The population is 0 at age {age}, so it has no rate. Join that group.")
    if empty.any():
        notes.append(f"Ages with nobody take the rate before them: {_listed(ages[empty])}.")
    rates: Array = ratio(deaths, population)[np.maximum.accumulate(np.arange(len(ages)) * ~empty)]
    return rates


def _from_chances(
    ages: Array, chances: Array, rule: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The rule needs the rates, and they need a(x), so the two are found in turn."""
    widths, closed = np.diff(ages), chances[:-1]
    lived = widths / 2
    for _ in range(50):
        rates = closed / np.maximum(widths - (widths - lived) * closed, 1e-12)
        lived = np.where(closed < 1, rule(rates), rule(2 / widths))
    return closed / np.maximum(widths - (widths - lived) * closed, 1e-12), lived


def _open_rate(ages: Array, closed: Array, chance: float, lived: float, notes: list[str]) -> float:
    """A chance of 1 says nothing of how long the last group lives."""
    if chance == 1 and lived > 0:
        return 1 / lived
    width = ages[-1] - ages[-2] if len(ages) > 1 else 1
    if chance < 1:
        notes.append(f"The last qx is read as of {width} year(s); its rate holds from then on.")
        return float(hazard_of(np.array(chance))) / width
    if not len(closed):
        raise InputError("One open group with a qx of 1 needs its `ax`.")
    try:
        single = split_totals(ages, closed * np.diff(ages))
        beyond = kannisto(single, ages[0], _OLDEST + 1)[len(single) :]
    except InputError:
        notes.append("The open group takes the rate before it; give its `ax` to set it.")
        return float(closed[-1])
    notes.append("The open group's rate is Kannisto's extension; give its `ax` to set it.")
    older = ages[-1] + np.arange(len(beyond))
    lived_there = at_constant_hazard(beyond[:-1], np.diff(older))
    return float(1 / _complete(older, beyond, lived_there, 1.0)["ex"].iloc[0])


def _possible(ages: Array, rates: Array, lived: Array, notes: list[str]) -> Array:
    """An a(x) above 1/m would put q above 1; a constant hazard never does."""
    steady = at_constant_hazard(rates, np.diff(ages))
    wrong = (lived * rates >= 1) & (lived > steady)
    if wrong.any():
        notes.append(f"A constant hazard keeps qx under 1 at ages {_listed(ages[:-1][wrong])}.")
    return np.where(wrong, steady, lived)


def _with_open_deaths(rates: Array, notes: list[str]) -> Array:
    if not rates.any():
        raise InputError("Nobody dies at any age, so there is no life table.")
    if rates[-1] > 0:
        return rates
    notes.append("The open group has no deaths and takes the last rate above 0.")
    return np.append(rates[:-1], rates[rates > 0][-1])


def _complete(ages: Array, rates: Array, lived: Array, radix: float) -> pd.DataFrame:
    widths = np.diff(ages)
    chances = np.minimum(widths * rates[:-1] / (1 + (widths - lived) * rates[:-1]), 1.0)
    each = np.append(widths - (widths - lived) * chances, 1 / rates[-1])
    # Backward, so that ages which nobody reaches still have an expectancy.
    expectancy = each.copy()
    for at in range(len(ages) - 2, -1, -1):
        expectancy[at] += (1 - chances[at]) * expectancy[at + 1]
    alive = radix * np.cumprod(np.append(1.0, 1 - chances))
    return pd.DataFrame(
        {
            "age": ages,
            "mx": rates,
            "qx": np.append(chances, 1.0),
            "ax": np.append(lived, each[-1]),
            "lx": alive,
            "Lx": alive * each,
            "ex": expectancy,
        }
    )


def _by_single_age(table: pd.DataFrame, extend_to: int | None) -> pd.DataFrame:
    """Splitting the cumulative hazard keeps lx at each group's ends, and so its deaths."""
    ages, chances = table["age"].to_numpy(), table["qx"].to_numpy()[:-1]
    if len(ages) < 2:
        raise InputError("One open group cannot be split into single ages.")
    hazards = np.append(
        split_totals(ages, np.minimum(hazard_of(chances), 50)), table["mx"].iloc[-1]
    )
    if extend_to is not None:
        if not ages[-1] < extend_to <= _OLDEST:
            raise InputError(
                f"The table can be extended to an age from {ages[-1] + 1} to {_OLDEST}."
            )
        try:
            hazards = kannisto(hazards[:-1], ages[0], extend_to)
        except InputError as error:
            raise InputError(f"The table: {error}") from None
    single = ages[0] + np.arange(len(hazards))
    lived, chances = at_constant_hazard(hazards[:-1], np.diff(single)), -np.expm1(-hazards[:-1])
    was_single = np.flatnonzero(np.diff(ages) == 1)
    lived[ages[was_single] - ages[0]] = table["ax"].to_numpy()[was_single]
    rates = np.append(chances / np.maximum(1 - (1 - lived) * chances, 1e-12), hazards[-1])
    return _complete(single, rates, lived, table["lx"].iloc[0])


def _listed(ages: Array) -> str:
    return ", ".join(map(str, ages))
