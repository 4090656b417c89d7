"""The concepts' worked examples are what the engine gives, and the methods name real functions."""

import pkgutil
import re
from pathlib import Path

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from famsim.core.axes import along
from famsim.processes.appendix_a import OwnRates, corrected_chances, transition_matrix
from famsim.processes.generations import Exits, childrens_factors, parents_factors
from famsim.processes.parent_risks import ParentRisks
from famsim.schedules.leaving_equations import hazards_by_age
from scripts.concept_diagrams import diagrams
from tests.builders import apply, at_ages, by, chance, couples, kids, people, population, total

DOCS = Path(__file__).parents[1] / "docs"
SPACE = famsim.StateSpace(top_age=90, top_parity=3)
HOMES = {"none": "no_parent", "one": "one_parent", "two": "two_parents"}


def page(name):
    return (DOCS / name).read_text("utf-8")


def table(name, first_heading):
    """The rows of a page's table, without their markup."""
    lines = page(name).partition(f"\n|{first_heading}|")[2].partition("\n\n")[0].splitlines()[2:]
    assert lines
    return [[cell.strip() for cell in re.sub("[*`]", "", row).split("|")[1:-1]] for row in lines]


def run(*groups, years=1, **schedules):
    return famsim.Scenario(population(*groups, space=SPACE), 2000 + years, schedules).run()


def last_persons(results):
    return results["population"].isel(snapshot=-1, residence=0)


def test_every_function_that_the_methods_link_to_exists_and_is_shown():
    pages = [DOCS / "methods.md", *(DOCS / "methods").glob("*.md")]
    link = r"\[`([\w.]+)`\]\((?:methods/)?functions\.md#([\w.]+)\)"
    links = [found for each in pages for found in re.findall(link, each.read_text("utf-8"))]
    shown = re.findall(r"^::: (\S+)", page("methods/functions.md"), re.M)
    assert sorted(shown) == sorted({target for _, target in links})
    assert len(shown) > 50
    for name, target in links:
        assert target == f"{pkgutil.resolve_name(target).__module__}.{name}"


def test_every_section_with_an_equation_names_a_function():
    for each in (DOCS / "methods.md", *(DOCS / "methods").glob("*.md")):
        for section in re.split(r"\n#+ ", each.read_text("utf-8")):
            assert "$$" not in section or "functions.md#" in section, section[:40]


def test_the_diagrams_are_those_of_their_script():
    for name, drawing in diagrams().items():
        assert page(f"concepts/{name}") == drawing


def test_the_order_of_a_year_is_the_standard_one():
    assert [row[0] for row in table("concepts/year.md", " Step ")] == list(famsim.standard_steps())


# Each has an age of their own in 2020, so that a chance by age picks out one person.
FAMILY = {
    "Mother": ("female", 50),
    "Father": ("male", 52),
    "Daughter": ("female", 18),
    "Son": ("male", 26),
    "Wife": ("female", 24),
    "Baby": ("female", -3),
}
EVENTS = {
    2020: {"leaving_home": chance(at_ages({19: 1}))},
    2021: {
        "first_marriage": chance(at_ages({26: 1, 28: 1})),
        "staying_at_union": chance(at_ages({28: 1})),
    },
    2022: {
        "fertility_by_parity": chance(at_ages({27: 1}) * by("p", {0: 1, 1: 0})),
        "sex_ratio_at_birth": famsim.Values(0.0),
    },
    2023: {"mortality": chance(at_ages({56: 1}))},
}


def the_family(year):
    members = []
    for name, *years in table("concepts/states.md", " "):
        if state := years[year - 2020]:
            (sex, age), (k, m, p, c) = FAMILY[name], re.split("(?:, |<br>)(?:. = )?", state)
            members.append(people(1, age + year - 2020, sex, HOMES[k], m, int(p), int(c)))
    return members


@pytest.mark.parametrize("year", EVENTS)
def test_each_year_of_the_invented_family_leads_to_the_next(year):
    found = last_persons(run(*the_family(year), **EVENTS[year]))
    told = population(*the_family(year + 1), space=SPACE).data.isel(residence=0)
    if year == 2020:  # as the page says, only the mean of the parents' `c` is known
        mothers = found.sel(sex="female", m="married").sum(["age", "k", "p"])
        assert mothers.values == approx([0.25, 0.5, 0.25, 0], abs=1e-6)
        found, told = (each.dot(each["c"] + 1) for each in (found, told))
    assert float(abs(found - told).max()) < 1e-5


