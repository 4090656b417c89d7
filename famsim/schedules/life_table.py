"""The period life table."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.notes import Level, listening, note
from famsim.core.space import SEXES
from famsim.schedules.graduation import split_deaths
from famsim.schedules.mortality_models import kannisto, life_expectancy
from famsim.schedules.open_group import LastGroup, old_ages
from famsim.schedules.ranges import doubt_life_expectancy
from famsim.schedules.years_lived import INFANT_RULES, at_constant_hazard, years_lived

_OLDEST = 150
_USUAL_A0 = "andreev-kingkade"


def life_table(
    age: Sequence[int] | Array,
    *,
    mx: ArrayLike | None = None,
    qx: ArrayLike | None = None,
    deaths: ArrayLike | None = None,
    population: ArrayLike | None = None,
    ax: ArrayLike | None = None,
    sex: str | None = None,
    a0: str = _USUAL_A0,
    radix: float = 100_000,
    single_ages: bool = False,
    extend_to: int | None = None,
    age_end: float = math.nan,
    judge: bool = True,
) -> pd.DataFrame:
    """A period life table, from `mx`, from `qx`, or from `deaths` and `population`.

    Args:
        age: The first age of each group. The last row stands for all older ages.
        mx: Deaths per person-year in each group.
        qx: The chance of dying in each group.
        deaths: A year's deaths in each group.
        population: The mid-year population of each group.
        ax: The years lived in a group by those who die in it. Where it is missing or NaN a rule
            gives it.
        sex: `female` or `male`, for the rules for children. Without it they take the mean.
        a0: The rule for infants: `andreev-kingkade`, `coale-demeny`, `constant-hazard` or
            `midpoint`.
        radix: The survivors at the first age.
        single_ages: Whether to split the groups into single ages.
        extend_to: An age up to which to carry the table on, by single ages.
        age_end: The age at which the last group given ends, or infinity if it is open.
        judge: Whether to warn of an unlikely life expectancy.

    Returns:
        The columns age, mx, qx, ax, lx, Lx and ex. `attrs["notes"]` lists whatever had to be
        filled in.

    Example:
        >>> table = life_table(range(101), mx=[0.02] * 101, a0="constant-hazard")
        >>> round(float(table["ex"][0]), 1)
        50.0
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
    if age_end <= ages[-1]:
        raise InputError(f"`age_end` is {age_end:g}; it must come after the age {ages[-1]}.")
    with listening() as heard:
        if deaths is not None and population is not None:
            counts = _column("deaths", deaths, ages), _column("population", population, ages)
            mx = _from_counts(ages, *counts)
        rates, lived, last = _groups(ages, mx, qx, ax, age_end, a0, sex)
        closed = split_deaths(ages, _chances(ages, rates, lived), lived)
        older, given_rate = old_ages(closed, last)
        open_rate = 1 / life_expectancy(older) if math.isnan(given_rate) else given_rate
        table = _complete(ages, np.append(rates, open_rate), lived, radix)
        if extend_to is not None:
            older = _extended(closed, older, ages[-1], extend_to, given_rate)
            table = _by_single_age(table, np.append(closed, older))
        elif single_ages:
            table = _by_single_age(table, np.append(closed, open_rate))
        if judge:
            doubt_life_expectancy(table["ex"].to_numpy()[:1], ages[0], ages[-1])
    table.attrs["notes"] = [text for text, level in heard.items() if level > Level.ROUTINE]
    return table


def death_hazards(
    ages: Array,
    *,
    mx: ArrayLike | None = None,
    qx: ArrayLike | None = None,
    ax: ArrayLike | None = None,
    age_end: float = math.nan,
    sex: str | None = None,
) -> Array:
    """The table that `life_table` builds, as a hazard for each single age up to 130."""
    rates, lived, last = _groups(ages, mx, qx, ax, age_end, _USUAL_A0, sex)
    closed = split_deaths(ages, _chances(ages, rates, lived), lived)
    return np.append(closed, old_ages(closed, last)[0])


