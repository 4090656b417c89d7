"""A roster's identifiers, and the pointers from one person to another."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.kernels import Array
from famsim.files.table import Table
from famsim.rosters.codes import canonical
from famsim.rosters.layout import Layout
from famsim.rosters.notes import Notes

# What a pointer holds when it is not a row.
NOBODY, NOT_KNOWN = -1, -2
_MISSING = re.compile(r"|\.|-|n/?a|nan|null|none|inf(inity)?|#.*[!?]|#n/a", re.IGNORECASE)


class _Keys:
    """A column of identifiers as `codes`. A census has millions, so plain numbers stay in Arrow."""

    def __init__(self, table: Table, column: str) -> None:
        positions, cells = table.encoded(column)
        odd = pc.invert(pc.match_substring_regex(cells, "^[1-9][0-9]*$"))
        spelled = cells.filter(odd).to_pylist()
        if spelled:
            missing = np.full(len(cells), False)
            missing[odd.to_numpy(False)] = [_MISSING.fullmatch(c) is not None for c in spelled]
            if missing.any():
                table.refuse(missing[positions], column, "identifies nobody. Fill it in.")
            alike = pa.array(map(canonical, spelled), cells.type)
            merged = pc.dictionary_encode(pc.replace_with_mask(cells, odd, alike))
            positions, cells = merged.indices.to_numpy()[positions], merged.dictionary
        self.codes: Array = positions
        self._cells = cells

    def find(self, cells: list[str]) -> Array:
        """The code of each, or -1."""
        wanted = pa.array(map(canonical, cells), self._cells.type)
        return np.asarray(pc.index_in(wanted, self._cells).fill_null(-1))


def combine(*codes: Array) -> Array:
    """A number from 0 for each combination of these whole numbers, in order of appearance."""
    combined = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        combined = pd.factorize(combined * (int(each.max(initial=0)) + 1) + each)[0]
    return combined


def first_rows(codes: Array) -> Array:
    """Where each code first comes, for codes in order of appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def identify(table: Table, columns: tuple[str, ...]) -> Array:
    return combine(*(_Keys(table, column).codes for column in columns))


class Pointers:
    """Turns person numbers into rows."""

    def __init__(
        self,
        table: Table,
        layout: Layout,
        household: Array,
        notes: Notes,
        drop_broken: bool,
    ) -> None:
        self._table, self._layout, self._notes = table, layout, notes
        columns = layout.columns
        if not columns.person:
            return
        family = columns.family
        scope = combine(household, _Keys(table, family).codes) if family else household
        self._numbers = _Keys(table, columns.person)
        # One spare place in each household stands for a number that nobody has.
        self._start = scope * (int(self._numbers.codes.max()) + 2) + 1
        persons = self._start + self._numbers.codes
        self._order = np.argsort(persons, kind="stable")
        self._sorted = persons[self._order]
        if (np.diff(self._sorted) == 0).any():
            table.refuse(
                pd.Index(persons).duplicated(),
                columns.person,
                "numbers a second person in this household. If the file holds several samples, "
                "pick one with --where COLUMN=CELL. Otherwise remove the repeated row, or check "
                "that the layout's `household` columns identify a household.",
            )
        self._excused = np.full(len(table), drop_broken)
        if layout.known_broken_pointers:
            names = filter(None, (*columns.household, family, columns.person))
            keys = [_Keys(table, name) for name in names]
            for row in (row for row in layout.known_broken_pointers if len(row) == len(keys)):
                pairs = zip(keys, row, strict=True)
                self._excused |= np.all([k.codes == k.find([str(cell)]) for k, cell in pairs], 0)

    def resolve(self, column: str, flag: str = "") -> Array:
        """Each pointer's row. `flag` is a column that tells which empty ones are not known."""
        table = self._table
        if not column:
            return np.broadcast_to(np.int32(NOT_KNOWN), len(table))
        positions, cells = table.distinct(column)
        meanings = np.array(
            [self._layout.meaning("pointer", c) or ("" if c else "none") for c in cells]
        )
        wanted = self._start + self._numbers.find(cells)[positions]
        at = np.searchsorted(self._sorted, wanted).clip(max=len(table) - 1)
        rows = self._order[at]
        broken = (self._sorted[at] != wanted) | (rows == np.arange(len(table)))
        broken &= (meanings == "")[positions]
        refused = broken & ~self._excused
        if refused.any():
            table.refuse(
                refused,
                column,
                "points to nobody else in the household. Correct it, pass --drop-broken-pointers "
                "to link such persons by rule, or list it as `none` or `unknown` in "
                f"{self._layout.place('codes.pointer')}.",
            )
        self._notes.add("unplaced", f"pointer to nobody in '{column}', treated as unknown", broken)
        rows[(meanings == "none")[positions]] = NOBODY
        rows[broken | (meanings == "unknown")[positions]] = NOT_KNOWN
        if flag:
            at, flags = table.distinct(flag)
            missing = np.array([self._layout.meaning("flag", f) == "unknown" for f in flags])[at]
            missing &= rows == NOBODY
            self._notes.add("unplaced", f"pointer in '{column}' flagged as unknown", missing)
            rows[missing] = NOT_KNOWN
        return np.asarray(rows, np.int32)
