import attrs
import pytest
from pytest import approx

import famsim
from tests.audit import audit
from tests.builders import SEXES, apply, at_ages, by, couples, kids, people, population, total

TWO = famsim.StateSpace(90, 3, ("rural", "urban"))


def migrants(ages, female=1.0, male=1.0):
    return famsim.Counts(
        at_ages(ages) * by("sex", {"female": female, "male": male}), by_cohort=True
    )


@pytest.fixture
def village():
    return population(couples(100, 30, c=2), kids(200, 5), *(people(100, 30, sex) for sex in SEXES))


def test_parents_go_as_far_as_their_minors_do(village):
    after, _ = apply(famsim.Migration(), village, emigration=migrants({30: 20, 5: 15}))
    assert total(after, sex="female", c=2) == approx(85)
    assert total(after, sex="male", m="single", age=30) == approx(95)


def test_men_who_go_alone_are_the_unpartnered(village):
    after, _ = apply(famsim.Migration(), village, emigration=migrants({30: 60}, female=0))
    assert total(after, m="married") == approx(200, abs=1e-3)


def test_emigration_is_capped_and_reported(village):
    schedules = {"emigration": migrants({31: 500}, female=0)}
    results = famsim.Scenario(village, 2001, schedules).run()
    audit(results)
    adjustments = results["adjustments"].sel(year=2000, residence="all")
    assert adjustments.sel(adjustment="emigrants_not_present") == approx(300)
    assert adjustments.sel(adjustment="partners_left_alone") == approx(100)
    assert "emigrants_not_present" in results.attrs["warnings"]


def test_a_leavers_parents_lose_a_child():
    base = population(couples(100, 50, c=1), kids(100, 22))
    after = famsim.Scenario(base, 2001, {"emigration": migrants({23: 10})}).run()["population"]
    assert total(after, snapshot=2001, age=51, sex="female", c=0) == approx(20)


def test_immigrant_toddlers_come_with_parents_and_young_adults_without():
    start = population(couples(100, 30, c=1), kids(100, 2), couples(100, 50, c=1), kids(100, 22))
    after, _ = apply(famsim.Migration(), start, immigration=migrants({2: 5, 30: 10, 22: 10}))
    assert total(after, age=2, k="two_parents") == approx(110)
    assert total(after, age=22, k="no_parent") == approx(20, abs=0.1)


def test_immigrants_can_settle_where_nobody_lives():
    after, _ = apply(famsim.Migration(), population(), immigration=migrants({40: 7}))
    assert total(after, age=40, k="no_parent", m="single") == approx(14)


def test_migrants_can_be_given_by_marital_status(village):
    only_single = by("m", {m: float(m == "single") for m in village.space.labels("m")})
    counts = famsim.Counts(migrants({30: 10}).table * only_single, by_cohort=True)
    after, _ = apply(famsim.Migration(), village, immigration=counts)
    assert total(after, age=30, m="single") == approx(220)


@pytest.mark.parametrize("target", [0.7, 0.2])
def test_the_urban_share_is_met_in_either_direction_and_whole_families_move(target):
    start = population(couples(100, 30, c=2), kids(200, 5), people(50, 70), space=TWO)
    after, flows = apply(famsim.Urbanisation(), start, urban_share=famsim.Probabilities(target))
    assert total(after, residence="urban") == approx(900 * target)
    assert total(after, residence="urban", c=2) == approx(400 * target)
    assert flows["moves_in"].sum() == approx(900 * abs(target - 0.5))


def test_an_urban_share_needs_an_urban_residence(village):
    with pytest.raises(famsim.InputError, match="residence 'urban'"):
        apply(famsim.Urbanisation(), village, urban_share=famsim.Probabilities(0.5))


def test_the_draw_tilts_by_one_factor_for_each_child():
    start = population(*(couples(100, 30, c=c) for c in range(3)), kids(300, 5))
    after, _ = apply(famsim.Migration(), start, emigration=migrants({30: 35, 5: 25}))
    # Couples in the ratio 1 : 2 : 4 are the only such draw of 35 that takes 50 children.
    for sex in SEXES:
        assert [100 - total(after, sex=sex, age=30, c=c) for c in range(3)] == approx([5, 10, 20])


def test_each_kind_of_union_migrates_in_whole_couples():
    start = population(couples(100, 30), couples(100, 30, "cohabiting"), people(200, 30))
    after, _ = apply(famsim.Migration(), start, emigration=migrants({30: 20}, female=3))
    for sex in SEXES:
        assert [total(after, sex=sex, m=m) for m in ("married", "cohabiting")] == approx([90, 90])


def test_parents_take_as_many_minors_as_the_children_ratio_gives_them():
    start = population(couples(100, 30, c=2), couples(100, 30), kids(250, 5))
    after, flows = apply(famsim.Migration(), start, emigration=migrants({30: 30, 5: 25}))
    assert total(after, sex="female", c=2) == approx(100 - 50 / 1.25 / 2)
    assert flows.adjustments["minors_moving_without_parents"] == approx([0], abs=1e-6)


@pytest.mark.parametrize(("minors", "left", "alone"), [(5, 32, 0), (15, 16, 0), (35, 0, 20)])
def test_a_surplus_of_parents_or_of_minors_cuts_ties_and_is_reported(minors, left, alone):
    start = population(couples(100, 30, c=2), kids(250, 5))
    _, flows = apply(famsim.Migration(), start, emigration=migrants({30: 20, 5: minors}))
    # The 20 couples count 40 children, who are 50 by their own count.
    assert flows.adjustments["children_left_by_migrants"] == approx([left], abs=1e-6)
    assert flows.ties.parents_lost.item() == approx(left, abs=1e-6)
    assert flows.adjustments["minors_moving_without_parents"] == approx([alone], abs=1e-6)


def test_migrants_without_a_residence_follow_their_peers_or_else_everyone():
    start = population(
        people(30, 30, residence="rural"),
        people(10, 30, residence="urban"),
        people(60, 70, residence="urban"),
        space=TWO,
    )
    after, flows = apply(famsim.Migration(), start, immigration=migrants({30: 8, 50: 10}, male=0))
    assert after.sel(age=[30, 50]).sum(["sex", "k", "m", "p", "c"]).values.ravel() == approx(
        [36, 12, 3, 7]
    )
    assert flows["immigrants"].sel(sex="female").values == approx([9, 9])


def test_immigrants_resemble_the_whole_population_where_a_residence_has_no_peers():
    start = population(
        people(3, 70, m="widowed", p=2, residence="rural"),
        people(1, 70, m="widowed", p=1, residence="rural"),
        space=TWO,
    )
    to_town = migrants({70: 400}, male=0).table * by("residence", {"rural": 0, "urban": 1})
    after = famsim.moves.immigrate(start, famsim.prepare_year(start), to_town).data
    assert [total(after, residence="urban", p=p) for p in (1, 2)] == approx([100, 300])


def test_a_number_of_emigrants_that_must_be_met_falls_on_the_ages_that_have_them():
    start, step = population(people(10, 20), people(100, 40)), famsim.Migration()

    def leaving(ages):
        year = famsim.prepare_year(start, step, emigration=migrants(ages, male=0))
        return step.apply(start, attrs.evolve(year, must_meet=frozenset(["emigration"]))).data

    after = leaving({20: 30, 40: 10})
    assert [total(after, age=age) for age in (20, 40)] == approx([0, 70])
    with pytest.raises(famsim.InputError, match=r"asks for 130 \(sex female\).* only 0 to 110\. "):
        leaving({20: 30, 40: 100})