def _groups(
    ages: Array,
    mx: ArrayLike | None,
    qx: ArrayLike | None,
    ax: ArrayLike | None,
    age_end: float,
    a0: str,
    sex: str | None,
) -> tuple[Array, Array, LastGroup]:
    """m(x) and a(x) of the groups before the last, and what is known of that one."""
    known = np.full(len(ages), np.nan)
    if ax is not None:
        known = _column("ax", ax, ages, np.append(np.diff(ages), np.inf), blank=True)
        known = _in_years(known, np.diff(ages))

    def rule(rates: Array) -> Array:
        return np.where(np.isnan(known[:-1]), years_lived(ages, rates, a0, sex), known[:-1])

    start = int(ages[-1])
    width = int(start - ages[-2]) if len(ages) > 1 else 1
    if qx is None:
        given = _column("mx", np.asarray(mx), ages)
        rates, lived = given[:-1], _possible(ages, given[:-1], rule(given[:-1]))
        last = LastGroup(start, age_end, width, rate=given[-1])
    else:
        given = _column("qx", qx, ages, 1.0)
        rates, lived = _from_chances(ages, given, rule)
        last = LastGroup(start, age_end, width, chance=given[-1])
        if given[-1] == 1 and known[-1] > 0:
            last = LastGroup(start, math.inf, width, rate=1 / known[-1])
    if not given.any():
        raise InputError("Nobody dies at any age, so there is no life table.")
    if given[-1] == 0:
        note("The open group has no deaths and takes the last rate above 0.")
        last = LastGroup(start, math.inf, width, rate=rates[rates > 0][-1])
    return rates, lived, last


def _in_years(ax: Array, widths: Array) -> Array:
    """Some tables follow Chiang, and give a(x) as a fraction of the group's width."""
    of_wide_groups = ax[:-1][widths >= 5]
    if len(of_wide_groups) < 3 or not (of_wide_groups < 1).all():
        return ax
    note("Its `ax` is under 1 in all wide groups, so it is read as a fraction of each group.")
    return np.append(ax[:-1].clip(max=1) * widths, ax[-1] if ax[-1] > 1 else np.nan)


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


def _from_counts(ages: Array, deaths: Array, population: Array) -> Array:
    empty = population == 0
    if (deaths[empty] > 0).any() or empty[0]:
        age = ages[0] if empty[0] else ages[empty & (deaths > 0)][0]
        raise InputError(f"The population is 0 at age {age}, so it has no rate. Join that group.")
    if empty.any():
        note(f"Ages with nobody take the rate before them: {_listed(ages[empty])}.")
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


def _possible(ages: Array, rates: Array, lived: Array) -> Array:
    """An a(x) above 1/m would put q above 1; a constant hazard never does."""
    steady = at_constant_hazard(rates, np.diff(ages))
    wrong = (lived * rates >= 1) & (lived > steady)
    if wrong.any():
        note(f"A constant hazard keeps qx under 1 at ages {_listed(ages[:-1][wrong])}.")
    return np.where(wrong, steady, lived)


def _chances(ages: Array, rates: Array, lived: Array) -> Array:
    """q(x) of the groups before the last."""
    widths = np.diff(ages)
    chances: Array = np.minimum(widths * rates / (1 + (widths - lived) * rates), 1.0)
    return chances


def _complete(ages: Array, rates: Array, lived: Array, radix: float) -> pd.DataFrame:
    widths, chances = np.diff(ages), _chances(ages, rates[:-1], lived)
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


def _extended(closed: Array, older: Array, start: int, last_age: int, given_rate: float) -> Array:
    """Kannisto's curve from `start` to `last_age`, even in place of an open group's own rate."""
    if not start < last_age <= _OLDEST:
        raise InputError(f"The table can be extended to an age from {start + 1} to {_OLDEST}.")
    if math.isnan(given_rate):
        return np.pad(older, (0, _OLDEST), "edge")[: last_age - start + 1]
    if not len(closed):
        raise InputError("One open group cannot be split into single ages.")
    try:
        curve = kannisto(closed, start - len(closed), last_age)[len(closed) :]
    except InputError as error:
        raise InputError(f"The table: {error}") from None
    note(
        f"Kannisto's curve replaces the open group, which changes the life expectancy at {start} "
        f"from {1 / given_rate:.2f} to {life_expectancy(curve):.2f}."
    )
    return curve


def _by_single_age(table: pd.DataFrame, hazards: Array) -> pd.DataFrame:
    """The ages that were single keep their a(x)."""
    ages = table["age"].to_numpy()
    if len(ages) < 2:
        raise InputError("One open group cannot be split into single ages.")
    single = ages[0] + np.arange(len(hazards))
    lived, chances = at_constant_hazard(hazards[:-1], np.diff(single)), -np.expm1(-hazards[:-1])
    was_single = np.flatnonzero(np.diff(ages) == 1)
    lived[ages[was_single] - ages[0]] = table["ax"].to_numpy()[was_single]
    rates = np.append(chances / np.maximum(1 - (1 - lived) * chances, 1e-12), hazards[-1])
    return _complete(single, rates, lived, table["lx"].iloc[0])


def _listed(ages: Array) -> str:
    return ", ".join(map(str, ages))
