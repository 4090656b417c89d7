import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from tests.builders import (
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


def test_a_baby_who_dies_raises_parity_but_not_the_children_at_home():
    start = population(couples(100, 30))
    year = famsim.prepare_year(start)
    infants = at_ages({0: 1}) * by("sex", {"female": 0.1, "male": 0.2})
    after = famsim.moves.die(start, year, infants)
    after = famsim.moves.bear_children(after, year, 0.5, sex_ratio=1.5).data
    assert [total(after, age=0, sex=sex) for sex in SEXES] == approx([20 * 0.9, 30 * 0.8])
    for sex in SEXES:
        assert [total(after, sex=sex, p=1, c=c) for c in (0, 1)] == approx([8, 42])
    assert year.flows["deaths"].values.ravel() == approx([2, 6])


def test_a_baby_born_in_a_collective_household_stays_there():
    start = population(people(10, 25, k="collective"), people(30, 25), people(100, 27, "male"))
    after, _ = apply(famsim.Births(half=1), start, fertility_by_parity=chance(0.4))
    assert [total(after, age=0, k=k) for k in ("collective", "one_parent")] == approx([2, 6])
    assert total(after, k="collective", p=1, c=0) == approx(2)


def test_partnered_men_father_the_births_that_the_unpartnered_are_too_few_for():
    start = population(people(100, 25), people(5, 27, "male"), couples(50, 60))
    after, _ = apply(famsim.Births(half=1), start, fertility_by_parity=chance(at_ages({25: 0.4})))
    assert [total(after, sex="male", p=1, c=0, age=age) for age in (27, 60)] == approx([5, 15])


def test_births_that_no_woman_can_have_are_reported():
    start = population(couples(100, 30))
    after, flows = apply(famsim.Births(half=2), start, fertility=famsim.Rates(at_ages({30: 2.5})))
    assert total(after, age=0) == approx(100)
    assert flows.adjustments["births_without_mothers"] == approx([25])


def test_the_first_half_of_the_year_has_the_rates_of_the_age_before_the_birthday():
    start = population(couples(100, 30), couples(300, 31))
    rates = famsim.Rates(at_ages({29: 0.1, 30: 0.2, 31: 0.4}))
    for half, expected in ((1, [5, 30]), (2, [10, 60])):
        after, flows = apply(famsim.Births(half=half), start, fertility=rates)
        assert [total(after, sex="female", age=age, p=1) for age in (30, 31)] == approx(expected)
        assert flows.applied.fertility.sum(0).ravel()[28:33] == approx([0, 0.05, 0.1, 0.2, 0])


def test_each_order_is_born_to_the_parity_before_it_and_the_last_to_all_the_rest():
    start = population(*(couples(n, 30, p=p) for p, n in enumerate([40, 30, 20, 10])))
    rates = by("order", {1: 0.2, 2: 0.1, 3: 0.06}) * at_ages({30: 1})
    after, _ = apply(famsim.Births(half=2), start, fertility_by_order=famsim.Rates(rates))
    mothers = [total(after, sex="female", c=1, p=p) for p in range(1, 5)]
    assert mothers == approx([10, 5, 2, 1])


def short_of_childless_women(must_meet=()):
    """At 25, 10 first births are asked of 10 childless women. Only half can have one."""
    ages = range(22, 32)
    start = population(
        *(couples(10 if age == 25 else 100, age) for age in ages), couples(90, 25, p=1)
    )
    rates = by("order", {1: 0.2, 2: 0.0}) * at_ages(dict.fromkeys(ages, 1))
    step = famsim.Births(half=2)
    year = famsim.prepare_year(start, step, fertility_by_order=famsim.Rates(rates))
    year = attrs.evolve(year, must_meet=frozenset(must_meet))
    after = step.apply(start, year).data
    return [total(after, sex="female", age=age, c=1) for age in ages], year.flows


@pytest.mark.parametrize("must_meet", [[], ["fertility_by_order"]])
def test_births_that_an_age_lacks_the_women_for_move_to_the_others(must_meet):
    mothers, flows = short_of_childless_women(must_meet)
    assert mothers == approx([95 / 9] * 3 + [5] + [95 / 9] * 6, rel=1e-5)
    assert flows.adjustments["births_moved_in_age"] == approx([5], rel=1e-4)


@pytest.mark.parametrize("measure", ["fertility.median_age", "fertility.median_age_1"])
def test_births_that_move_in_age_keep_the_quartiles_asked_for(measure):
    mothers, _ = short_of_childless_women([measure])
    before = np.interp([24.5, 27, 29.5, 32], range(23, 33), np.cumsum(mothers))
    assert before == approx([25, 50, 75, 100], rel=1e-5)
    assert mothers[3] == approx(5)


def test_a_level_of_births_that_must_be_met_and_cannot_is_refused_with_its_reach():
    start = population(couples(10, 30), couples(90, 30, p=1))
    rates = by("order", {1: 0.4, 2: 0.1}) * at_ages({30: 1})
    step = famsim.Births(half=2)
    year = famsim.prepare_year(start, step, fertility_by_order=famsim.Rates(rates))
    # Half of the 10 childless women in each half of the year make 0.1 per woman.
    with pytest.raises(famsim.InputError, match=r"asks for 0\.4 \(order 1\).* only 0 to 0\.1\. "):
        step.apply(start, attrs.evolve(year, must_meet=frozenset(["fertility_by_order"])))


def test_overall_mortality_sets_the_level_and_the_statuses_share_it():
    risks = by("m", {"single": 0.3, "married": 0, "widowed": 0, "divorced": 0.1, "cohabiting": 0})
    start = population(people(100, 50), people(200, 50, m="divorced"))
    after, _ = apply(
        famsim.Mortality(), start, mortality=chance(risks), overall_mortality=chance(0.05)
    )
    assert [total(after, m=m) for m in ("single", "divorced")] == approx([100 - 9, 200 - 6])


def test_a_death_widows_someone_in_another_cell_if_its_own_has_nobody():
    start = population(people(100, 70, m="married", c=1), people(100, 70, "male", m="married"))
    after, _ = apply(
        famsim.Mortality(), start, mortality=chance(by("sex", {"female": 0.1, "male": 0.2}))
    )
    assert [total(after, m="widowed", sex=sex) for sex in SEXES] == approx([20, 10])


def test_parents_lose_a_child_at_home_who_dies_and_a_couple_only_when_both_do():
    base = population(couples(200, 55, c=1), kids(100, 25), couples(100, 25, k="two_parents"))
    scenario = famsim.Scenario(base, 2001, {"mortality": chance(at_ages({26: 0.2}))})
    results = scenario.run()
    after = results["population"].sel(snapshot=2001)
    assert total(after, sex="female", age=56, c=0) == approx(100 * 0.2 + 100 * 0.2**2)
    assert results["adjustments"].sel(adjustment="children_added_to_parents").sum() == approx(
        0, abs=1e-6
    )


def test_the_open_age_group_bears_no_children():
    start = population(couples(100, 89), couples(100, 90))
    after, _ = apply(famsim.Births(half=1), start, fertility_by_parity=chance(0.2))
    assert [total(after, sex="female", age=age, p=1) for age in (89, 90)] == approx([10, 0])


def test_the_reach_of_a_level_is_that_of_its_scarcest_quarter_when_timing_is_asked_too():
    childless = {25: 10, 26: 100, 27: 100, 28: 100}
    start = population(
        *(couples(n, age) + couples(100 - n, age, p=1) for age, n in childless.items())
    )
    rates = by("order", {1: 0.2, 2: 0.0}) * at_ages(dict.fromkeys(childless, 1))
    step = famsim.Births(half=2)
    year = famsim.prepare_year(start, step, fertility_by_order=famsim.Rates(rates))
    asked = frozenset(["fertility_by_order", "fertility.median_age_1"])
    # A quarter of the births must come at 25, where the rate cannot pass 0.1.
    with pytest.raises(famsim.InputError, match=r"asks for 0\.8 \(order 1\).* only 0 to 0\.4\. "):
        step.apply(start, attrs.evolve(year, must_meet=asked))


def test_single_men_father_nobody_when_every_mother_has_a_partner():
    start = population(couples(100, 30), people(100, 30, "male"))
    after, flows = apply(famsim.Births(half=1), start, fertility_by_parity=chance(0.2))
    assert total(after, age=30, m="single", p=0) == approx(100)
    assert flows["births_by_parent"].values.ravel() == approx([10, 10])


def test_the_order_that_is_out_of_reach_is_the_one_named():
    start = population(couples(90, 30), couples(10, 30, p=1))
    rates = by("order", {1: 0.2, 2: 0.4}) * at_ages({30: 1})
    step = famsim.Births(half=2)
    year = famsim.prepare_year(start, step, fertility_by_order=famsim.Rates(rates))
    with pytest.raises(famsim.InputError, match=r"asks for 0\.4 \(order 2\).* only 0 to 0\.1\. "):
        step.apply(start, attrs.evolve(year, must_meet=frozenset(["fertility_by_order"])))


def test_a_years_released_name_for_what_it_must_meet_still_reads():
    year = famsim.prepare_year(population(couples(10, 30)), famsim.Births(half=2))
    assert attrs.evolve(year, must_meet=frozenset(["fertility"])).firm == {"fertility"}


def test_by_default_105_boys_are_born_to_100_girls():
    start = population(couples(410, 30))
    by_step, _ = apply(famsim.Births(half=1), start, fertility_by_parity=chance(1.0))
    by_move = famsim.moves.bear_children(start, famsim.prepare_year(start), 0.5).data
    for after in (by_step, by_move):
        assert [total(after, age=0, sex=sex) for sex in SEXES] == approx([100, 105])


def test_a_subclass_cannot_give_a_chance_of_death_above_one():
    @attrs.frozen
    class Tripled(famsim.Mortality):
        def death_probabilities(self, population, year):
            return 3 * super().death_probabilities(population, year)

    with pytest.raises(famsim.InputError, match=r"A death probability is 1\.5"):
        apply(Tripled(), population(people(10, 50)), mortality=chance(0.5))
