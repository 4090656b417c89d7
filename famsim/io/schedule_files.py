"""Reads a schedule from files: by single age, in plausible units."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of
from famsim.core.year import Form
from famsim.io.arrays import to_array
from famsim.io.picking import Pick
from famsim.io.table import Table
from famsim.io.tidy import read_tidy
from famsim.schedules.graduation import split_totals
from famsim.schedules.mortality_models import life_expectancy
from famsim.schedules.schedule import Counts, Probabilities, Rates, Schedule

_TOP_AGE = 130
# Beyond anything on record, and short of what a wrong unit gives.
HIGHEST_TFR, LOWEST_LIFE_EXPECTANCY = 20.0, 5.0
_UNIT_HINT = 'Are they per 1,000, or per cent? Declare that, as in `unit = "per 1000"`.'


def read_schedule_table(
    paths: Sequence[Path], kind: type[Schedule], pick: Pick, form: Form = "value"
) -> xr.DataArray:
    """Several files are joined, as when each holds one sex."""
    tables = [_read_one(path, kind, pick, form) for path in paths]
    if len(tables) == 1:
        return tables[0]
    names = ", ".join(map(str, paths))
    try:
        joined = xr.merge(
            [table.rename("value") for table in tables], compat="no_conflicts", join="outer"
        )
    except ValueError:
        raise InputError(f"{names}: they give different values for the same cell.") from None
    if len({frozenset(table.dims) for table in tables}) > 1 or joined["value"].isnull().any():
        raise InputError(f"{names}: they must have the same columns, ages and years.")
    return joined["value"]


def _read_one(path: Path, kind: type[Schedule], pick: Pick, form: Form) -> xr.DataArray:
    def check(table: Table, column: str, values: Array) -> None:
        wrong = (values < 0) | (values > kind.most)
        if wrong.any():
            fault = kind.fault(values[wrong][0]).partition(" ")[2]
            table.refuse(wrong, column, f"{fault} {_UNIT_HINT}" if values[wrong][0] > 0 else fault)

    tidy = read_tidy(path, pick)
    if kind is Counts and len(set(tidy.period)) > 1:
        raise InputError(f"{path}: counts must all be for periods of one length. Give yearly ones.")
    table = to_array(tidy, blank=False, check=check)
    table = table / tidy.period[0] if kind is Counts else table
    if "age" not in table.dims:
        return table
    dims = table.dims
    table = _by_single_age(table.transpose(..., "age"), kind, form, path)
    _check_plausible(table, kind, form, path)
    return table.transpose(*dims)


def _by_single_age(
    table: xr.DataArray, kind: type[Schedule], form: Form, path: Path
) -> xr.DataArray:
    starts, last_end = table["age"].values, float(table["age_end"][-1])
    table = table.drop_vars("age_end")
    widths = np.diff(starts)
    usual_width = widths[-1] if len(widths) else 1
    is_open = form == "mortality" or (
        last_end == np.inf and (form != "fertility" or usual_width == 1)
    )
    end = int(last_end) if np.isfinite(last_end) else starts[-1] + usual_width
    edges = starts if is_open else np.append(starts, end)
    closed, single = table.values[..., : len(edges) - 1], np.diff(edges)
    if (single > 1).any():
        if kind is Probabilities and form in ("hazard", "fertility"):
            raise InputError(
                f"{path}: a probability for an age group may be of one year or of the whole "
                "group. Give rates, or single ages."
            )
        if kind is Probabilities and form == "mortality":
            closed = -np.expm1(-split_totals(edges, np.minimum(hazard_of(closed), 50)))
            if (table.values[..., -1] == 1).any():
                raise InputError(
                    f"{path}: its last qx of 1 gives no rate. Use `famsim life-table` first."
                )
        elif kind in (Rates, Counts):
            closed = split_totals(edges, closed * (single if kind is Rates else 1))
        else:
            closed = closed.repeat(single, -1)
    # An open group's rate or share holds at every older age; its count is not repeated.
    lasting = form in ("hazard", "probability", "value") and kind is not Counts
    tail = table.values[..., -1:].repeat(
        is_open * (max(_TOP_AGE + 1 - starts[-1], 1) if lasting else 1), -1
    )
    values = np.concatenate([closed, tail], -1)
    coords = {**table.isel(age=0, drop=True).coords, "age": starts[0] + np.arange(values.shape[-1])}
    return xr.DataArray(values, coords, table.dims)


def _check_plausible(table: xr.DataArray, kind: type[Schedule], form: Form, path: Path) -> None:
    if form == "fertility" and (tfr := float(table.sum("age").max())) > HIGHEST_TFR:
        raise InputError(f"{path}: these rates give a TFR of {tfr:,.0f}. {_UNIT_HINT}")
    if form == "mortality" and table["age"][0] == 0 and table.sizes["age"] > 50:
        hazards = hazard_of(table.values) if kind is Probabilities else table.values
        if (lowest := float(life_expectancy(hazards).min())) < LOWEST_LIFE_EXPECTANCY:
            raise InputError(f"{path}: these give a life expectancy of {lowest:.1f}. {_UNIT_HINT}")
