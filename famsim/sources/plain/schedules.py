"""Reads a schedule from files: by single age, in plausible units."""

from collections.abc import Sequence
from pathlib import Path

import attrs
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, hazard_of
from famsim.core.notes import note
from famsim.core.wording import mid_sentence
from famsim.core.year import Input
from famsim.files.arrays import fill_changes_left_out, to_array
from famsim.files.picking import Pick
from famsim.files.place_columns import PlaceColumns
from famsim.files.table import Table
from famsim.files.tidy import Tidy
from famsim.files.trait_columns import NO_TRAITS, TraitColumns
from famsim.schedules.mortality_models import life_expectancy
from famsim.schedules.ranges import OLD_AGE, POSSIBLE_LIFE_EXPECTANCY, TOO_HIGH, refuse_impossible
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Counts, Probabilities, Schedule
from famsim.schedules.single_ages import by_single_age, deaths_by_single_age
from famsim.sources.plain.life_table_columns import given_ax
from famsim.sources.reading import read_tidy

_ANY_VALUES = Input("", "value")


def read_schedule_table(
    paths: Sequence[Path],
    kind: type[Schedule],
    pick: Pick,
    spec: Input = _ANY_VALUES,
    traits: TraitColumns = NO_TRAITS,
) -> xr.DataArray:
    """Several files are joined, as when each holds one sex."""
    tables = [_read_one(path, kind, pick, spec, traits) for path in paths]
    if len(tables) == 1:
        return tables[0]
    names = ", ".join(map(str, paths))
    try:
        joined = xr.merge(
            [table.rename("value") for table in tables], compat="no_conflicts", join="outer"
        )
    except ValueError:
        raise InputError(f"{names}: they give different values for the same cell.") from None
    table = joined["value"].copy()
    fill_changes_left_out(table.values, list(map(str, table.dims)))
    if len({frozenset(each.dims) for each in tables}) > 1 or table.isnull().any():
        raise InputError(f"{names}: they must have the same columns, ages and years.")
    return table


def _read_one(
    path: Path, kind: type[Schedule], pick: Pick, spec: Input, traits: TraitColumns
) -> xr.DataArray:
    form, of_flows = spec.form, isinstance(traits, PlaceColumns)

    def check(table: Table, column: str, values: Array) -> None:
        if isinstance(traits, PlaceColumns):
            traits.say_of_blanks(table, values)
        wrong = ((values < 0) & (spec.net_of is None)) | (values > kind.most)
        if wrong.any():
            fault = kind.fault(values[wrong][0]).partition(" ")[2]
            table.refuse(wrong, column, f"{fault} {TOO_HIGH}" if values[wrong][0] > 0 else fault)

    tidy = read_tidy(path, pick, traits=traits)
    are_yearly = kind is Counts and not spec.is_stock
    if are_yearly and len(set(tidy.period)) > 1:
        raise InputError(f"{path}: counts must all be for periods of one length. Give yearly ones.")
    table = to_array(tidy, blank=of_flows, check=check, counts=kind is Counts).fillna(0.0)
    if are_yearly and (years := tidy.period[0]) > 1:
        note(
            f"{path.name}: each count is taken for its whole period, and divided by its {years} "
            "years. If they are yearly averages, name each period by its middle year."
        )
        table = table / years
    if "age" not in table.dims or spec.is_stock:
        return table
    last_age = int(table["age"][-1])
    ax = _ax(tidy, table, kind) if form == "mortality" else None
    with concerning(path.name, str(path)), mid_sentence():
        if form == "mortality":
            table = deaths_by_single_age(table, kind, ax)
            _refuse_brief_lives(table, kind, last_age)
        else:
            table = by_single_age(table, kind, form, spec.first_age)
        refuse_impossible(table, kind, form, last_age)
    return table


def _ax(tidy: Tidy, table: xr.DataArray, kind: type[Schedule]) -> xr.DataArray | None:
    """The a(x) that `famsim life-table` would take from this file."""

    def read(column: str) -> Array:
        values = to_array(attrs.evolve(tidy, value=column), blank=True, counts=False)
        return values.transpose(..., "age").values

    lived = given_ax(tidy, read, of_chances=kind is Probabilities)
    return None if lived is None else table.transpose(..., "age").copy(data=lived)


def _refuse_brief_lives(table: xr.DataArray, kind: type[Schedule], last_age: int) -> None:
    """In a whole table from a file, even level rates are no exercise."""
    if table["age"][0] == 0 and last_age >= OLD_AGE:
        values = table.transpose(..., "age").values
        lowest = life_expectancy(hazard_of(values) if kind is Probabilities else values).min()
        if lowest < POSSIBLE_LIFE_EXPECTANCY[0]:
            raise InputError(f"these give a life expectancy of {lowest:.1f}. {TOO_HIGH}")
