"""Refuses schedules that are impossible, and warns of those that are unlikely."""

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of
from famsim.core.notes import warn
from famsim.core.year import Form, Input
from famsim.schedules.mortality_models import life_expectancy
from famsim.schedules.schedule import Probabilities, Schedule

Range = tuple[float, float]

# Beyond anything on record, and short of what a wrong unit gives.
POSSIBLE_TFR, POSSIBLE_LIFE_EXPECTANCY = (0.0, 20.0), (5.0, 130.0)
LIKELY_TFR, LIKELY_LIFE_EXPECTANCY = (0.5, 10.0), (20.0, 100.0)
LIKELY_SEX_RATIO = (0.97, 1.3)
SEX_RATIO_HINT = "It is boys per girl: write 1.05 for 105 boys per 100 girls."
TOO_HIGH = (
    "Are they per 1,000, or per cent? Divide them, or declare that in the scenario, as in "
    '`unit = "per 1000"` beside a file.'
)
_TOO_LOW = "Were they divided twice? Multiply them, or remove a `unit` that they do not have."
_TOO_FEW_DEATHS = (
    "Were the deaths in thousands, or the rates divided twice? Multiply them by 1,000, or remove "
    "a `unit` that they do not have."
)
_LIKELY: dict[Form, Range] = {"hazard": (1e-5, 1.0), "fertility": LIKELY_TFR}
# An estimate for one age can be wild, so a table by age is judged by its highest run of ages.
_AGES_JUDGED = 10
# A table that stops before this age says too little of old age for its unit to be judged.
OLD_AGE = 60
# Human death rates rise at least this many times with age. Level ones are taken as an exercise.
_HUMAN_RISE = 20
# Birth rates per cent or per 1,000 pass this. Below it, a script may be trying the model's limits.
_HIGHEST_BIRTH_RATE = 3.0


def check_range(schedule: Schedule, spec: Input, last_age: int) -> None:
    """The schedule is by single age; `last_age` is the last that its user gave."""
    table = schedule.table
    if spec.form == "mortality":
        refuse_impossible(table, type(schedule), spec.form, last_age, schedule.by_cohort)
        hazards = _death_hazards(table, type(schedule))
        doubt_life_expectancy(life_expectancy(hazards[hazards.any(-1)]), 0, last_age)
        return
    if spec.possible is not None and (wrong := _outside(table, spec.possible, zero_too=True)):
        raise InputError(f"it is {wrong[0]}, outside {span(spec.possible)}. {spec.hint}".strip())
    if spec.form == "fertility" and table.max() > _HIGHEST_BIRTH_RATE:
        refuse_impossible(table, type(schedule), spec.form, last_age)
    likely = spec.likely or _LIKELY.get(spec.form)
    if likely is None:
        return
    what, level = _level(table, spec.form)
    if unlikely := _outside(level, likely):
        described, is_high = unlikely
        hint = spec.hint or (TOO_HIGH if is_high else _TOO_LOW)
        warn(f"{what} {described}, where {span(likely)} is likely. {hint}")


def refuse_impossible(
    table: xr.DataArray, kind: type[Schedule], form: Form, last_age: int, by_cohort: bool = False
) -> None:
    """Refuse a TFR or a life expectancy that no population could have."""
    if form == "fertility" and "age" in table.dims:
        tfr = float(_level(table, form)[1].max())
        if tfr > POSSIBLE_TFR[1]:
            raise InputError(f"these rates give a TFR of {tfr:,.0f}. {TOO_HIGH}")
    if form != "mortality" or by_cohort or ("age" in table.dims and table["age"].min() > 0):
        return
    for hazards in _death_hazards(table, kind):
        expectancy = float(life_expectancy(hazards))
        # No table of chances per cent or per 1,000 stays under 1.
        if kind is Probabilities and expectancy < POSSIBLE_LIFE_EXPECTANCY[0]:
            continue
        kills_all = hazards.min() > 1
        is_cut_short = last_age < OLD_AGE and 0 < hazards.min() < hazards.max()
        spares_all = is_cut_short and expectancy > POSSIBLE_LIFE_EXPECTANCY[1]
        if kills_all or spares_all or is_impossible_life(hazards, expectancy):
            cause = _cause(expectancy, last_age)
            raise InputError(f"these give a life expectancy of {expectancy:,.1f}. {cause}")


