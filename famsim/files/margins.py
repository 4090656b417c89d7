"""The rows of a table that are not its cells: totals, which go, and unknowns, which are shared."""

import re

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import account, note, warn
from famsim.files.ages import SUBTOTAL
from famsim.files.headers import key_of
from famsim.files.labels import TOTAL, UNKNOWN
from famsim.files.table import Table

_WORDS = {"m": "marital status"}
_RATE_NAME = re.compile(r"rate|ratio|share|prop|prob|\bper\b|asfr|tfr|expect|\bn?[aelmpq]\(?x\b")
_COUNT_NAME = re.compile(r"pop|person|people|death|birth|marriages|count|number|exposure|migra")
_TOLERANCE = 0.01


@attrs.frozen(eq=False)
class Margins:
    """A table with all its rows, and what each row is in each dim."""

    table: Table
    keys: pd.DataFrame
    """By row and dim: a label, or else `total` or `unknown`."""
    subtotals: Array

    @property
    def is_cell(self) -> Array:
        return np.asarray(~self.keys.isin([TOTAL, UNKNOWN]).any(axis=1) & ~self.subtotals)

    def account_for(self, column: str, cells: Array, counts: bool | None) -> Array:
        """The cells' values, with their part of the unknowns. Every other row is reported."""
        is_cell, name = self.is_cell, self.table.path.name
        if is_cell.all():
            return cells
        values = np.full(len(is_cell), np.nan)
        values[is_cell], values[~is_cell] = cells, readable(self.table.where(~is_cell), column)
        totals = self._totals_and_sums(values)
        if counts is None:
            add_up = len(totals) > 0 and np.allclose(totals["total"], totals["sum"], rtol=1e-3)
            counts = are_counts(self.table, column, cells) or (add_up and totals["parts"].max() > 1)

        def tell(rows: Array, why: str, routine: bool = False) -> None:
            if rows.any():
                total = f"; sum {np.nansum(values[rows]):,.10g} in '{column}'" if counts else ""
                say = account if routine else note
                say(f"{name}: {self.table.name_rows(rows)} left out: {why}{total}.")

        is_total = (self.keys == TOTAL).any(axis=1).to_numpy()
        tell(is_total, f"totals over {self._dims_with(TOTAL, is_total)}", routine=True)
        tell(self.subtotals & ~is_total, "subtotals of narrower age groups", routine=True)
        is_unknown = ~is_cell & ~is_total & ~self.subtotals
        unknown = f"of unknown {self._dims_with(UNKNOWN, is_unknown)}"
        if not counts:
            tell(is_unknown, f"{unknown}, and '{column}' is taken for rates, not counts")
            return cells
        self._check_totals(column, totals)
        to_share = is_unknown & (np.nan_to_num(values) != 0)
        tell(is_unknown & ~to_share, f"{unknown}, with no count")
        extra, is_shared = self._shared_out(values, to_share)
        tell(to_share & ~is_shared, f"{unknown}, with no known counts to share them among")
        if is_shared.any():
            amount = values[is_shared].sum()
            share = amount / (np.nansum(cells) + amount)
            note(
                f"{name}: {self.table.name_rows(is_shared)} {unknown} shared out in proportion "
                f"to the known: {amount:,.10g} in '{column}', or {share:.1%}."
            )
        return np.asarray(cells + extra)

    def _dims_with(self, margin: str, rows: Array) -> str:
        dims = [str(dim) for dim in self.keys if (self.keys[dim][rows] == margin).any()]
        return " or ".join(_WORDS.get(dim, dim) for dim in dims)

    def _shared_out(self, values: Array, rows: Array) -> tuple[Array, Array]:
        """What each cell gains, and the rows that found cells which agree in all that is known."""
        is_cell, is_shared = self.is_cell, np.full(len(rows), False)
        known = np.nan_to_num(values[is_cell])
        extra = np.zeros(len(known))
        is_known = (self.keys != UNKNOWN).to_numpy()
        for pattern in np.unique(is_known[rows], axis=0):
            alike = rows & (is_known == pattern).all(axis=1)
            group = group_numbers(self.keys[list(self.keys.columns[pattern])])
            weights = np.bincount(group[is_cell], known, group.max() + 1)
            amounts = np.bincount(group[alike], values[alike], group.max() + 1)
            extra += known * ratio(amounts, weights)[group[is_cell]]
            is_shared |= alike & (weights[group] > 0)
        return extra, is_shared

    def _totals_and_sums(self, values: Array) -> pd.DataFrame:
        """For each total over one dim: its line, and the number and sum of its parts."""
        is_total = self.keys == TOTAL
        is_part = ~is_total.any(axis=1).to_numpy() & ~self.subtotals
        over_one = (is_total.sum(axis=1) == 1).to_numpy() & ~self.subtotals & np.isfinite(values)
        found = []
        for dim in self.keys:
            group = group_numbers(self.keys.drop(columns=dim))
            sums = np.bincount(group[is_part], np.nan_to_num(values[is_part]), group.max() + 1)
            parts = np.bincount(group[is_part], minlength=group.max() + 1)
            rows = is_total[dim].to_numpy() & over_one & (parts[group] > 0)
            totals = {"dim": dim, "line": self.table.lines[rows], "total": values[rows]}
            found.append(
                pd.DataFrame(totals | {"sum": sums[group[rows]], "parts": parts[group[rows]]})
            )
        return pd.concat(found)

    def _check_totals(self, column: str, totals: pd.DataFrame) -> None:
        """A total that its parts do not reach means that rows are missing, or were misread."""
        rounding = 0.5 * totals["parts"] * self.table.unit_of(column)
        allowed = _TOLERANCE * totals["total"].abs() + rounding
        wrong = totals[(totals["sum"] - totals["total"]).abs() > allowed]
        for first in wrong.drop_duplicates("dim").to_dict("records"):
            warn(
                f"{self.table.path.name}, {self.table.row_word} {first['line']}: the total over "
                f"{_WORDS.get(first['dim'], first['dim'])} is {first['total']:,.10g} in "
                f"'{column}', but its parts sum to {first['sum']:,.10g}. The parts are used. "
                "Is one missing, or there twice?"
            )


