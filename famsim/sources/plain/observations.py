"""Reads published household figures: those that a base is fitted to, or a run is held against."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import account, note, warn
from famsim.core.wording import counted
from famsim.files.headers import key_of
from famsim.files.part_columns import with_residence_of_parts
from famsim.files.reading import read_table
from famsim.files.table import Table
from famsim.files.units import UNITS, bare_name, stated_units
from famsim.observers.household_measures import HOUSEHOLD_MEASURES, SHARES


def read_figures(
    path: Path,
    dated: bool,
    encoding: str | None = None,
    decimal: str | None = None,
    parts: Sequence[str] = (),
) -> pd.DataFrame:
    """From `measure` and `value`, or a column for each measure, whose name may state a unit.

    The columns of the residence's `parts` become a `residence`, such as `Ohio/total`.
    """
    table = with_residence_of_parts(read_table(path, encoding=encoding, decimal=decimal), parts)
    if "measure" not in table:
        labels = ("year", "residence", "source")
        columns = [name for name in table.header if key_of(name) not in labels]
        table = table.gather({name: name for name in columns}, "measure", "value")
    measures, units = _measures(table)
    figures = pd.DataFrame(
        {
            **({"year": table.whole_numbers("year").astype(int)} if dated else {}),
            "residence": table.text("residence") if "residence" in table else "total",
            "source": table.text("source") if "source" in table else "",
            "measure": measures,
            "value": np.nan,
        }
    )
    # Apart, as shares may have per cent signs.
    for rows in (is_share := figures["measure"].isin(SHARES).to_numpy(), ~is_share):
        if rows.any():
            figures.loc[rows, "value"] = table.where(rows).amounts("value", blank=True)
    has_sign = np.array([cell.endswith("%") for cell in table.text("value")])
    figures["value"] *= np.where(has_sign, 1, units)
    if (wrong := figures["measure"].isin(SHARES) & (figures["value"] > 1)).any():
        table.refuse(wrong.to_numpy(), "value", "is a share above 1. Write 0.25 or 25%.")
    keys = [name for name in figures if name != "value" and (dated or name != "source")]
    if (twice := figures.duplicated(keys)).any():
        table.refuse(np.asarray(twice), "measure", "is given twice. Keep one.")
    if figures["value"].isna().all():
        raise InputError(f"{path}: it has no figures.")
    if (blank := figures["value"].isna()).any():
        listed = ", ".join(figures["measure"][blank].unique())
        account(f"{path.name}: {counted(blank.sum(), 'blank figure')} left out, of {listed}.")
    return figures.dropna()


def read_one_observation(path: Path, year: int | None) -> "pd.Series[float]":
    """A whole population's figures by measure, with their `year` and `source`."""
    is_dated = "year" in read_table(path)
    if not is_dated and year is None:
        raise InputError(f"{path}: say which year it is of, in a column `year` or with --year.")
    figures = read_figures(path, is_dated)
    if len(parts := figures.query("residence != 'total'")):
        raise InputError(
            f"{path}: it has the residence '{parts['residence'].iloc[0]}'. Give the country's "
            "figures, or build a base by residence with `famsim synthesize`."
        )
    if is_dated:
        years = sorted(set(figures["year"]))
        chosen = years[-1] if year is None else min(years, key=lambda each: abs(each - year))
        if len(years) > 1:
            note(f"{path.name}: its figures of {chosen} are used, and not those of other years.")
        figures = figures[figures["year"] == chosen]
    if (twice := figures["measure"].duplicated()).any():
        raise InputError(f"{path}: `{figures['measure'][twice].iloc[0]}` is given twice. Keep one.")
    row: dict[str, Any] = dict(zip(figures["measure"], figures["value"], strict=True))
    row["source"] = ", ".join(dict.fromkeys(filter(None, figures["source"]))) or path.name
    row["year"] = figures["year"].iloc[0] if is_dated else year
    return pd.Series(row)


def _measures(table: Table) -> tuple[Array, Array]:
    """By row: the measure, and the factor of the unit that follows its name."""
    known = {key_of(name): name for name in HOUSEHOLD_MEASURES}
    positions, names = table.distinct("measure")
    units = np.ones(len(names))
    for position, name in enumerate(names):
        stated = stated_units(name)
        if bare_name(name) not in known or len(stated) > 1:
            fault = f"is not a figure. {suggest(name, known.values())}"
            of_parts = " If it names places, call it `residence`, or declare it among the parts."
            table.refuse(positions == position, "measure", fault + of_parts)
        if stated:
            units[position] = UNITS[stated[0]]
            account(f"{table.path.name}: '{name}' is read as {stated[0]}.")
    if in_title := stated_units(table.title):
        warn(
            f"{table.path.name}: its title speaks of '{in_title[0]}' without saying for which "
            "figure, so no unit is applied. Write it as in `households (thousands)`."
        )
    measures = np.array([known[bare_name(name)] for name in names], object)
    return measures[positions], units[positions]
