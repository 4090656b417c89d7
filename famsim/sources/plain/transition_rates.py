"""Reads rates of moving between states."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from famsim.files.ages import in_order, read_ages
from famsim.files.reading import read_table
from famsim.files.units import with_stated_unit

_HIGHEST_RATE = 50


def read_transition_rates(
    path: Path, encoding: str | None = None, decimal: str | None = None
) -> tuple[pd.DataFrame, int | None]:
    """The columns age, from, to and rate, and the age at which the last group ends if it says."""
    table = with_stated_unit(read_table(path, encoding=encoding, decimal=decimal), "rate")
    table, ages = read_ages(table, by=("from", "to"))
    rates = pd.DataFrame(
        {
            "age": ages.start,
            "from": table.text("from"),
            "to": table.text("to"),
            "rate": table.amounts("rate") * table.unit_of("rate"),
        }
    )
    first = np.flatnonzero(~pd.DataFrame({"start": ages.start, "end": ages.end}).duplicated())
    last = first[in_order(table.where(first), ages.where(first))[-1]]
    faults: list[tuple[Any, str, str]] = [
        (np.isinf(ages.end), "age", "is open, and the table must end. Give a closed group."),
        (
            rates["rate"] > _HIGHEST_RATE,
            "rate",
            "is too high for a yearly rate. If it is per 1,000, name the column 'rate per 1000'.",
        ),
        (rates.duplicated(["age", "from", "to"]), "to", "repeats an earlier row's move. Keep one."),
        *((rates[side] == "", side, "names no state. Fill it in.") for side in ("from", "to")),
    ]
    named = pd.concat([rates["from"], rates["to"]])
    spellings, once = named.drop_duplicates(), named.drop_duplicates(keep=False)
    twins = spellings[spellings.str.casefold().duplicated()]
    faults += [
        (rates[side].isin(twins), side, "is spelt in another case elsewhere. Use one.")
        for side in ("from", "to")
    ]
    # A misspelt state would pass for a new one, and leave the real one without that age's rate.
    lone = "is in no other row. Correct it, or if it is meant, give its rate at another age too."
    faults += [(rates[side].isin(once) & (len(first) > 2), side, lone) for side in ("from", "to")]
    for rows, column, fault in faults:
        if np.any(rows):
            table.refuse(np.asarray(rows), column, fault)
    return rates, int(ages.end[last]) if np.isfinite(ages.end[last]) else None
