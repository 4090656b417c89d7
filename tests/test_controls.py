"""Steps that move people to meet a share: collective households, co-residence and towns."""

import math

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from tests.builders import (
    AT_HOME,
    SEXES,
    apply,
    at_ages,
    by,
    chance,
    couples,
    kids,
    people,
    population,
    total,
)

shares = famsim.Probabilities


def as_a_measure(step, start, **schedules):
    year = famsim.prepare_year(start, step, **schedules)
    return step.apply(start, attrs.evolve(year, must_meet=frozenset(schedules))).data


def inside(after, *ages):
    return [total(after, k="collective", age=age) for age in ages]


def test_collective_shares_by_age_are_met_in_both_directions():
    start = population(
        people(90, 80, m="widowed"),
        people(10, 80, k="collective"),
        *(people(50, age, k=k) for age in (10, 30) for k in ("one_parent", "collective")),
    )
    asked = chance(at_ages({10: 0.4, 30: 0.2, 80: 0.25}))
    after, _ = apply(famsim.CollectiveHouseholds(), start, collective_share=asked)
    assert inside(after, 10, 30, 80) == approx([40, 20, 25])
    assert total(after, age=30, k="no_parent") == approx(30)
    assert total(after, age=10, k="one_parent") == approx(60)


def test_entrants_whom_one_age_lacks_come_from_the_others_by_their_room_and_share():
    start = population(couples(95, 40), people(5, 40), people(100, 60), people(100, 80))
    asked = at_ages({40: 0.3, 60: 0.1, 80: 0.2}) * by("sex", {"female": 1, "male": 0})
    after, _ = apply(famsim.CollectiveHouseholds(), start, collective_share=chance(asked))
    # 25 are missing at 40, and are shared as 90 x 0.1 is to 80 x 0.2.
    assert inside(after, 40, 60, 80) == approx([5, 10 + 9, 20 + 16])


def test_those_who_cannot_leave_the_collective_are_made_up_for_by_others():
    start = population(
        couples(10, 40, k="collective"), people(50, 60, k="collective"), people(50, 60)
    )
    asked = chance(at_ages({60: 0.3}))
    after, _ = apply(famsim.CollectiveHouseholds(), start, collective_share=asked)
    assert inside(after, 40, 60) == approx([20, 20])


@pytest.mark.parametrize("by_sex", [False, True])
def test_a_collective_total_scales_the_odds_of_every_age_alike(by_sex):
    cells = {("female", 20): 20, ("female", 80): 50, ("male", 50): 20}
    start = population(
        *(people(n, age, sex, "collective") for (sex, age), n in cells.items()),
        *(people(100 - n, age, sex) for (sex, age), n in cells.items()),
    )
    asked = by("sex", {"female": 1 / 2, "male": 0.1}) if by_sex else 4 / 9
    after = as_a_measure(famsim.CollectiveHouseholds(), start, collective_total=shares(asked))
    assert inside(after, 20, 80, 50) == approx([100 / 3, 200 / 3, 10 if by_sex else 100 / 3])


def test_a_collective_total_out_of_reach_is_refused_with_the_reach():
    start = population(
        couples(5, 40, k="collective"),
        people(15, 60, k="collective"),
        people(35, 60),
        couples(20, 40),
    )
    with pytest.raises(famsim.InputError, match=r"asks for 0\.7, .* only 0\.1 to 0\.6\. "):
        as_a_measure(famsim.CollectiveHouseholds(), start, collective_total=shares(0.7))


def test_a_collective_total_is_of_the_population_with_the_years_surviving_babies():
    base = population(couples(100, 30), people(90, 80), people(10, 80, k="collective"))
    schedules = {
        "fertility": famsim.Rates(at_ages({30: 0.4, 31: 0.4})),
        "mortality": chance(at_ages({0: 0.25})),
        "collective_total": shares(0.1),
    }
    results = famsim.Scenario(base, 2001, schedules).run()
    assert total(results["collective_persons"], year=2001) == approx(0.1 * (300 + 40 * 0.75))


def test_the_coresidence_share_is_of_parents_with_a_partnered_child():
    # Half of every age that could be their child is partnered.
    grown = [couples(1, age) + people(2, age) for age in range(15, 70)]
    base = population(
        *grown,
        people(100, 70, m="divorced", p=1),
        people(100, 70, m="divorced", p=3),
        people(40, 73, "male", m="widowed", p=2),
        people(500, 73, "male", m="divorced", p=2),
        people(500, 70, k="collective", m="widowed", p=2),
        couples(6, 30, k="one_parent"),
        people(12, 30),
    )
    parents = 100 * (1 - 0.5) + 100 * (1 - 0.5**3) + 40 * (1 - 0.5**2)
    assert famsim.coresidence_share(base).item() == approx(6 / parents, rel=2e-4)
    joint = attrs.evolve(base.profile, joint_ratio=np.array([[1.5, 1.1]]))
    assert famsim.coresidence_share(attrs.evolve(base, profile=joint)).item() == approx(
        6 / (1.3 * parents), rel=2e-4
    )


