import itertools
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


def test_the_newly_alone_neither_seek_nor_are_sought():
    base = population(couples(100, 30), people(100, 30, m="divorced"), people(50, 30, "male"))
    schedules = {"divorce": chance(0.5), "remarriage": chance(0.2), "first_marriage": chance(0.1)}
    events = famsim.Scenario(base, 2001, schedules).run()["events"].sel(year=2000, residence="all")
    assert events.sel(event="marriages").values == approx([2 * 20 * 5 / 25] * 2)
    assert events.sel(event="divorces").values == approx([50, 50])


def test_each_kind_of_union_is_balanced_among_those_still_free():
    start = population(people(100, 22), people(300, 25, "male"))
    year = famsim.prepare_year(start)
    after = famsim.moves.form_couples(start, year, marrying=0.2, cohabiting=0.4).data
    # 30 marry. Of the rest, 0.4 / 0.7 of 70 women and 0.4 / 0.9 of 270 men wish to cohabit.
    for sex in SEXES:
        assert total(after, sex=sex, m="married") == approx(30)
        assert total(after, sex=sex, m="cohabiting") == approx(2 * 40 * 120 / 160)
    assert year.flows["cohabitations"].values.ravel() == approx([60, 60])
    assert year.flows.factors["cohabitations_women"] == approx([1.5])


def test_those_with_a_past_pair_off_first_and_their_surplus_takes_the_single():
    start = population(
        people(30, 35, m="divorced", c=1),
        people(30, 35, m="divorced", c=2),
        people(40, 22),
        people(10, 40, "male", m="widowed", c=1),
        people(10, 40, "male", m="widowed"),
        people(80, 24, "male"),
    )
    after, _ = apply(famsim.Formation(), start, first_marriage=chance(1.0), remarriage=chance(1.0))
    # 20 of the 60 mothers marry widowers, half of whom bring a child.
    for sex in SEXES:
        assert [total(after, sex=sex, c=c) for c in range(4)] == approx([40, 25, 30, 5])
    assert [total(after, age=24, c=c) for c in range(3)] == approx([40, 20, 20])


def test_no_more_partners_stay_with_parents_than_there_are_couples():
    start = population(people(100, 22, k="one_parent"), people(100, 25, "male", "two_parents"))
    after, flows = apply(
        famsim.Formation(),
        start,
        first_marriage=chance(1.0),
        staying_at_union=chance(by_sex(0.4, 0.85)),
    )
    for sex in SEXES:
        homes = [total(after, sex=sex, k=k) for k in ("two_parents", "one_parent")]
        assert homes == approx([85 / 1.25, 40 / 1.25])
    assert flows.adjustments["couples_with_two_homes"] == approx([25])


def test_a_share_of_new_couples_with_parents_is_shared_out_by_the_chances_of_staying():
    start = population(people(100, 22, k="one_parent"), people(100, 25, "male", "two_parents"))
    after, flows = apply(
        famsim.Formation(),
        start,
        first_marriage=chance(0.5),
        staying_at_union=chance(by_sex(0.1, 0.3)),
        coresiding_at_union=famsim.Probabilities(0.8),
    )
    wives = after.sel(sex="female", m="married")
    assert [total(wives, k=k) for k in ("two_parents", "one_parent")] == approx([30, 10])
    assert flows.applied.first_unions.item() == approx(50)
    assert flows.applied.first_unions_with_parents.item() == approx(40)


def test_marriages_and_cohabitations_both_count_as_first_unions():
    start = population(people(100, 22), people(100, 25, "male", "two_parents"))
    year = famsim.prepare_year(start)
    famsim.moves.form_couples(start, year, marrying=0.2, cohabiting=0.4, staying=0.25)
    assert year.flows.applied.first_unions.item() == approx(60)
    assert year.flows.applied.first_unions_with_parents.item() == approx(15)


def test_custody_splits_the_true_numbers_of_the_open_class():
    # With a mean of 5, half of the class 4+ have 4 children, a quarter 5, an eighth 6, and so on.
    start = population(couples(64, 40, c=4), mean_top_children=5)
    after, _ = apply(famsim.Dissolution(), start, divorce=chance(1.0))
    assert [total(after, sex="female", c=c) for c in (2, 3, 4)] == approx([32, 24, 8])
    assert [total(after, sex="male", c=c) for c in (2, 3, 4)] == approx([48, 12, 4])


def test_the_chances_on_record_are_those_after_balancing():
    start = population(couples(100, 30), couples(50, 30, "cohabiting"))
    _, flows = apply(
        famsim.Dissolution(),
        start,
        divorce=chance(by_sex(0.1, 0.3)),
        separation=famsim.Rates(0.1),
        marriage_from_cohabitation=famsim.Rates(0.3),
    )
    ending = 1 - math.exp(-0.4)
    expected = {
        "divorce": 0.15,
        "separation": ending / 4,
        "marriage_from_cohabitation": ending * 3 / 4,
    }
    for name, value in expected.items():
        assert getattr(flows.applied, name)[..., 30].ravel() == approx([value] * 2)
    # At an age with nobody, the chance that was asked stands.
    assert flows.applied.divorce[..., 50].ravel() == approx([0.1, 0.3])
    assert flows.applied.separation[..., 50].ravel() == approx([ending / 4] * 2)
    assert flows["separations"].values.ravel() == approx([50 * ending / 4] * 2)
    for event in ("marriages", "marriages_from_cohabitation"):
        assert flows[event].values.ravel() == approx([50 * ending * 3 / 4] * 2)


def test_a_second_move_acts_on_those_whom_the_first_left():
    start = population(couples(100, 30))
    year = famsim.prepare_year(start)
    after = famsim.moves.part_couples(famsim.moves.part_couples(start, year, 0.2), year, 0.5)
    assert total(after.data, m="divorced", sex="female") == approx(60)
    assert year.flows.applied.divorce[..., 30].ravel() == approx([0.6, 0.6])


@pytest.mark.parametrize("share", [-0.1, 1.1])
def test_the_share_who_stay_with_her_parents_is_from_0_to_1(share):
    with pytest.raises(ValueError, match="share_with_her_parents"):
        famsim.Dissolution(share_with_her_parents=share)


def test_by_default_either_partner_is_as_likely_to_stay_with_the_parents():
    start = population(couples(100, 30, k="one_parent"))
    by_step, _ = apply(famsim.Dissolution(), start, divorce=chance(0.2))
    by_move = famsim.moves.part_couples(start, famsim.prepare_year(start), 0.2).data
    for after, sex in itertools.product((by_step, by_move), SEXES):
        assert total(after, m="divorced", k="one_parent", sex=sex) == approx(10)