def the_village():
    ages = (80, 25, 65, 35, 35, 55, 28, 5, 5)
    groups = []
    for age, (who, persons, k, m, c, _) in zip(
        ages, table("concepts/markers.md", " Who "), strict=True
    ):
        if m == "married":
            groups.append(couples(int(persons) / 2, age, k=k, c=int(c)))
        else:
            sex = "male" if who.endswith(" men") else "female"
            groups.append(people(int(persons), age, sex, k, m, c=int(c)))
    return population(*groups, space=SPACE)


def counted(base):
    return famsim.Scenario(base, base.year).run().isel(year=0, residence=0)


def test_the_village_has_the_households_of_the_worked_count():
    results, rows = counted(the_village()), table("concepts/markers.md", " Type ")
    for column, name in ((1, "households"), (3, "household_persons")):
        found = results[name].to_series()
        told = {(row[0], int(row[2])): int(row[column]) for row in rows}
        assert found[found > 1e-4].to_dict() == approx(told, abs=1e-4)
    markers = sum(int(row[-1]) for row in table("concepts/markers.md", " Who "))
    assert float(results["households"].sum()) == approx(markers) == 100


def test_lodgers_leave_the_village_with_92_households():
    base = the_village()
    lodging = np.zeros(base.profile.lodging.shape)
    lodging[:, 1] = 0.4
    results = counted(attrs.evolve(base, profile=attrs.evolve(base.profile, lodging=lodging)))
    assert float(results["households"].sum()) == approx(92)
    assert round(float(results["household_persons"].sum()) / 92, 2) == 2.99


def test_100_brides_and_150_grooms_make_120_marriages():
    start = population(people(1000, 25), people(1500, 25, "male"), space=SPACE)
    after, flows = apply(famsim.Formation(), start, first_marriage=chance(at_ages({25: 0.1})))
    assert total(after, m="married", sex="male") == approx(120)
    assert flows.factors["marriages_women"] == approx([1.2])
    assert flows.factors["marriages_men"] == approx([0.8])


def test_parents_lose_the_100_children_who_leave():
    families = couples(500, 50, c=2), kids(1000, 20, k="two_parents")
    after = last_persons(run(*families, leaving_home=chance(at_ages({21: 0.1}))))
    mothers = [total(after, sex="female", m="married", c=c) for c in (2, 1, 0)]
    assert mothers == approx([405, 90, 5])


def test_the_chances_of_changing_home_are_the_displayed_ones():
    mother, father, part, partner, lone = 0.05, 0.07, 0.01, 0.2, 0.09
    leave, back, enter, theta = 0.3, 0.1, 0.02, 0.8
    parents = ParentRisks(*(along("k", [x]) for x in (mother, father, part, partner, lone)))
    own = OwnRates(along("k", [leave, leave]), *(along("k", [x]) for x in (back, enter, 0.5)))
    matrix, _ = transition_matrix(corrected_chances(parents, own), along("k", [theta]))
    w = matrix.reshape(4, 4).T
    stay = np.exp(-leave - enter)
    leaves = leave / (leave + enter) * (1 - stay)
    one_is_left = 1 - mother * father - (1 - mother) * (1 - father) * (1 - part)
    assert w[0, 1:3] == approx([stay * one_is_left, leaves + stay * mother * father])
    assert w[1, [0, 2]] == approx([stay * (1 - lone) * partner, leaves + stay * lone])
    assert w[2, 0] == approx(theta * back / (back + enter) * (1 - np.exp(-back - enter)))


def test_the_generations_factors_are_the_displayed_ones():
    children, parents = Exits(*np.array([100.0, 20, 5])), Exits(*np.array([90.0, 16, 4]))
    aim = 2 * 1.1 / 2.1 * (2 * 125 * 110 / 235)
    assert childrens_factors(children, parents, 1.1) == approx(((aim - 16 - 5) / 100, 16 / 20))
    assert parents_factors(children, parents, 1.1) == approx(((125 / 1.1 - 5 - 16) / 90, 5 / 4))


def test_leaving_by_duration_becomes_the_displayed_chance_by_age():
    at_home, marriages = np.array([0.8, 0.6, 0.5, 0.45]), np.array([2.0, 5.0, 3.0])
    before, after = 3 * 0.8 + 5 * 0.7 + 2 * 0.55, 3 * 0.7 + 5 * 0.55 + 2 * 0.475
    assert np.exp(-hazards_by_age(at_home, marriages)[2]) == approx(after / before)
