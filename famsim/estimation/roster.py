"""Reads a person roster through a layout."""

import re
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.estimation.layout import Columns, Layout, canonical
from famsim.estimation.notes import Notes
from famsim.io.table import Table
from famsim.io.tables import read_table

# What a pointer holds when it is not a row.
NOBODY, NOT_KNOWN = -1, -2
_MISSING = re.compile(r"|\.|-|n/?a|nan|null|none|inf(inity)?|#.*[!?]|#n/a", re.IGNORECASE)
_OLDEST, _MOST_CHILDREN = 125, 40


@attrs.define(eq=False)
class Roster:
    """One entry a person. Unknown numbers are NaN and unknown labels are "unknown"."""

    household: Array
    weight: Array
    age: Array
    sex: Array
    marital: Array
    relationship: Array
    parity: Array
    residence: Array
    collective: Array
    mother: Array
    father: Array
    partner: Array
    residences: tuple[str, ...]
    has_collective: bool
    notes: Notes

    def __len__(self) -> int:
        return len(self.household)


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

    def decode(variable: str, default: str) -> Array:
        column = getattr(columns, variable)
        return _decode(table, layout, variable, column) if column else np.full(len(table), default)

    relationship, marital = decode("relationship", "unknown"), decode("marital", "")
    marital[marital == "separated"] = "divorced"
    marital[decode("cohabiting", "no") == "yes"] = "cohabiting"
    residence = decode("residence", "all")
    labels = layout.codes["residence"] if columns.residence else ["all"]
    household = _identify(table, columns.household)
    _check_one_residence(table, columns, household, residence)
    links = _Pointers(table, layout, columns, notes, drop_broken_pointers)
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


def _decode(table: Table, layout: Layout, variable: str, column: str) -> Array:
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
    return np.array(meanings, dtype=object)[positions]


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
    return np.array(numbers, dtype=float)[positions]


def _keys(table: Table, column: str) -> Array:
    positions, cells = table.distinct(column)
    missing = np.array([_MISSING.fullmatch(cell) is not None for cell in cells])[positions]
    if missing.any():
        table.refuse(missing, column, "identifies nobody. Fill it in.")
    return np.array([canonical(cell) for cell in cells], dtype=object)[positions]


def _identify(table: Table, columns: tuple[str, ...]) -> Array:
    """A number from 0 for each distinct combination of these columns."""
    return pd.MultiIndex.from_arrays([_keys(table, column) for column in columns]).factorize()[0]


def _check_one_residence(
    table: Table, columns: Columns, household: Array, residence: Array
) -> None:
    first = np.unique(household, return_index=True)[1]
    differs = residence != residence[first][household]
    if differs.any():
        table.refuse(
            differs,
            columns.residence,
            "differs from the residence of this household's first row. Correct it, or check "
            "that the layout's `household` columns identify a household.",
        )


class _Pointers:
    """Turns person numbers into rows."""

    def __init__(
        self, table: Table, layout: Layout, columns: Columns, notes: Notes, drop_broken: bool
    ) -> None:
        self._table, self._layout, self._notes = table, layout, notes
        if not columns.person:
            return
        scope = tuple(filter(None, (*columns.household, columns.family)))
        self._scope = _identify(table, scope)
        self._persons = pd.MultiIndex.from_arrays([self._scope, _keys(table, columns.person)])
        if self._persons.has_duplicates:
            table.refuse(
                self._persons.duplicated(),
                columns.person,
                "numbers a second person in this household. Remove the repeated row, or check "
                "that the layout's `household` columns identify a household.",
            )
        known = [tuple(canonical(str(key)) for key in row) for row in layout.known_broken_pointers]
        self._excused = np.full(len(table), drop_broken)
        if known:
            keys = [_keys(table, column) for column in (*scope, columns.person)]
            self._excused |= pd.MultiIndex.from_arrays(keys).isin(known)

    def resolve(self, column: str) -> Array:
        table = self._table
        if not column:
            return np.full(len(table), NOT_KNOWN)
        positions, cells = table.distinct(column)
        meanings = [self._layout.meaning("pointer", c) or ("" if c else "none") for c in cells]
        meaning = np.array(meanings)[positions]
        numbers = np.array([canonical(cell) for cell in cells], dtype=object)[positions]
        rows = self._persons.get_indexer(pd.MultiIndex.from_arrays([self._scope, numbers]))
        broken = (meaning == "") & ((rows < 0) | (rows == np.arange(len(table))))
        refused = broken & ~self._excused
        if refused.any():
            table.refuse(
                refused,
                column,
                "points to nobody else in the household. Correct it, list it in the layout's "
                "[codes.pointer], or pass --drop-broken-pointers to link such persons by rule.",
            )
        self._notes.add("unplaced", f"pointer to nobody in '{column}', treated as unknown", broken)
        unknown = broken | (meaning == "unknown")
        return np.where(unknown, NOT_KNOWN, np.where(meaning == "none", NOBODY, rows))
