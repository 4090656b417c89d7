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
    return to_plain_csv(safe.rename(columns=as_text), digits)


def to_plain_csv(table: pd.DataFrame, digits: int) -> str:
    """With the labels as they are, for a reader that is no spreadsheet."""
    cells = table.copy()
    # pandas formats a number several times more slowly.
    for name in table.select_dtypes("float64"):
        cells[name] = [f"{x:.{digits}g}" if x == x else None for x in table[name].tolist()]
    return cells.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")


def has_formulas(table: pd.DataFrame) -> bool:
    """Whether `to_csv` would mark any label."""
    columns = table.select_dtypes(exclude="number")
    labels = [*table.columns, *(label for name in columns for label in columns[name].unique())]
    return any(isinstance(label, str) and _FORMULA.match(label) for label in labels)
