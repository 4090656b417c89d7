import math

import attrs
import pytest
from pytest import approx

import famsim
from tests.builders import SEXES, apply, by, chance, couples, people, population, total


def by_sex(female, male):
    return by("sex", {"female": female, "male": male})


def test_marriages_are_the_harmonic_mean_of_what_each_sex_wants():
    start = population(people(1000, 22), people(3000, 25, "male"))
    after, flows = apply(famsim.Formation(), start, first_marriage=chance(0.1))
    for sex in SEXES:
        assert total(after, m="married", sex=sex) == approx(2 * 100 * 300 / 400)
    assert flows.factors["marriages_men"] == approx([0.5])


def test_no_more_marry_than_the_scarcer_sex_has():
    start = population(people(10, 22), people(1000, 25, "male"))
    after, _ = apply(famsim.Formation(), start, first_marriage=chance(0.9))
    assert total(after, m="married") == approx(20)


def test_marriage_and_cohabitation_compete():
    start = population(people(100, 22), people(100, 25, "male"))
    after, _ = apply(
        famsim.Formation(), start, first_marriage=famsim.Rates(0.6), cohabitation=famsim.Rates(0.2)
    )
    assert total(after, m="married") == approx(200 * 0.75 * (1 - math.exp(-0.8)))
    assert total(after, m="cohabiting") == approx(200 * 0.25 * (1 - math.exp(-0.8)))


def test_children_of_both_join_at_remarriage_and_the_childless_single_pair_off():
    start = population(
        people(100, 35, m="divorced", c=2),
        people(100, 40, "male", m="widowed", c=1),
        people(50, 22),
        people(50, 24, "male"),
    )
    after, _ = apply(famsim.Formation(), start, first_marriage=chance(1.0), remarriage=chance(1.0))
    assert total(after, m="married", sex="female", p=2, c=3) == approx(100)
    assert total(after, m="married", sex="male", p=1, c=3) == approx(100)
    assert total(after, m="married", c=0) == approx(100)


def test_single_men_take_the_stepchildren_when_no_one_else_is_there():
    start = population(people(30, 30, m="widowed", c=1), people(70, 22), people(100, 26, "male"))
    after, _ = apply(famsim.Formation(), start, first_marriage=chance(1.0), remarriage=chance(1.0))
    assert total(after, sex="male", p=0, c=1) == approx(30)


def test_a_new_couple_shares_one_home_and_the_other_homes_lose_a_child():
    start = population(people(100, 22, k="one_parent"), people(100, 25, "male", "two_parents"))
    after, flows = apply(
        famsim.Formation(),
        start,
        first_marriage=chance(1.0),
        staying_at_union=chance(by_sex(0.1, 0.6)),
    )
    for sex in SEXES:
        homes = [total(after, sex=sex, k=k) for k in ("two_parents", "one_parent", "no_parent")]
        assert homes == approx([60, 10, 30])
    assert flows.ties.leavers.sum() == approx(90 + 40)


@pytest.mark.parametrize(
    ("custody", "children", "hers", "his"),
    [("split", 3, 2, 1), ("split", 2, 1, 1), ("mother", 3, 3, 0)],
)
def test_custody(custody, children, hers, his):
    start = population(couples(100, 40, c=children))
    after, _ = apply(famsim.Dissolution(custody), start, divorce=chance(0.1))
    assert total(after, m="divorced", sex="female", c=hers, p=children) == approx(10)
    assert total(after, m="divorced", sex="male", c=his, p=children) == approx(10)


def test_a_country_can_give_the_children_to_the_father():
    @attrs.frozen
    class Patrilineal(famsim.Dissolution):
        def children_with_mother(self, children):
            return 0

    after, _ = apply(Patrilineal(), population(couples(100, 40, c=2)), divorce=chance(0.1))
    assert total(after, m="divorced", sex="male", c=2) == approx(10)


def test_divorces_are_balanced_and_only_one_stays_with_the_parents():
    start = population(couples(100, 30, k="two_parents"))
    after, _ = apply(
        famsim.Dissolution(share_with_her_parents=0.2), start, divorce=chance(by_sex(0.1, 0.3))
    )
    assert total(after, m="divorced") == approx(2 * 15)
    assert total(after, m="divorced", k="two_parents", sex="female") == approx(3)
    assert total(after, m="divorced", k="two_parents", sex="male") == approx(12)


@pytest.mark.parametrize("status", ["divorced", "single"])
def test_cohabitation_ends_in_parting_or_marriage(status):
    after, _ = apply(
        famsim.Dissolution(after_cohabitation=status),
        population(couples(100, 30, "cohabiting")),
        separation=famsim.Rates(0.1),
        marriage_from_cohabitation=famsim.Rates(0.3),
    )
    assert total(after, m=status) == approx(200 * 0.25 * (1 - math.exp(-0.4)))
    assert total(after, m="married") == approx(200 * 0.75 * (1 - math.exp(-0.4)))


def test_nobody_divorces_and_remarries_in_one_year():
    schedules = {"divorce": chance(0.5), "remarriage": chance(1.0)}
    events = famsim.Scenario(population(couples(100, 30)), 2002, schedules).run()["events"]
    assert events.sel(event="marriages", sex="female").values.ravel()[:2] == approx([0, 50])
