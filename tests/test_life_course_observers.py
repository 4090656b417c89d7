import attrs
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from tests.builders import SEXES, by, couples, kids, people, population


def test_never_married_men_are_counted_by_home():
    base = population(
        couples(10, 60, c=1),
        people(10, 30, "male", "two_parents"),
        people(4, 70, m="widowed", c=1),
        people(4, 45, "male", "one_parent"),
        people(7, 50, "male"),
        people(2, 40, "male", "collective"),
        people(9, 20, "male"),
        people(5, 50, "male", m="divorced"),
    )
    counts = famsim.Scenario(base, 2000).run()["never_married_men_by_home"]
    assert counts.values.ravel() == approx([10, 4, 7, 0, 2])


def test_the_men_alone_are_the_one_person_households_of_single_men(mexico):
    results = mexico.run(2012)
    alone = results["households_by_marker"].sel(
        type="one_man", sex="male", m="single", age=slice(26, None)
    )
    assert results["never_married_men_by_home"].sel(living_with="alone").values == approx(
        alone.sum("age").values
    )


def test_children_by_family_add_up_and_agree_with_the_rosters_pointers(mexico, data):
    results = mexico.run(2011)
    children = results["children_by_family"]
    everyone = results["persons"].sum(["sex", "m"]).sel(age=slice(17))
    assert children.sum("family").values == approx(everyone.values)
    roster = pd.read_csv(data / "rosters" / "mexico-enigh-2010" / "persons.csv.gz")
    household = ["folioviv", "foliohog"]
    parents = roster.set_index([*household, "numren"])[["nr_pareja", "edocony"]].add_suffix(
        "_parent"
    )
    young = roster[roster["edad"] < 15].assign(
        parent=lambda rows: rows["nr_madre"].fillna(rows["nr_padre"])
    )
    young = young.join(parents, on=[*household, "parent"])
    lone = young["nr_pareja_parent"].isna()
    family = np.select(
        [
            young["parent"].isna(),
            lone & young["nr_madre"].isna(),
            lone,
            young["edocony_parent"] == 1,
        ],
        ["no_parent", "lone_father", "lone_mother", "cohabiting_parents"],
        "married_parents",
    )
    direct = young.groupby(family)["factor"].sum() / young["factor"].sum()
    own = children.sel(year=2010, child_age=slice(14)).sum(["residence", "child_age"]).to_series()
    assert (own / own.sum())[direct.index].values == approx(direct.values, abs=0.02)


@pytest.fixture(scope="module")
def lived():
    base = population(
        *(people(1, age, sex) for age in range(15, 60) for sex in SEXES),
        couples(9, 30, c=2),
        kids(18, 5),
    )
    schedules = {
        "mortality": famsim.Rates(0.02),
        "fertility": famsim.Rates(by("age", dict.fromkeys(range(20, 40), 0.15))),
        "sex_ratio_at_birth": famsim.Values(1.0),
        "first_marriage": famsim.Rates(0.1),
    }
    return famsim.family_status_table(famsim.Scenario(base, 2010, schedules), 2003).sel(
        residence="all"
    )


def test_exclusive_states_sum_to_life_expectancy(lived):
    years = lived.sum("age")
    marital = years.sel(state=["single", "married", "widowed", "divorced", "cohabiting"]).sum(
        "state"
    )
    living = years.sel(
        state=["alone", "with_spouse_only", "with_children", "with_others", "collective"]
    )
    for total in (years.sel(state="alive"), marital, living.sum("state")):
        assert total.values == approx(1 / 0.02)


def test_the_years_single_and_partnered_follow_the_closed_forms(lived):
    women = lived.sel(sex="female").sum("age")
    reaching = np.exp(-0.02 * 14.5)  # the mean age at the start of the year in which one turns 15
    assert women.sel(state="single") == approx((1 - reaching) / 0.02 + reaching / 0.12, rel=0.005)
    # A marriage ends at the sum of both partners' death rates.
    since = np.arange(15, 90) + 0.5 - 14.5
    partnered = reaching * 0.1 / 0.08 * (np.exp(-0.04 * since) - np.exp(-0.12 * since))
    found = lived.sel(sex="female", state="partnered", age=slice(89)).sum()
    assert found == approx(partnered.sum(), rel=0.025)


def test_single_men_from_the_age_given_live_alone_unless_they_lodge_share_or_have_a_child():
    base = population(
        people(1000, 29, "male"),
        people(100, 30, "male"),
        people(7, 40, "male", c=1),
        kids(7, 5, "one_parent"),
    )
    others = {
        name: np.full_like(base.profile.lodging, share)
        for name, share in (("lodging", 0.05), ("sharing", 0.15))
    }
    base = attrs.evolve(base, profile=attrs.evolve(base.profile, **others))
    scenario = famsim.Scenario(base, 2000, {"other_members": famsim.Values(4.0)})
    results = scenario.with_observer("marriage_squeeze", famsim.MarriageSqueeze(30)).run()
    assert results["never_married_men_by_home"].values.ravel() == approx([0, 0, 50, 57, 0])


def test_children_are_counted_by_the_kind_of_their_parents():
    base = population(
        couples(30, 35, c=2),
        couples(20, 35, "cohabiting", c=1),
        people(40, 35, m="divorced", c=1),
        kids(80, 8),
        kids(50, 8, "one_parent"),  # 10 of them are with carers
        kids(3, 17, "no_parent"),
        kids(2, 17, "collective"),
        kids(99, 18, "no_parent"),
    )
    children = famsim.Scenario(base, 2000).run()["children_by_family"].isel(year=0, residence=0)
    counts = children.to_series()
    assert counts[counts > 1e-6].to_dict() == approx(
        {
            (8, "married_parents"): 60,
            (8, "cohabiting_parents"): 20,
            (8, "lone_mother"): 40,
            (8, "no_parent"): 10,
            (17, "no_parent"): 3,
            (17, "collective"): 2,
        }
    )


def test_minors_with_carers_are_no_more_than_the_surplus_over_both_kinds_of_home():
    base = population(
        couples(100, 35, c=1),
        people(40, 35, m="divorced", c=1),
        kids(96, 8),
        kids(50, 8, "one_parent"),
    )
    children = famsim.Scenario(base, 2000).run()["children_by_family"].sum("child_age")
    assert children.values.ravel() == approx([96, 0, 44, 0, 6, 0])
