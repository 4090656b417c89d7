"""A table by age groups as one by single ages, whether it comes from a file or a script."""

import math

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability
from famsim.core.notes import account, note
from famsim.core.space import ADULT_AGE, SEXES
from famsim.core.year import Form
from famsim.schedules.graduation import split_totals
from famsim.schedules.lexis import FIRST_FERTILE_AGE
from famsim.schedules.life_table import death_hazards
from famsim.schedules.open_group import LAST_AGE, LEVEL_FROM
from famsim.schedules.schedule import Counts, Probabilities, Rates, Schedule

_OLDEST = 150
# Above this rate, the time of infants' deaths moves life expectancy by about 0.05 years.
_HIGH_INFANT_RATE = 0.07


def deaths_by_single_age(
    table: xr.DataArray, kind: type[Schedule] = Rates, ax: xr.DataArray | None = None
) -> xr.DataArray:
    """Death rates, or probabilities, by single age, with the life expectancy of `life_table`.

    `age` is each group's first age, and a coordinate `age_end` may say where the last one ends.
    The result's last age is open, and is 100 or more.
    """
    ages, last_end = table["age"].values.astype(int), _last_end(table)
    ordered = table.drop_vars("age_end", errors="ignore").transpose(..., "age")
    rows = ordered.values.reshape(-1, len(ages))
    is_single, given_as = (np.diff(ages) == 1).all(), "qx" if kind is Probabilities else "mx"
    if is_single and kind is Rates and ages[0] == 0 < len(ages) - 1:
        _mention_infants(rows)
    gives_open_rate = (rows[:, -1] > 0) & ((rows[:, -1] < 1) | (kind is Rates))
    if is_single and ages[-1] >= LEVEL_FROM and gives_open_rate.all():
        return ordered.transpose(*table.dims)

    lived = np.full(rows.shape, np.nan)
    if ax is not None:
        lived = ax.transpose(*ordered.dims).values.reshape(rows.shape)
    hazards = np.zeros((len(rows), max(LAST_AGE, ages[-1]) - ages[0] + 1))
    for at, sex in enumerate(_sex_of_rows(ordered)):
        if rows[at].any():
            column = {given_as: rows[at], "ax": lived[at]}
            hazards[at] = death_hazards(ages, **column, age_end=last_end, sex=sex)
    older = hazards[:, ages[-1] - ages[0] :]
    if ages[-1] >= LEVEL_FROM and (older == older[:, :1]).all():
        hazards = hazards[:, : ages[-1] - ages[0] + 1]
    elif last_end == math.inf and gives_open_rate.all():
        account(f"The open group {ages[-1]}+ is split into ages that keep its life expectancy.")
    values = probability(hazards) if kind is Probabilities else hazards.clip(max=kind.most)
    if is_single:
        values[:, : len(ages) - 1] = rows[:, :-1]
    return _with_ages(ordered, ages[0], values).transpose(*table.dims)


