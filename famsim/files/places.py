"""Tells a place that is named like a total from a total over places."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from famsim.core.kernels import Array
from famsim.core.notes import note, warn
from famsim.files.headers import key_of
from famsim.files.labels import TOTAL, UNKNOWN, margin_of, meanings_of_codes
from famsim.files.margins import are_counts, group_numbers, readable
from famsim.files.table import Table

_TOLERANCE = 0.005


def place_keys(
    table: Table, keys: pd.DataFrame, place: str, value: str | None, codes: Mapping[str, Any]
) -> Array:
    """By row: `total`, `unknown` if it is declared so, or else a key of its place.

    `keys` are the other dims'. The column `value` decides, and without one the name must.
    """
    positions, names = table.distinct(place)
    coded = meanings_of_codes("residence", codes, (TOTAL, UNKNOWN))
    margins = [coded.get(key_of(name)) or margin_of(name) for name in names]
    is_place = np.array([margin != TOTAL for margin in margins])
    # A prefix keeps a place that is called `unknown` apart from the margin.
    found = [coded.get(key_of(name), f"in {name}") for name in names]
    if value is None or not is_place.any():
        return np.where(is_place, found, TOTAL).astype(object)[positions]

    values = readable(table, value)
    grid = pd.Series(values).groupby([group_numbers(keys), positions]).sum(min_count=1).unstack()
    by_place, counts = grid.to_numpy(), are_counts(table, value, values)
    for at, name in enumerate(names):
        if margins[at] == TOTAL and key_of(name) not in coded:
            if _is_total(
                table, positions == at, place, by_place[:, at], by_place[:, is_place], counts
            ):
                found[at] = TOTAL
        elif margins[at] == UNKNOWN and key_of(name) not in coded:
            if np.nansum(by_place[:, at]) == 0 and len(names) > 1:
                found[at] = UNKNOWN
            else:
                note(f"{table.path.name}: the residence '{name}' is kept as a place of its own.")
    if counts and TOTAL not in found:
        _warn_of_a_sum(table, names, by_place)
    return np.array(found, object)[positions]


def _is_total(
    table: Table, rows: Array, column: str, own: Array, others: Array, counts: bool
) -> bool:
    name = table.text(column)[rows][0]
    compared = np.isfinite(own) & np.isfinite(others).any(axis=1)
    own, others = own[compared], others[compared]
    # No place can be called `total`, which results use for their sum.
    if name.casefold() == TOTAL or (counts and _is_sum(own, others)):
        return True
    if not counts and _is_mean(own, others):
        note(f"{table.path.name}: the residence '{name}' is taken for the others together.")
        return True
    if counts and (own >= np.nansum(others, axis=1)).all():
        table.refuse(
            rows,
            column,
            "is named like a total, but is more than the other places together. If it is a place, "
            "rename it. If it is a total, add the places that are missing, or remove its rows.",
        )
    warn(
        f"{table.path.name}: the residence '{name}' is named like a total, but is not that of "
        "the others, so it is kept as a place. If it is a total, remove its rows."
    )
    return False


def _is_sum(own: Array, others: Array) -> bool:
    rounding = 0.5 * others.shape[1] * (others.shape[1] > 1)
    gap = np.abs(np.nansum(others, axis=1) - own)
    return bool((gap <= _TOLERANCE * np.abs(own) + rounding).all())


def _is_mean(own: Array, others: Array) -> bool:
    """Rates of all places together lie among theirs, bar rounding. One place sets no bounds."""
    among = (np.nanmin(others, axis=1) <= own) & (own <= np.nanmax(others, axis=1))
    return others.shape[1] < 2 or bool(among.sum() >= len(own) / 2)


def _warn_of_a_sum(table: Table, names: list[str], by_place: Array) -> None:
    """Such as the whole country among its regions."""
    largest = int(np.nansum(by_place, axis=0).argmax())
    own, others = by_place[:, largest], np.delete(by_place, largest, axis=1)
    if len(names) > 2 and np.nansum(own) > 100 and _is_sum(own, others):
        warn(
            f"{table.path.name}: the residence '{names[largest]}' equals the sum of the others. If "
            "it is their total, everyone is counted twice: remove its rows, or rename it `total`."
        )
