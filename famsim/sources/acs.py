"""Reads the American Community Survey's questions on the last twelve months."""

import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.space import SEXES
from famsim.files.table import Table

_QUESTIONS = {"married": "MARHM", "divorced": "MARHD", "widowed": "MARHW", "birth": "FER"}
ACS_COLUMNS = ("AGEP", "SEX", "MAR", "PWGTP", "MARHT", *_QUESTIONS.values())
_STATUSES = {1: "married", 2: "widowed", 3: "divorced", 4: "married", 5: "single"}


def read_acs(table: Table) -> pd.DataFrame:
    """The separated are still married, as the survey counts divorces by law."""
    return pd.DataFrame(
        {
            "age": table.whole_numbers("AGEP").astype(int),
            "sex": _decoded(table, "SEX", dict(enumerate(SEXES[::-1], 1))),
            "marital": _decoded(table, "MAR", _STATUSES),
            "weight": table.amounts("PWGTP"),
            "times_married": table.whole_numbers("MARHT", blank=True),
            **{
                question: _decoded(table, column, {0: np.nan, 1: 1.0, 2: 0.0})
                for question, column in _QUESTIONS.items()
            },
        }
    )


def _decoded(table: Table, column: str, meanings: dict[int, str] | dict[int, float]) -> Array:
    """A blank is the code 0."""
    codes = np.nan_to_num(table.whole_numbers(column, blank=True))
    if (unknown := ~np.isin(codes, list(meanings))).any():
        table.refuse(unknown, column, "is not one of the survey's codes. Check the layout.")
    return pd.Series(codes).map(meanings).to_numpy()
