"""Households that may not be one: those with two heads, and those of a village's size."""

import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.notes import warn
from famsim.core.space import ADULT_AGE
from famsim.core.wording import counted
from famsim.files.table import Table
from famsim.rosters.layout import Layout
from famsim.rosters.notes import Notes
from famsim.rosters.pointers import NOT_KNOWN, combine
from famsim.rosters.roster import Roster

_WIDEST_GAP = 20
# A larger share of households with two heads is no slip of the pen.
_STRAY_SHARE = 0.05
_LARGE, _LARGEST = 100, 1000


def split_at_heads(household: Array, is_head: Array, notes: Notes) -> Array:
    """Households numbered anew, so that each head after the first begins another."""
    heads_so_far = pd.Series(is_head).groupby(household).cumsum().to_numpy()
    notes.add("moved", "listed under a second head, to a household of their own", heads_so_far > 1)
    return combine(household, heads_so_far.clip(1))


def join_heads(roster: Roster) -> None:
    """Where a household's two heads are a couple, the second becomes the spouse."""
    heads = _heads(roster)
    heads = heads[np.bincount(roster.household[heads])[roster.household[heads]] == 2]
    first, second = heads[np.argsort(roster.household[heads], kind="stable")].reshape(-1, 2).T
    spouses = roster.household[roster.relationship.isin(("spouse", "unmarried_partner"))]
    couple = ~np.isin(roster.household[first], spouses)
    couple &= roster.sex[first] != roster.sex[second]
    couple &= np.abs(roster.age[first] - roster.age[second]) <= _WIDEST_GAP
    for each in (first, second):
        couple &= (roster.partner[each] == NOT_KNOWN) & (roster.age[each] >= ADULT_AGE)
        couple &= roster.marital[each].isin(("married", "cohabiting"))
    joined = np.full(len(roster), False)
    joined[second[couple]] = True
    roster.relationship[joined] = "spouse"
    roster.notes.add("linked", "second head, as the first head's partner", joined)


def check_heads(table: Table, layout: Layout, roster: Roster) -> None:
    """Warn of second heads, or refuse many that no person numbers show to be housemates."""
    heads, column = _heads(roster), layout.columns.relationship
    household = roster.household
    headless = np.bincount(household[heads], minlength=household.max() + 1)[household] == 0
    roster.notes.add("unplaced", "in a household with no head", headless & ~roster.collective)

    partner = roster.partner[heads]
    is_heads_partner = (partner >= 0) & (partner < heads) & np.isin(partner, heads)
    second = np.full(len(roster), False)
    second[heads] = pd.Index(household[heads]).duplicated() & ~is_heads_partner
    if not second.any():
        return
    roster.notes.add("unplaced", "second head: kept in the first head's household", second)
    if layout.second_heads != "check":
        return
    mend = (
        "If several samples share the numbers, pick one with --where COLUMN=CELL. If several "
        "households do, add what parts them to the layout's `household`, or write "
        '`second_heads = "new_household"` at its top to begin a household at each head. If they '
        'do live together, write `second_heads = "same_household"`.'
    )
    shared = len(np.unique(household[second]))
    if not layout.columns.person and shared > _STRAY_SHARE * (household.max() + 1):
        table.refuse(second, column, f"is a second head in this household. {mend}")
    warn(
        f"{table.path.name}: {counted(shared, 'household', 'have')} a second head, first at "
        f"{table.row_word} {table.lines[second.argmax()]}, and each is counted as one. {mend}"
    )


def check_sizes(table: Table, layout: Layout, roster: Roster) -> None:
    sizes = np.bincount(roster.household, ~roster.collective)
    if sizes.max() <= _LARGE:
        return
    largest = roster.household == sizes.argmax()
    fault = (
        f"a private household of {sizes.max():,.0f} persons. Check that the layout's `household` "
        "columns identify a household, and that it marks those who live in a `collective`."
    )
    if sizes.max() > _LARGEST:
        table.refuse(largest, layout.columns.household[-1], f"is {fault}")
    warn(f"{table.path.name}: {table.row_word} {table.lines[largest.argmax()]} begins {fault}")


def _heads(roster: Roster) -> Array:
    return np.flatnonzero((roster.relationship == "head") & ~roster.collective)
