"""Reads a person roster through a layout."""

from pathlib import Path
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.estimation.layout import Columns, Layout, canonical
from famsim.estimation.notes import Notes
from famsim.estimation.pointers import Pointers, first_rows, identify
from famsim.io.table import Table
from famsim.io.tables import read_table

_OLDEST, _MOST_CHILDREN = 125, 40


@attrs.define(eq=False)
class Roster:
    """One entry a person. Unknown numbers are NaN and unknown labels are "unknown"."""

    household: Array
    weight: Array
    age: Array
    sex: pd.Categorical
    marital: pd.Categorical
    relationship: pd.Categorical
    parity: Array
    residence: pd.Categorical
    collective: Array
    mother: Array
    father: Array
    partner: Array
    residences: tuple[str, ...]
    has_collective: bool
    notes: Notes

    def __len__(self) -> int:
        return len(self.household)

    def foremost(self, rank: Array) -> Array:
        """By household, the first row among those of the highest rank."""
        highest = np.full(self.household.max() + 1, rank.min())
        np.maximum.at(highest, self.household, rank)
        rows, first = (
            np.flatnonzero(rank == highest[self.household]),
            np.full(len(highest), len(self)),
        )
        np.minimum.at(first, self.household[rows], rows)
        return first


def read_roster(
    path: Path, layout: Layout, use_pointers: bool = True, drop_broken_pointers: bool = False
) -> Roster:
    table = read_table(path, layout.columns.names)
    columns = _columns_present(table, layout, use_pointers)
    weight = table.numbers(columns.weight) if columns.weight else np.ones(len(table))
    if (weight < 0).any():
        table.refuse(weight < 0, columns.weight, "is a negative weight. Give 0 or more.")
    if not weight.any():
        raise InputError(f"{path}: every weight in '{columns.weight}' is 0. Name another column.")
    notes = Notes(weight)

    def decode(variable: str, default: str) -> pd.Categorical:
        column = getattr(columns, variable)
        if not column:
            return _labelled([default], np.zeros(len(table), np.int8))
        return _decode(table, layout, variable, column)

    relationship, marital = decode("relationship", "unknown"), decode("marital", "")
    marital[marital == "separated"] = "divorced"
    marital[decode("cohabiting", "no") == "yes"] = "cohabiting"
    residence = decode("residence", "all")
    labels = layout.codes["residence"] if columns.residence else ["all"]
    household = identify(table, columns.household)
    _check_one_residence(table, columns, household, residence)
    links = Pointers(table, layout, columns, household, notes, drop_broken_pointers)
    return Roster(
        household=household,
        weight=weight,
        age=_count(table, layout, "age", columns.age, _OLDEST),
        sex=decode("sex", ""),
        marital=marital,
        relationship=relationship,
        parity=_count(table, layout, "parity", columns.parity, _MOST_CHILDREN),
        residence=residence,
        collective=(decode("collective", "no") == "yes") | (relationship == "collective"),
        mother=links.resolve(columns.mother),
        father=links.resolve(columns.father),
        partner=np.max([links.resolve(column) for column in columns.partner or [""]], axis=0),
        residences=tuple(label for label in labels if label != "unknown"),
        has_collective=bool(
            columns.collective or "collective" in layout.codes.get("relationship", {})
        ),
        notes=notes,
    )


def _columns_present(table: Table, layout: Layout, use_pointers: bool) -> Columns:
    absent = {name for name in layout.optional if name not in table}
    if not use_pointers:
        absent.update(layout.columns.pointers)
    for name in layout.columns.names:
        if name not in absent:
            table.require(name, "Add the column, or name another in the layout.")
    columns = Columns(
        **{
            role: tuple(name for name in value if name not in absent)
            if isinstance(value, tuple)
            else ("" if value in absent else value)
            for role, value in attrs.asdict(layout.columns).items()
        }  # type: ignore[arg-type]
    )
    if not columns.can_link:
        raise InputError(f"{table.path}: it needs a column of relationships, or of pointers.")
    return columns


def _decode(table: Table, layout: Layout, variable: str, column: str) -> pd.Categorical:
    positions, cells = table.distinct(column)
    meanings = [
        layout.meaning(variable, cell) or layout.meaning(variable, table.label_of(column, cell))
        for cell in cells
    ]
    if None in meanings:
        table.refuse(
            positions == meanings.index(None),
            column,
            f"is not a code of the layout. Correct it, or add it to [codes.{variable}].",
        )
    return _labelled(list(map(str, meanings)), positions)


def _labelled(meanings: list[str], positions: Array) -> pd.Categorical:
    """The statuses that tabulating may assign are always among the categories."""
    categories = sorted({*meanings, "single", "divorced", "cohabiting"})
    labels: Any = pd.Categorical(meanings, categories)
    return cast("pd.Categorical", labels.take(positions))


def _count(table: Table, layout: Layout, variable: str, column: str, most: int) -> Array:
    """Ages or parities, with the layout's special codes taken out."""
    if not column:
        return np.full(len(table), np.nan)
    positions, cells = table.distinct(column)
    numbers = []
    for position, cell in enumerate(cells):
        meaning, digits = layout.meaning(variable, cell), canonical(cell)
        if meaning is None and not (digits.isdecimal() and int(digits) <= most):
            table.refuse(
                positions == position,
                column,
                f"is not a whole number from 0 to {most}. Correct it, or list it as `unknown` "
                f"in the layout's [codes.{variable}].",
            )
        numbers.append(int(digits) if meaning is None else 0 if meaning == "none" else np.nan)
    return np.array(numbers, dtype=np.float64)[positions]


def _check_one_residence(
    table: Table, columns: Columns, household: Array, residence: pd.Categorical
) -> None:
    differs = residence.codes != residence.codes[first_rows(household)][household]
    if differs.any():
        table.refuse(
            differs,
            columns.residence,
            "differs from the residence of this household's first row. Correct it, or check "
            "that the layout's `household` columns identify a household.",
        )
