import pytest
from pytest import approx

import famsim
from tests.builders import apply, at_ages, by, chance, couples, kids, people, population, total


def whole_year(base, **schedules):
    return famsim.Scenario(base, 2001, schedules).run()["population"].sel(snapshot=2001)


def test_the_two_halves_give_the_years_probability():
    first_births = chance(by("p", {0: 0.3, 1: 0.0}))
    after = whole_year(population(couples(1000, 25)), fertility_by_parity=first_births)
    for sex in ("female", "male"):
        assert total(after, sex=sex, age=26, p=1, c=1) == approx(300)
    assert total(after, age=0, k="two_parents") == approx(300)


def test_a_lone_mothers_baby_raises_its_fathers_parity_but_lives_with_her():
    start = population(people(100, 25), people(100, 27, "male"))
    after, _ = apply(
        famsim.Births(half=1),
        start,
        fertility_by_parity=chance(0.4),
        sex_ratio_at_birth=famsim.Values(1.5),
    )
    assert total(after, sex="female", age=25, p=1, c=1) == approx(20)
    assert total(after, sex="male", age=27, p=1, c=0) == approx(20)
    assert total(after, age=0, k="one_parent", sex="male") == approx(12)


def test_fertility_sets_the_level_and_parity_rates_share_it():
    start = population(couples(100, 30, p=0), couples(100, 30, p=1))
    after, _ = apply(
        famsim.Births(half=2),
        start,
        fertility=famsim.Rates(at_ages({30: 0.2})),
        fertility_by_parity=chance(by("p", {0: 0.0, 1: 0.01})),
    )
    assert total(after, age=0) == approx(20)
    assert total(after, sex="female", p=2) == approx(20)


def test_births_before_15_are_kept_at_15():
    base = population(people(100, 15), people(100, 20, "male"))
    after = whole_year(base, fertility=famsim.Rates(at_ages({12: 0.02, 15: 0.04, 16: 0.06})))
    assert total(after, age=0) == approx(6)


def test_the_open_classes_keep_their_parents():
    after, _ = apply(
        famsim.Births(half=1), population(couples(10, 30, c=4)), fertility_by_parity=chance(1.0)
    )
    assert total(after, p=4, c=4) == approx(20)
    assert total(after, age=0) == approx(5)


def test_without_men_the_missing_births_are_reported():
    after, flows = apply(
        famsim.Births(half=1), population(people(10, 30)), fertility_by_parity=chance(0.4)
    )
    assert total(after, age=0) == 0
    assert flows.adjustments["births_without_fathers"] == approx([2])


def test_widowhood_is_that_of_two_independent_lives():
    start = population(couples(1000, 70, gap=3, c=1))
    after, flows = apply(
        famsim.Mortality(), start, mortality=chance(by("sex", {"female": 0.1, "male": 0.2}))
    )
    assert total(after, m="married", sex="female") == approx(1000 * 0.9 * 0.8)
    assert total(after, m="widowed", sex="female", c=1) == approx(1000 * 0.9 * 0.2)
    assert total(after, m="widowed", sex="male", c=1) == approx(1000 * 0.1 * 0.8)
    assert flows.ties.parents_lost.ravel() == approx([1000 * 0.1 * 0.2])


def test_wives_of_older_men_are_the_ones_widowed():
    start = population(couples(100, 30), couples(100, 70))
    men_of_70 = at_ages({70: 0.5}) * by("sex", {"female": 0, "male": 1})
    after, _ = apply(famsim.Mortality(), start, mortality=chance(men_of_70))
    assert total(after, m="widowed", age=70) == approx(50, abs=1e-3)


def test_mortality_can_differ_by_marital_status():
    rates = by("m", {"single": 0.5, "married": 0, "widowed": 0, "divorced": 0.1, "cohabiting": 0})
    start = population(people(10, 50), people(10, 50, m="divorced"), couples(10, 50))
    after, _ = apply(famsim.Mortality(), start, mortality=chance(rates))
    assert [total(after, m=m) for m in ("single", "divorced", "married")] == approx([5, 9, 20])


def test_the_open_age_group_keeps_its_survivors_and_is_widowed():
    base = population(couples(100, 89), couples(100, 90))
    after = whole_year(base, mortality=chance(0.1))
    assert total(after, age=90) == approx(360)
    assert total(after, age=90, m="widowed") == approx(36)


@pytest.mark.parametrize("formulas", ["corrected", "printed"])
def test_an_orphaned_minor_gets_a_carer_and_an_orphaned_adult_does_not(formulas):
    base = population(
        people(100, 45, m="widowed", c=2),
        kids(100, 10, "one_parent"),
        kids(100, 20, "one_parent"),
        people(1000, 60, m="widowed"),
    )
    scenario = famsim.Scenario(base, 2001, {"mortality": chance(at_ages({46: 0.1}))})
    results = scenario.replace_step("parental_home", famsim.ParentalHome(formulas)).run()
    after = results["population"].sel(snapshot=2001)
    assert total(after, age=11, k="one_parent") == approx(100)
    assert total(after, age=21, k="no_parent") > 5