def test_a_mothers_children_are_of_the_ages_that_usual_fertility_gives():
    base = population(people(100, 60, p=1), couples(10, 30, k="one_parent"))
    births = {age: (age - 14) ** 3.5 * math.exp(-(age - 14) / 2.9) for age in range(15, 50)}
    parents = 100 * births[30] / sum(births.values())
    assert famsim.coresidence_share(base).item() == approx(10 / parents)


@pytest.fixture(scope="module")
def hundred_homes():
    """Everyone who could be a child of the 100 mothers is married, and 40 couples are at home."""
    return population(
        people(100, 65, m="widowed", p=2),
        *(couples(60 if age == 25 else 40, age) for age in range(15, 52)),
        couples(30, 25, k="one_parent"),
        couples(10, 35, k="one_parent"),
    )


@pytest.mark.parametrize(
    ("share", "at_home"), [(0.3, [22.5, 7.5]), (0.54, [30 + 10, 10 + 4])], ids=["out", "in"]
)
def test_couples_leave_evenly_and_move_in_at_the_ages_where_others_have(
    hundred_homes, share, at_home
):
    after, flows = apply(famsim.Coresidence(), hundred_homes, coresidence_share=shares(share))
    # Those who move in are as 60 x 30/90 to 40 x 10/50.
    for sex in SEXES:
        found = [total(after, sex=sex, age=age, k=AT_HOME) for age in (25, 35)]
        assert found == approx(at_home, rel=1e-4)
    moved = flows.adjustments["couples_moved_for_coresidence"]
    assert moved == approx([abs(100 * share - 40)])


def test_a_coresidence_share_is_refused_if_the_couples_are_too_few():
    start = population(
        people(1000, 65, m="widowed", p=2),
        *(couples(10, age) for age in range(15, 52)),
        couples(30, 25, k="one_parent"),
    )
    with pytest.raises(famsim.InputError, match=r"asks for 0\.5, .* only 0 to 0\.4\. "):
        as_a_measure(famsim.Coresidence(), start, coresidence_share=shares(0.5))


def test_movers_have_the_ages_given_and_settle_in_proportion_to_the_towns():
    sizes = {"hills": 200, "plain": 400, "town": 50, "city": 150}
    start = population(
        *(people(n / 2, age, residence=name) for name, n in sizes.items() for age in (20, 60)),
        space=famsim.StateSpace(90, 1, tuple(sizes)),
    )
    after, _ = apply(
        famsim.Urbanisation(urban=("town", "city")),
        start,
        urban_share=shares(0.4),
        urban_migrant_ages=famsim.Counts(
            at_ages({20: 3, 60: 1}) * by("sex", {"female": 1, "male": 0}), by_cohort=True
        ),
    )
    young = [total(after, age=20, residence=name) for name in sizes]
    assert young == approx([100 - 30, 200 - 60, 25 + 22.5, 75 + 67.5])
    assert total(after, residence=["town", "city"]) == approx(320)


@pytest.mark.parametrize("share", [0.3, 0.7])
def test_the_urban_share_is_met_after_the_births_of_the_second_half(share):
    space = famsim.StateSpace(90, 3, ("rural", "urban"))
    base = population(couples(100, 30, c=1), kids(100, 5), people(100, 70), space=space)
    fertility = at_ages({30: 1, 31: 1}) * by("residence", {"rural": 0.4, "urban": 0.1})
    schedules = {"fertility": famsim.Rates(fertility), "urban_share": shares(share)}
    persons = famsim.Scenario(base, 2001, schedules).run()["persons"].sel(year=2001)
    assert total(persons, residence="urban") / total(persons) == approx(share)


def test_mothers_of_the_open_age_group_have_children_as_if_they_were_of_its_first_age():
    base = population(people(100, 90, p=1), couples(10, 60, k="one_parent"), couples(1, 42))
    births = {age: (age - 14) ** 3.5 * math.exp(-(age - 14) / 2.9) for age in range(15, 50)}
    parents = 100 * (births[30] + births[48]) / sum(births.values())
    assert famsim.coresidence_share(base).item() == approx(10 / parents)


def test_a_collective_total_where_nobody_is_inside_yet_is_met_from_the_adults_alike():
    start = population(people(100, 20), people(300, 80), kids(100, 10))
    after = as_a_measure(famsim.CollectiveHouseholds(), start, collective_total=shares(0.04))
    assert inside(after, 10, 20, 80) == approx([0, 5, 15])


@pytest.mark.parametrize("name", ["collective_share", "collective_total"])
def test_a_base_without_collective_households_refuses_a_share_of_them_by_name(name):
    start = population(people(100, 20), space=famsim.StateSpace(90, 1))
    with pytest.raises(famsim.InputError, match=f"Remove the schedule '{name}'"):
        apply(famsim.CollectiveHouseholds(), start, **{name: shares(0.04)})


def test_a_collective_total_at_either_end_of_its_reach_is_met():
    start = population(couples(5, 40, k="collective"), people(15, 60, k="collective"))
    step = famsim.CollectiveHouseholds()
    for share, persons in ((0.4, 10), (1.0, 25)):
        after = as_a_measure(step, start, collective_total=shares(share))
        assert total(after, k="collective") == approx(persons)