def keys_of(table: Table, dims: dict[str, str]) -> pd.DataFrame:
    keys = {dim: table.text(column) for dim, column in dims.items()}
    return pd.DataFrame(keys, index=range(len(table)), dtype=object)


def with_age_kinds(keys: pd.DataFrame, kinds: Array) -> tuple[pd.DataFrame, Array]:
    is_margin = np.isin(kinds, (TOTAL, UNKNOWN))
    return keys.assign(age=np.where(is_margin, kinds, keys["age"])), kinds == SUBTOTAL


def group_numbers(keys: pd.DataFrame) -> Array:
    """By row, a number that rows with the same keys share."""
    if keys.columns.empty:
        return np.zeros(len(keys), int)
    return keys.groupby(list(keys), sort=False).ngroup().to_numpy()


def readable(table: Table, column: str) -> Array:
    """Numbers in their unit, and NaN for a cell that is none, as a total may be `X`."""
    try:
        return table.numbers(column, blank=True) * table.unit_of(column)
    except InputError:
        positions, cells = table.distinct(column)
        if len(cells) == 1:
            return np.full(len(table), np.nan)
        firsts = np.unique(positions, return_index=True)[1]
        return np.concatenate([readable(table.where(at[None]), column) for at in firsts])[positions]


def are_counts(table: Table, column: str, values: Array) -> bool:
    """Whether the values add up. Their unit tells, or else their name, or else their size."""
    unit, name = table.unit_of(column), key_of(column)
    if unit != 1:
        return unit > 1
    if _RATE_NAME.search(name) or any("%" in cell for cell in table.distinct(column)[1]):
        return False
    known = values[np.isfinite(values)]
    return bool(_COUNT_NAME.search(name) or (known % 1 == 0).all() or (known > 1000).any())
