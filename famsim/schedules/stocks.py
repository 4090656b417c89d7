"""Persons by age group in some years, as a target that keeps its groups and its years."""

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.core.space import StateSpace
from famsim.core.year import Input
from famsim.schedules.alignment import align_table, whole_numbers

# In place of a count: at a group's ages after its first, and in years that the table does not span.
NOT_GIVEN = -1.0


def by_age_group(table: xr.DataArray, spec: Input, space: StateSpace) -> tuple[Array, Array]:
    """The years, and the values over [year, *spec.dims], with each group's at its first age."""
    if missing := [dim for dim in ("year", "age", "sex") if dim not in table.dims]:
        raise InputError(f"it must be by year, age and sex, and has no {missing[0]}.")
    starts = np.array(whole_numbers(table, "age"))
    table, starts = table.isel(age=starts.argsort()), np.sort(starts)
    _require_all_ages(table, starts, space.top_age)
    groups = table.drop_vars("age_end", errors="ignore").assign_coords(age=range(len(starts)))
    years, counts = align_table(groups, spec, space)

    # The population's open age may be within a group, or below several.
    kept = starts[starts <= space.top_age]
    values = np.full((*counts.shape[:-1], space.top_age + 1), NOT_GIVEN)
    values[..., kept] = np.add.reduceat(counts, np.arange(len(kept)), axis=-1)
    if starts[-1] < space.top_age:
        note(f"its last age group is read as {starts[-1]} and over.")
    between = " Years between those given are interpolated." * bool((np.diff(years) > 1).any())
    note(f"it holds from {years[0]} to {years[-1]}, and in no other year.{between}")
    outside = np.full(values[:1].shape, NOT_GIVEN)
    return np.r_[years[0] - 1, years, years[-1] + 1], np.concatenate([outside, values, outside])


def _require_all_ages(table: xr.DataArray, starts: Array, top_age: int) -> None:
    if starts[0] != 0:
        raise InputError(f"it starts at age {starts[0]}. Give persons of all ages, from 0.")
    if not (widths := np.diff(starts)).all():
        raise InputError(f"it has age {starts[widths.argmin()]} twice. Keep one.")
    end = float(table["age_end"][-1]) if "age_end" in table.coords else np.nan
    if starts[-1] + 1 < end <= top_age:
        raise InputError(
            f"it ends at age {end - 1:.0f}. Add the older persons, as '{end:.0f}+', or write the "
            f"last group as '{starts[-1]}+' if it holds them."
        )
