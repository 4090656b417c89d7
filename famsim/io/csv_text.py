"""Writes CSV in which a label stays a label."""

import re

import pandas as pd

# A spreadsheet would run these as formulas. It hides the apostrophe that stops it.
_FORMULA = re.compile(r"^(?=[=+\-@\t\r].)")


def as_text(cell: object) -> object:
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell


def to_csv(table: pd.DataFrame, digits: int = 15) -> str:
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = table[name].map({label: as_text(label) for label in table[name].unique()})
    # pandas formats a number several times more slowly.
    for name in table.select_dtypes("float64"):
        safe[name] = [f"{x:.{digits}g}" if x == x else None for x in table[name].tolist()]
    return safe.rename(columns=as_text).to_csv(
        index=False, float_format=f"%.{digits}g", lineterminator="\n"
    )
