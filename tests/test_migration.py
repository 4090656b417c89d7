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
