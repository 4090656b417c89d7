"""Reads published household figures: those that a base is fitted to, or a run is held against."""

from pathlib import Path

import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.io.sheets import key_of
from famsim.io.tables import read_table
from famsim.observers.household_measures import HOUSEHOLD_MEASURES, SHARES


def read_figures(path: Path, dated: bool) -> pd.DataFrame:
    """From `measure` and `value`, or a column for each measure. Blank figures are left out."""
    table = read_table(path)
    known = {key_of(name): name for name in HOUSEHOLD_MEASURES}
    if "measure" not in table:
        columns = [
            name for name in table.header if key_of(name) not in ("year", "residence", "source")
        ]
        table = table.gather({name: name for name in columns}, "measure", "value")
    positions, names = table.distinct("measure")
    for position, name in enumerate(names):
        if key_of(name) not in known:
            table.refuse(
                positions == position,
                "measure",
                f"is not a figure. {suggest(name, known.values())}",
            )
    figures = pd.DataFrame(
        {
            **({"year": table.whole_numbers("year").astype(int)} if dated else {}),
            "residence": table.text("residence") if "residence" in table else "total",
            "source": table.text("source") if "source" in table else "",
            "measure": table.labels("measure", known, ""),
            "value": np.nan,
        }
    )
    # Apart, as shares may have per cent signs.
    for rows in (is_share := figures["measure"].isin(SHARES).to_numpy(), ~is_share):
        if rows.any():
            figures.loc[rows, "value"] = table.where(rows).amounts("value", blank=True)
    if (wrong := figures["measure"].isin(SHARES) & (figures["value"] > 1)).any():
        table.refuse(wrong.to_numpy(), "value", "is a share above 1. Write 0.25 or 25%.")
    keys = [name for name in figures if name != "value" and (dated or name != "source")]
    if (twice := figures.duplicated(keys)).any():
        table.refuse(np.asarray(twice), "measure", "is given twice. Keep one.")
    if figures["value"].isna().all():
        raise InputError(f"{path}: it has no figures.")
    return figures.dropna()
