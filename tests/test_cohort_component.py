"""The engine's totals by age and sex against a textbook cohort-component projection."""

import math

import numpy as np
import pytest
import xarray as xr

import famsim
from tests.builders import SEXES, couples, kids, people, population

TOP, YEARS, SEX_RATIO = 85, 40, 1.06
DEATH = {
    sex: [0.02 * (age == 0) + 0.001 + level * math.exp(0.09 * age) for age in range(TOP + 1)]
    for sex, level in (("female", 5e-5), ("male", 8e-5))
}
FERTILITY = [0.16 * math.exp(-(((age - 28) / 8) ** 2)) * (15 <= age < 50) for age in range(TOP + 1)]
ARRIVING = [0.0] + [4.0 * math.exp(-abs(age - 25) / 15) for age in range(1, TOP + 1)]
LEAVING = [0.5 * count for count in ARRIVING]
FAMILY_STEPS = ("dissolution", "formation", "urbanisation", "parental_home", "coresidence")


def cohort_component(start, migration):
    """Preston, Heuveline and Guillot, chapter 6, in single years; migrants come at mid-year."""
    lived = {}
    for sex, rates in DEATH.items():
        alive = [math.exp(-sum(rates[:age])) for age in range(TOP + 1)] + [0.0]
        lived[sex] = [(alive[age] - alive[age + 1]) / rates[age] for age in range(TOP + 1)]
    now = start
    for _ in range(YEARS):
        later = {}
        for sex, big_l in lived.items():
            counts = [0.0] + [now[sex][x] * big_l[x + 1] / big_l[x] for x in range(TOP - 1)]
            counts.append(sum(now[sex][-2:]) * big_l[TOP] / sum(big_l[-2:]))
            later[sex] = [n + migration * (ARRIVING[x] - LEAVING[x]) for x, n in enumerate(counts)]
        births = sum(
            f * (now["female"][x] + later["female"][x]) / 2 for x, f in enumerate(FERTILITY)
        )
        later["female"][0] = births / (1 + SEX_RATIO) * lived["female"][0]
        later["male"][0] = births * SEX_RATIO / (1 + SEX_RATIO) * lived["male"][0]
        now = later
    return now


def table(by_sex):
    return xr.DataArray([by_sex[sex] for sex in SEXES], {"sex": SEXES, "age": range(TOP + 1)})


@pytest.mark.parametrize("families", [False, True])
@pytest.mark.parametrize("migration", [False, True])
def test_equals_a_plain_projection(families, migration):
    base = population(
        *(kids(900 + 7 * age, age) for age in range(20)),
        *(couples(300, age, c=2) for age in range(25, 55)),
        *(people(400 - 4 * age, age, sex) for age in range(20, TOP + 1) for sex in SEXES),
        space=famsim.StateSpace(TOP, 3),
    )
    schedules = {
        "mortality": famsim.Rates(table(DEATH)),
        "fertility": famsim.Rates(xr.DataArray(FERTILITY, {"age": range(TOP + 1)})),
        "sex_ratio_at_birth": famsim.Values(SEX_RATIO),
        "first_marriage": famsim.Rates(0.1),
        "divorce": famsim.Rates(0.02),
        "leaving_home": famsim.Rates(0.1),
    }
    if migration:
        for name, counts in (("immigration", ARRIVING), ("emigration", LEAVING)):
            schedules[name] = famsim.Counts(table(dict.fromkeys(SEXES, counts)), by_cohort=True)
    scenario = famsim.Scenario(base, base.year + YEARS, schedules)
    results = (scenario if families else scenario.remove_step(*FAMILY_STEPS)).run()

    persons = results["persons"].sum(["residence", "m"])
    start = {sex: persons.sel(year=base.year, sex=sex).values.tolist() for sex in SEXES}
    expected = table(cohort_component(start, migration))
    np.testing.assert_allclose(persons.isel(year=-1), expected, rtol=1e-10)
    assert bool(results["events"].sel(event="marriages").sum() > 0) == families
