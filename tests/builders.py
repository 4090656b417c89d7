"""Small synthetic populations and schedules, written out cell by cell."""

import numpy as np
import xarray as xr

import famsim

SEXES = ["female", "male"]
PARTNERED = ["married", "cohabiting"]
AT_HOME = ["two_parents", "one_parent"]
SPACE = famsim.StateSpace(top_age=90, top_parity=4, collective=True)


def people(count, age, sex="female", k="no_parent", m="single", p=None, c=0, **residence):
    cell = {"age": age, "sex": sex, "k": k, "m": m, "p": c if p is None else p, "c": c, **residence}
    return [(count, cell)]


def couples(count, age, m="married", gap=0, **state):
    return people(count, age, "female", m=m, **state) + people(
        count, age + gap, "male", m=m, **state
    )


def kids(count, age, k="two_parents", **state):
    return people(count / 2, age, "female", k, **state) + people(count / 2, age, "male", k, **state)


def population(*groups, space=SPACE, **options):
    persons = space.zeros()
    for group in groups:
        for count, cell in group:
            persons.loc[cell] += count
    return famsim.Population.from_array(persons, 2000, **options)


def apply(process, start, **schedules):
    """The counts after one process alone, and its flows."""
    year = famsim.prepare_year(start, process, **schedules)
    return process.apply(start, year).data, year.flows


def total(persons, **cell):
    return float(persons.sel(cell).sum())


def by(dim, values):
    return xr.DataArray(np.array(list(values.values()), float), {dim: list(values)})


def at_ages(values, top=90):
    return by("age", values).reindex(age=range(top + 1), fill_value=0.0)


def chance(values):
    """Probabilities that apply as they stand."""
    return famsim.Probabilities(values, by_cohort=True)
