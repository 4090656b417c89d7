"""Refuses the margins that cannot be, and warns of those that are unlikely."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from famsim.calibration.by_parts import areas_of, in_areas
from famsim.calibration.household_fit import Target
from famsim.calibration.marital import MaritalMargin
from famsim.core.axes import at, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note, warn
from famsim.core.space import ADULT_AGE, SEXES, StateSpace
from famsim.core.wording import counted

# Each set of shares covers all households.
_SIZE_SETS = (
    ("size_1", "size_2", "size_3", "size_4", "size_5", "size_6", "size_7plus"),
    ("size_1", "size_2", "size_3", "size_4", "size_5", "size_6plus"),
    ("size_1", "size_2_3", "size_4_5", "size_6plus"),
)
_ROUNDING = 0.03
# The UN's figures for countries run from 2.05 to 9.4.
_USUAL_SIZES, _POSSIBLE_SIZES = (1.5, 10), (1, 20)
_FEW_PERSONS = 500
_POOR_SHARE, _POOR_TOTAL = 0.05, 0.05


def check_population(persons: Array, space: StateSpace) -> None:
    totals = total(persons, by="residence").ravel()
    if totals.sum() < _FEW_PERSONS:
        warn(
            f"The population sums to {totals.sum():,.4g} persons. If it is in thousands or in per "
            "cent, give it in persons."
        )
    largest, everyone = int(totals.argmax()), total(persons, over="residence")
    if len(totals) > 2 and np.allclose(2 * persons[at(residence=largest)], everyone, rtol=1e-3):
        warn(
            f"The residence '{space.residences[largest]}' is the sum of the others. If it is their "
            "total, leave it out: as it is, everyone counts twice."
        )


def check_marital_table(marital: xr.DataArray, space: StateSpace) -> None:
    """What is lost or assumed when each age group is scaled to sum to 1."""
    adults = marital.sortby("age").sel(age=slice(ADULT_AGE, space.top_age))
    if (marital["age"] > space.top_age).any():
        note(f"Marital status past {space.top_age}, the population's last age, is left out.")
    young = marital.where((marital["age"] < ADULT_AGE) & (marital["m"] != "single"))
    if young.sum() > 0:
        note(f"Marital status in the groups that start under {ADULT_AGE} is left out.")
    totals = adults.sum("m").where(lambda each: each > 0)
    if blanks := int((adults.isnull() & totals.notnull()).sum()):
        note(f"Marital status has {counted(blanks, 'blank cell')} beside others. A blank is 0.")
    by_status = adults.sum("age").where(lambda each: each > 0)
    for whole in (1, 100):
        if _near(by_status, whole).all() and not _near(totals, whole).all():
            raise InputError(
                f"Marital status sums to {whole} over the ages of each status. Give persons, or "
                "shares that sum to 1 over the statuses of each age."
            )
        # Persons dwindle with age, and shares do not.
        are_shares = totals.min() > 0.4 * whole and totals.max() < 1.6 * whole
        if are_shares and not _near(totals, whole).all():
            warn(
                f"Marital status seems to be in shares, but the age groups sum to between "
                f"{float(totals.min()):.3g} and {float(totals.max()):.3g}, not {whole}. Each is "
                "scaled up or down: check that no status is lacking or there twice."
            )


def _near(sums: xr.DataArray, whole: int) -> xr.DataArray:
    return (abs(sums - whole) < _ROUNDING * whole) | sums.isnull()


def check_marital_shares(margin: MaritalMargin) -> None:
    starts, statuses = margin.starts, margin.statuses
    if not np.nansum(margin.shares[at(m=statuses.partnered)]) > 0:
        raise InputError("Marital status has no one married or cohabiting. Add their rows.")
    single, widowed = (
        margin.shares[at(m=statuses.position(name))] for name in ("single", "widowed")
    )
    for shares, label in ((single, "single"), (widowed, "widowed")):
        if not np.nansum(shares) > 0:
            warn(f"Marital status has no one {label}. If their rows are lacking, add them.")
    if (widowed[..., starts < 30] > 0.3).any():
        warn("Over 30% of an age group under 30 are widowed. Check the labels of marital status.")
    in_middle_age = single[..., (starts >= 40) & (starts < 60)]
    if (in_middle_age > single[at(age=0)] + 0.2).any():
        warn("More are single in middle age than in youth. Check the labels of marital status.")
    for sex, label in enumerate(SEXES):
        is_lacking = np.isnan(total(single[at(sex=sex)], by="age")).ravel()
        lacking = [int(start) for start in starts[is_lacking]]
        if lacking := [ADULT_AGE] * bool(starts[0] > ADULT_AGE) + lacking:
            ages = ", ".join(map(str, lacking))
            note(f"Marital status is simulated for the {label} age groups that lack it: {ages}.")


def check_households(targets: list[Target], persons: Array, space: StateSpace) -> None:
    for area in dict.fromkeys(target.area for target in targets):
        figures = {target.measure: target.value for target in targets if target.area == area}
        where = f" ({areas_of(space)[area]})" * (area >= 0)
        _check_shares(figures, where)
        size = figures.get("mean_size")
        if size is not None and not _USUAL_SIZES[0] <= size <= _USUAL_SIZES[1]:
            warn(f"`mean_size`{where} is {size:g}, which is unlike that of any country.")
        if "households" in figures:
            people = float(in_areas(total(persons, by="residence").ravel(), space)[area])
            _check_count(figures["households"], people, size, where)


def _check_shares(figures: dict[str, float], where: str) -> None:
    for names in _SIZE_SETS:
        given = [name for name in names if name in figures]
        summed = sum(figures[name] for name in given)
        if summed > 1 + _ROUNDING or (len(given) == len(names) and summed < 1 - _ROUNDING):
            raise InputError(
                f"The shares {', '.join(given)}{where} sum to {summed:.3g}. They are shares of all "
                "households, so those of all sizes must sum to 1."
            )


def _check_count(households: float, people: float, size: float | None, where: str) -> None:
    implied = people / households
    found = (
        f"`households`{where} is {households:,.10g} and the population {people:,.0f}, which makes "
        f"{implied:,.4g} persons a household"
    )
    if not _POSSIBLE_SIZES[0] <= implied <= _POSSIBLE_SIZES[1]:
        scaled = "`households`" if implied > 1 else "the population"
        raise InputError(f"{found}. If {scaled} is in thousands, multiply it by 1,000.")
    if size is not None and abs(implied / size - 1) > 0.1:
        warn(f"{found}, but `mean_size` is {size:g}.")
    elif not _USUAL_SIZES[0] <= implied <= _USUAL_SIZES[1]:
        warn(f"{found}, which is unlike any country.")


def check_fit(targets: list[Target], reached: Iterable[float], space: StateSpace) -> None:
    misses = []
    for target, value in zip(targets, reached, strict=True):
        is_total = target.measure in ("households", "mean_size")
        if abs(value - target.value) > (_POOR_TOTAL * target.value if is_total else _POOR_SHARE):
            where = f" ({areas_of(space)[target.area]})" * (target.area >= 0)
            misses.append(f"`{target.measure}`{where} is {value:,.3g}, not {target.value:,.3g}")
    if misses:
        warn(
            f"The base cannot meet all its household figures: {'; '.join(misses)}. They may "
            "disagree with each other, or with the ages and marital status."
        )
