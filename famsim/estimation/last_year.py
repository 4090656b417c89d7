"""Schedules from a survey's questions on what happened in the last twelve months."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import listening
from famsim.core.space import ADULT_AGE, SEXES
from famsim.estimation.estimates import Estimates, graduated, sample_scale
from famsim.files import labels
from famsim.files.table import Table
from famsim.files.tables import read_table

_QUESTIONS = ("married", "divorced", "widowed", "birth")
_ACS_QUESTIONS = dict(zip(_QUESTIONS, ("MARHM", "MARHD", "MARHW", "FER"), strict=True))
_ACS_COLUMNS = ("AGEP", "SEX", "MAR", "PWGTP", "MARHT", *_ACS_QUESTIONS.values())
_ACS_STATUSES = {1: "married", 2: "widowed", 3: "divorced", 4: "married", 5: "single"}
_OLDEST, _OLDEST_MOTHER = 84, 50


def estimate_from_last_year(
    path: str | PathLike[str],
    layout: str = "plain",
    *,
    men_later: float = 2.5,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Estimates:
    """Smoothed rates of first marriage, remarriage, divorce and birth. `layout` may be `acs`."""
    readers = {"plain": _read_plain, "acs": _read_acs}
    if layout not in readers:
        raise InputError(
            f"There is no layout '{layout}' for these questions. {suggest(layout, readers)}"
        )
    with listening() as heard:
        columns = _ACS_COLUMNS if layout == "acs" else ()
        table = read_table(Path(path), columns, encoding=encoding, decimal=decimal)
        persons = readers[layout](table)
        is_used = persons["age"].between(ADULT_AGE, _OLDEST) & (persons["weight"] > 0)
        weight = persons["weight"][~is_used].sum()
        why = f"not aged {ADULT_AGE} to {_OLDEST}, or without weight; sum of weights {weight:,.10g}"
        table.leaving_out(~is_used.to_numpy(), why)
    persons = persons[is_used]
    if persons.empty:
        raise InputError(f"{path}: nobody is aged {ADULT_AGE} to {_OLDEST} and has a weight.")
    estimates, scale = Estimates(notes=list(heard)), sample_scale(persons["weight"].to_numpy())
    source = f"{Path(path).name}: events of the last twelve months, smoothed."

    def total(amount: "pd.Series[float]") -> xr.DataArray:
        sums = (amount * persons["weight"]).groupby([persons["sex"], persons["age"]]).sum()
        by_age = xr.DataArray.from_series(sums).reindex(age=range(ADULT_AGE, _OLDEST + 1))
        return by_age.fillna(0.0)

    def had(question: str) -> "pd.Series[float]":
        return persons[question].fillna(0.0)

    def now(*statuses: str) -> "pd.Series[float]":
        return persons["marital"].isin(statuses).astype(float)

    first = had("married") * (persons["times_married"] <= 1)
    again, ended = had("married") - first, had("divorced") + had("widowed")
    # Events fall in mid-year, so whoever changed status spent half the year in each.
    unions = {
        "first_marriage": (first, now("single") + first / 2),
        "remarriage": (again, now("widowed", "divorced") + (again - ended) / 2),
        "divorce": (had("divorced"), now("married") + (ended - had("married")) / 2),
    }
    for name, (events, exposure) in unions.items():
        if events.any():
            counts = graduated(total(events), total(exposure).clip(0), scale)
            estimates.add(name, counts, source, men_later, by_cohort=True)
    if "remarriage" in estimates.schedules:
        estimates.notes.append("The widowed and the divorced share one rate of remarriage.")
    if had("birth").any():
        asked = persons["birth"].notna() & (persons["age"] <= _OLDEST_MOTHER)
        births, women = (
            total(each * asked).reindex(sex=["female"], fill_value=0.0).sum("sex")
            for each in (had("birth"), asked.astype(float))
        )
        # Half of last year's births to women now aged x + 1 came at age x.
        births, women = (
            (each + each.shift(age=-1, fill_value=0.0)).sel(age=slice(_OLDEST_MOTHER - 1)) / 2
            for each in (births, women)
        )
        estimates.add("fertility", graduated(births, women, scale), source, men_later)
    if not estimates.schedules:
        raise InputError(f"{path}: nobody married, divorced or gave birth in the last year.")
    return estimates


def _read_plain(table: Table) -> pd.DataFrame:
    persons = pd.DataFrame(
        {
            "age": table.whole_numbers("age"),
            "sex": labels.sexes(table),
            "marital": labels.statuses(table, "marital"),
            "weight": labels.weights(table),
        }
    )
    if (cohabits := (persons["marital"] == "cohabiting").to_numpy()).any():
        table.refuse(cohabits, "marital", "does not tell who can marry. Give the legal status.")
    for question in _QUESTIONS:
        column, answers = f"{question}_last_year", np.full(len(table), np.nan)
        if column in table:
            said = table.text(column) != ""
            answers[said] = labels.answers(table.where(said), column)
        persons[question] = answers
    persons["times_married"] = 0.0
    if (married := (persons["married"] == 1).to_numpy()).any():
        table.require("times_married", "It tells first marriages from later ones.")
        persons.loc[married, "times_married"] = table.where(married).whole_numbers("times_married")
    return persons.astype({"age": int})


def _read_acs(table: Table) -> pd.DataFrame:
    """The separated are still married, as the survey counts divorces by law."""
    return pd.DataFrame(
        {
            "age": table.whole_numbers("AGEP").astype(int),
            "sex": _decoded(table, "SEX", dict(enumerate(SEXES[::-1], 1))),
            "marital": _decoded(table, "MAR", _ACS_STATUSES),
            "weight": table.amounts("PWGTP"),
            "times_married": table.whole_numbers("MARHT", blank=True),
            **{
                question: _decoded(table, column, {0: np.nan, 1: 1.0, 2: 0.0})
                for question, column in _ACS_QUESTIONS.items()
            },
        }
    )


def _decoded(table: Table, column: str, meanings: dict[int, str] | dict[int, float]) -> Array:
    """A blank is the code 0."""
    codes = np.nan_to_num(table.whole_numbers(column, blank=True))
    if (unknown := ~np.isin(codes, list(meanings))).any():
        table.refuse(unknown, column, "is not one of the survey's codes. Check the layout.")
    return pd.Series(codes).map(meanings).to_numpy()
