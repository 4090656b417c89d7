"""Reads each person's residence, from one column or from those of its parts."""

from functools import partial

import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.residence_parts import NO_PARTS, SLASH, ResidenceParts
from famsim.files.table import Table
from famsim.rosters.codes import by_meaning
from famsim.rosters.decoding import all_alike, decode
from famsim.rosters.imputation import hot_deck
from famsim.rosters.layout import Layout
from famsim.rosters.notes import Notes
from famsim.rosters.pointers import first_rows


def read_residences(
    table: Table, layout: Layout, household: Array, notes: Notes
) -> tuple[pd.Categorical, tuple[str, ...], ResidenceParts]:
    """Each person's, which may be `unknown`; those of the base; and their parts."""
    if layout.parts:
        return _from_parts(table, layout, household, notes)
    if not (column := layout.columns.residence):
        return all_alike("all", len(table)), ("all",), NO_PARTS
    place = f"{layout.place('codes.residence')}.{layout.purpose}"
    residence = decode(table, column, partial(layout.meaning, "residence"), place)
    _check_one_in_a_household(table, column, household, residence)
    return residence, tuple(n for n in layout.codes["residence"] if n != "unknown"), NO_PARTS


def _from_parts(
    table: Table, layout: Layout, household: Array, notes: Notes
) -> tuple[pd.Categorical, tuple[str, ...], ResidenceParts]:
    """The base has the combinations that some household has."""
    first, of_households = first_rows(household), {}
    for name, part in layout.parts.items():
        place = layout.place(f"parts.{name}")
        table.require(part.column, f"Add the column, or name another in {place}.")
        labels = decode(table, part.column, by_meaning(part.codes).get, f"the codes of {place}.")
        _check_one_in_a_household(table, part.column, household, labels)
        of_households[name] = labels[first].set_categories(list({**part.codes, "unknown": ()}))
    for name, labels in of_households.items():
        unknown = np.asarray(labels == "unknown")
        others = [each for other, each in of_households.items() if other != name]
        of_households[name] = hot_deck(labels, unknown, name, *others)
        notes.add("imputed", f"{name}, from other households like it", unknown[household])
    codes = np.array([labels.codes for labels in of_households.values()])
    cells, positions = np.unique(codes, axis=1, return_inverse=True)
    pairs = zip(of_households.items(), cells, strict=True)
    parts = ResidenceParts({name: list(labels.categories[at]) for (name, labels), at in pairs})
    names = tuple(SLASH.join(cell) for cell in zip(*parts.values(), strict=True))
    residence = pd.Categorical(np.array(names, object)[positions.ravel()], [*names, "unknown"])
    return residence[household], names, parts


def _check_one_in_a_household(
    table: Table, column: str, household: Array, residence: pd.Categorical
) -> None:
    differs = residence.codes != residence.codes[first_rows(household)][household]
    if differs.any():
        table.refuse(
            differs,
            column,
            "differs from the residence of this household's first row. Correct it, or check "
            "that the layout's `household` columns identify a household.",
        )
