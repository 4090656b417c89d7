"""Reads a person roster through a layout."""

from functools import partial, reduce
from pathlib import Path

import numpy as np
import pandas as pd

from famsim.files.reading import read_table
from famsim.files.table import Table
from famsim.rosters.ages import read_ages, read_counts
from famsim.rosters.columns import KINDS_OF_MARRIED
from famsim.rosters.decoding import all_alike, decode
from famsim.rosters.heads import check_heads, check_sizes, join_heads, split_at_heads
from famsim.rosters.layout import Layout
from famsim.rosters.notes import Notes
from famsim.rosters.pointers import NOBODY, Pointers, identify
from famsim.rosters.presence import fitted, with_columns_present
from famsim.rosters.read_weights import read_weights
from famsim.rosters.residences import read_residences
from famsim.rosters.roster import Roster
from famsim.rosters.samples import SAMPLE_NAMES, pick_sample
from famsim.rosters.traits import read_trait
from famsim.sources.ipums import is_fixed_width, read_fixed_width, refuse_hierarchical


def read_roster(
    path: Path,
    layout: Layout,
    year: int,
    use_pointers: bool = True,
    drop_broken_pointers: bool = False,
    ddi: Path | None = None,
) -> Roster:
    table = _read_persons(path, layout, ddi)
    table, survey_year = pick_sample(table, fitted(table, layout), year)
    layout = with_columns_present(table, fitted(table, layout), use_pointers)
    columns = layout.columns
    weight = read_weights(table, layout)
    notes = Notes(weight)

    def read(variable: str, default: str) -> pd.Categorical:
        column = getattr(columns, variable)
        if not column:
            return all_alike(default, len(table))
        place = f"{layout.place(f'codes.{variable}')}.{layout.purpose}"
        return decode(table, column, partial(layout.meaning, variable), place)

    relationship, marital = read("relationship", "unknown"), read("marital", "")
    sex = read("sex", "")
    collective = (read("collective", "no") == "yes") | (relationship == "collective")
    age, oldest = read_ages(table, layout, survey_year, notes)
    household = identify(table, columns.household)
    if layout.second_heads == "new_household":
        household = split_at_heads(household, (relationship == "head") & ~collective, notes)
    residence, residences, parts = read_residences(table, layout, household, notes)
    links = Pointers(table, layout, household, notes, drop_broken_pointers)
    partners = [links.resolve(name, columns.partner_flag) for name in columns.partner or [""]]
    partner = reduce(lambda one, other: np.where(one >= 0, one, np.maximum(one, other)), partners)

    marital[(marital == "unknown") & (age < layout.marital_from_age)] = "single"
    coded = marital.copy()
    marital[marital == "separated"] = "divorced"
    marital[marital.isin(KINDS_OF_MARRIED)] = "married"
    legal = _legal_statuses(read("legal", "unknown"), marital)
    in_union = read("cohabiting", "no") == "yes"
    apart = in_union & (partner == NOBODY) & marital.isin(("single", "widowed"))
    notes.add("moved", "in a union with someone elsewhere, to the legal status", apart)
    marital[in_union & ~apart] = "cohabiting"

    roster = Roster(
        household=household,
        weight=weight,
        age=age,
        sex=sex,
        marital=marital,
        legal=legal,
        says_apart=coded == "married_apart",
        says_polygynous=coded.isin(("polygynous", "co_wife")),
        says_co_wife=coded == "co_wife",
        relationship=relationship,
        parity=read_counts(table, layout, "parity", notes),
        residence=residence,
        collective=collective,
        mother=links.resolve(columns.mother, columns.mother_flag),
        father=links.resolve(columns.father, columns.father_flag),
        partner=partner,
        partner_columns=partners,
        traits={name: read_trait(table, layout, name, notes) for name in layout.traits},
        residences=residences,
        parts=parts,
        has_collective=bool(
            columns.collective or "collective" in layout.codes.get("relationship", {})
        ),
        oldest=oldest,
        notes=notes,
    )
    check_sizes(table, layout, roster)
    if columns.relationship:
        join_heads(roster)
        check_heads(table, layout, roster)
    return roster


def _read_persons(path: Path, layout: Layout, ddi: Path | None) -> Table:
    names = [*layout.names, *layout.where, *SAMPLE_NAMES, "RECTYPE"]
    if is_fixed_width(path, names, ddi):
        return read_fixed_width(path, names, ddi)
    table = read_table(path, names, layout.sheet, encoding=layout.encoding, decimal=layout.decimal)
    if "rectype" not in map(str.casefold, layout.where):
        refuse_hierarchical(table)
    return table


def _legal_statuses(legal: pd.Categorical, marital: pd.Categorical) -> pd.Categorical:
    """Those of the layout's column `legal`, and where it tells none, those of `marital`."""
    legal[legal == "separated"] = "divorced"
    for status in ("single", "married", "widowed", "divorced"):
        legal[(legal == "unknown") & (marital == status)] = status
    return legal
