"""Life tables from a file of death rates, probabilities, or deaths and population."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.io import labels
from famsim.io.ages import in_order, read_ages
from famsim.io.tables import Table, read_table
from famsim.schedules.life_table import life_table

_COLUMNS = {
    "deaths": ("deaths",),
    "population": ("population", "exposure", "exposures"),
    "mx": ("mx", "nmx"),
    "qx": ("qx", "nqx"),
    "ax": ("ax", "nax"),
}
_SOURCES = {"deaths": ("deaths", "population"), "mx": ("mx",), "qx": ("qx",)}


def life_table_from_file(
    path: Path, source: str | None, sex: str | None, per: float, use_ax: bool, **options: Any
) -> tuple[pd.DataFrame, list[str]]:
    """One table, or one for each sex under a column `sex`, and the notes on them."""
    table = read_table(path)
    found = {name: column for name, names in _COLUMNS.items() if (column := table.first_of(*names))}
    usable = [name for name, needs in _SOURCES.items() if all(each in found for each in needs)]
    if not usable or (source is not None and source not in usable):
        wanted = " and ".join(_SOURCES[source]) if source else "mx, qx, or deaths and population"
        raise InputError(
            f"{path}: it needs {wanted} beside age, but has {', '.join(table.header)}."
        )
    notes = []
    if source is None and len(usable) > 1:
        notes.append(f"The table is built from {usable[0]}; --from chooses another.")
    names = [*_SOURCES[source or usable[0]], *(["ax"] if use_ax and "ax" in found else [])]
    columns = {name: found[name] for name in names}
    if per != 1 and "deaths" in columns:
        raise InputError("--per goes with mx or qx, not with deaths and population.")

    sexes = (
        labels.sexes(table, total=True) if "sex" in table else np.full(len(table), sex or "total")
    )
    if sex is not None and sex not in sexes:
        raise InputError(f"{path}: no row has the sex {sex}.")
    tables = {}
    for each in [sex] if sex else dict.fromkeys(sexes.tolist()):
        tables[each] = _one(table.where(sexes == each), columns, each, per, options)
        notes += [f"{each}: " * (each != "total") + note for note in tables[each].attrs["notes"]]
    joined = pd.concat(tables, names=["sex"]).reset_index("sex").reset_index(drop=True)
    return joined if len(tables) > 1 else joined.drop(columns="sex"), notes


def _one(
    table: Table, columns: dict[str, str], sex: str, per: float, options: dict[str, Any]
) -> pd.DataFrame:
    table, ages = read_ages(table)
    order = in_order(table, ages)
    values: dict[str, Any] = {}
    for name, column in columns.items():
        values[name] = table.amounts(column, blank=name == "ax") / (per if name in _SOURCES else 1)
        if name == "qx" and (values[name] > 1).any():
            table.refuse(
                values[name] > 1, column, "is above 1. If it is per 1,000, give --per 1000."
            )
    ordered = {name: column[order] for name, column in values.items()}
    try:
        return life_table(
            ages.start[order], sex=None if sex == "total" else sex, **ordered, **options
        )
    except InputError as error:
        raise InputError(f"{table.path}{f', {sex}' * (sex != 'total')}: {error}") from None