def is_impossible_life(rates: Array, expectancy: float) -> bool:
    """Whether these rates by age are shaped like a people's, at a level that none could have."""
    third = max(len(rates) // 3, 1)
    young, old = np.median(rates[:third]), np.median(rates[-third:])
    rises = young > 0 and old > 2 * young and rates.max() > _HUMAN_RISE * rates.min()
    return bool(rises) and not (
        POSSIBLE_LIFE_EXPECTANCY[0] <= expectancy <= POSSIBLE_LIFE_EXPECTANCY[1]
    )


def is_unlikely_life(expectancy: Array | float, age: int) -> Array:
    """It is judged by the mean age at death, which for the very old is past the likely range."""
    low, high = LIKELY_LIFE_EXPECTANCY
    at_death = np.round(age + expectancy, 6)
    return np.asarray((at_death < low) | (at_death > max(high, age + 15)))


def doubt_life_expectancy(expectancies: Array, first_age: int, last_age: int) -> None:
    """Warn of the first that is unlikely."""
    for expectancy in expectancies[is_unlikely_life(expectancies, first_age)][:1]:
        warn(
            f"these give a life expectancy of {expectancy:,.1f}"
            f"{f' at age {first_age}' * bool(first_age)}, which is unlikely. "
            f"{_cause(first_age + expectancy, last_age)}"
        )


def span(limits: Range) -> str:
    return " to ".join(f"{limit:,.10g}" for limit in limits)


def _cause(expectancy: float, last_age: int) -> str:
    if expectancy < LIKELY_LIFE_EXPECTANCY[0]:
        return TOO_HIGH
    if last_age == 0:
        return "One rate holds at every age. Give rates by age."
    if last_age < OLD_AGE:
        return f"They stop at age {last_age}, whose rate then holds for life. Add the older ages."
    return _TOO_FEW_DEATHS


def _death_hazards(table: xr.DataArray, kind: type[Schedule]) -> Array:
    """[row, age]."""
    if "age" in table.dims:
        values = _by_age(table).reshape(-1, table.sizes["age"])
    else:
        values = table.values.reshape(-1, 1)
    return hazard_of(values) if kind is Probabilities else values


def _level(table: xr.DataArray, form: Form) -> tuple[str, xr.DataArray]:
    """The numbers by which a schedule is judged, and how to bring them up."""
    if form == "fertility":
        return "it gives a TFR of", _summed(table, {"age", "order"})
    if form == "count":
        return "it sums to", _summed(table, set(map(str, table.dims)) - {"year"})
    if "age" not in table.dims or form == "value":
        return "it is", table
    by_age = _by_age(table)
    ages = min(_AGES_JUDGED, by_age.shape[-1])
    means = np.lib.stride_tricks.sliding_window_view(by_age, ages, -1).mean(-1)
    return f"its highest mean over {ages} ages is", xr.DataArray(means.max())


def _by_age(table: xr.DataArray) -> Array:
    """[..., age], with the ages in order."""
    by_age: Array = table.variable.transpose(..., "age").values
    return by_age[..., table["age"].values.argsort()]


def _summed(table: xr.DataArray, dims: set[str]) -> xr.DataArray:
    return table.sum([dim for dim in table.dims if dim in dims], skipna=False)


def _outside(table: xr.DataArray, limits: Range, zero_too: bool = False) -> tuple[str, bool] | None:
    """The first value outside the limits, with its place, and whether it is above them."""
    values = table.values
    wrong = ((values < limits[0]) & ((values != 0) | zero_too)) | (values > limits[1])
    if not wrong.any():
        return None
    cell = table[tuple(np.argwhere(wrong)[0])]
    place = ", ".join(f"{dim} {cell[dim].item()}" for dim in table.dims)
    return f"{float(cell):.4g}{f' ({place})' * bool(place)}", float(cell) > limits[1]
