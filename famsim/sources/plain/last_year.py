"""Reads a survey's answers on what happened in the last twelve months, a row a person."""

import numpy as np
import pandas as pd

from famsim.files import labels
from famsim.files.table import Table

_QUESTIONS = ("married", "divorced", "widowed", "birth")


def read_plain_last_year(table: Table) -> pd.DataFrame:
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