def by_single_age(
    table: xr.DataArray, kind: type[Schedule], form: Form, first_age: int = 0
) -> xr.DataArray:
    """Any schedule but death, with its `age_end`. `first_age` is the youngest that it acts on."""
    starts, last_end = table["age"].values.astype(int), _last_end(table)
    ordered = table.drop_vars("age_end").transpose(..., "age")
    if (form == "fertility" or first_age) and ordered.values[..., 0].any():
        starts[0] = _first_start(starts, first_age or ADULT_AGE)
    usual_width = starts[-1] - starts[-2] if len(starts) > 1 else 1
    is_open = last_end == math.inf and (form != "fertility" or usual_width == 1)
    end = int(last_end) if math.isfinite(last_end) else starts[-1] + usual_width
    edges = starts if is_open else np.append(starts, end)
    closed, widths = ordered.values[..., : len(edges) - 1], np.diff(edges)
    if (widths > 1).any():
        if kind is Probabilities and form in ("hazard", "fertility"):
            raise InputError(
                "a probability for an age group may be of one year or of the whole group. "
                "Give rates, or single ages."
            )
        if closed.min() < 0:
            closed = split_totals(edges, closed.clip(0)) - split_totals(edges, (-closed).clip(0))
        elif kind in (Rates, Counts):
            closed = split_totals(edges, closed * (widths if kind is Rates else 1))
        else:
            closed = closed.repeat(widths, -1)
    # An open group's rate or share holds at every older age; its count is not repeated.
    lasting = form != "fertility" and kind is not Counts
    if last_end == math.inf and not lasting and ordered.values[..., -1].any():
        ages = f"age {starts[-1]}" if is_open else f"{starts[-1]}-{end - 1}"
        note(f"Its open group {starts[-1]}+ is read as {ages}.")
    repeats = max(LAST_AGE + 1 - starts[-1], 1) if lasting else 1
    tail = ordered.values[..., -1:].repeat(is_open * repeats, -1)
    values = np.concatenate([closed, tail], -1)
    return _with_ages(ordered, starts[0], values).transpose(*table.dims)


def has_age_groups(table: xr.DataArray) -> bool:
    """Whether `age_end`, as `read_array` gives it, still fits the ages."""
    if "age_end" not in table.coords or table["age_end"].dims != ("age",):
        return False
    starts, ends = table["age"].values, table["age_end"].values
    return _are_ages(starts) and bool(
        (ends[:-1] == starts[1:]).all() and not ends[-1] <= starts[-1]
    )


def is_life_table(table: xr.DataArray) -> bool:
    """Whether its ages are a life table's: from 0, single or abridged, with none left out."""
    ages = table["age"].values
    if not _are_ages(ages) or ages[0] != 0:
        return False
    widths = np.diff(ages)
    later = widths[2:] if widths[:2].tolist() == [1, 4] else widths
    return has_age_groups(table) or bool(
        (widths == 1).all() or (len(later) > 5 and (later == 5).all())
    )


def _are_ages(labels: Array) -> bool:
    if labels.dtype.kind not in "iuf" or (labels % 1 != 0).any():
        return False
    return bool(
        labels[0] >= 0 and labels[-1] <= _OLDEST and (np.diff(labels.astype(int)) > 0).all()
    )


def _last_end(table: xr.DataArray) -> float:
    return float(table["age_end"][-1]) if has_age_groups(table) else math.nan


def _first_start(starts: Array, first_age: int) -> int:
    """The rates of a group like "Under 20" are of those old enough for the event."""
    if starts[0] > 0 or len(starts) < 2 or starts[1] <= FIRST_FERTILE_AGE:
        return int(starts[0])
    start = first_age if starts[1] > first_age else FIRST_FERTILE_AGE
    note(
        f"Its first group, under {starts[1]}, is read as {start}-{starts[1] - 1}. "
        "If its rate is of other ages, write those."
    )
    return start


def _mention_infants(rows: Array) -> None:
    if rows[:, 0].max() > max(_HIGH_INFANT_RATE, 2 * rows[:, 1].max()):
        note(
            "Rates by single age hold through each age, as in `famsim life-table --a0 "
            "constant-hazard`. With so many infant deaths, its other rules give a life "
            "expectancy 0.05 to 0.4 years higher."
        )


def _sex_of_rows(ordered: xr.DataArray) -> list[str | None]:
    rows = ordered.isel(age=0, drop=True)
    if "sex" not in rows.coords:
        return [None] * rows.size
    labels = rows["sex"].broadcast_like(rows).transpose(*rows.dims).values.ravel()
    return [str(label) if label in SEXES else None for label in labels]


def _with_ages(ordered: xr.DataArray, first: int, values: Array) -> xr.DataArray:
    coords = {**ordered.isel(age=0, drop=True).coords, "age": first + np.arange(values.shape[-1])}
    return xr.DataArray(values.reshape(*ordered.shape[:-1], -1), coords, ordered.dims)
