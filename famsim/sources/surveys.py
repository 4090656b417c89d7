"""Reads a survey's respondents in the layout that the user names."""

from functools import partial
from os import PathLike
from pathlib import Path

import attrs
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.notes import listening
from famsim.files.reading import read_table
from famsim.files.table import Table
from famsim.sources.acs import ACS_COLUMNS, read_acs
from famsim.sources.histories import Histories
from famsim.sources.nsfg import read_nsfg
from famsim.sources.plain.histories import read_plain_histories
from famsim.sources.plain.last_year import read_plain_last_year

_OF_HISTORIES = ("plain", "nsfg")
_OF_LAST_YEAR = {"plain": read_plain_last_year, "acs": read_acs}


def read_histories(
    path: str | PathLike[str],
    layout: str = "plain",
    births: str | PathLike[str] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Histories:
    """Read a survey's dated unions and births.

    Args:
        path: A table with a row for each event; or for `nsfg`, the women's file.
        layout: `plain`, or `nsfg` for the US National Survey of Family Growth.
        births: For `nsfg`, the file of pregnancies.
        encoding: The encoding of a text file that is not Unicode, such as `cp1252`.
        decimal: The decimal mark, `point` or `comma`, if the file does not show it.

    Returns:
        The histories, with those that are invalid set aside.
    """
    if layout not in _OF_HISTORIES:
        raise InputError(
            f"There is no layout '{layout}' for histories. {suggest(layout, _OF_HISTORIES)}"
        )
    if (layout == "nsfg") != (births is not None):
        raise InputError("The file of births goes with the layout 'nsfg', which needs it.")
    read = partial(read_table, encoding=encoding, decimal=decimal)
    with listening() as heard:
        table = read(Path(path))
        histories = (
            read_plain_histories(table) if births is None else read_nsfg(table, read(Path(births)))
        )
    return attrs.evolve(histories, notes=(*heard, *histories.notes))


def read_last_year(
    path: Path, layout: str, encoding: str | None, decimal: str | None
) -> tuple[Table, pd.DataFrame]:
    """The file, and for each of its rows a person with the events of the last twelve months."""
    if layout not in _OF_LAST_YEAR:
        known = suggest(layout, _OF_LAST_YEAR)
        raise InputError(f"There is no layout '{layout}' for these questions. {known}")
    columns = ACS_COLUMNS if layout == "acs" else ()
    table = read_table(path, columns, encoding=encoding, decimal=decimal)
    return table, _OF_LAST_YEAR[layout](table)
