"""Table 2 on populations whose households can be counted by eye."""

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from tests.builders import couples, kids, people, population


def observe(base, **schedules):
    return famsim.Scenario(base, base.year, schedules).run().isel(year=0, snapshot=0, residence=0)


def households(base, **schedules):
    counts = observe(base, **schedules)["households"].to_series()
    return counts[counts > 1e-6].to_dict()


def with_profile(base, **changes):
    shaped = {name: np.full_like(getattr(base.profile, name), x) for name, x in changes.items()}
    return attrs.evolve(base, profile=attrs.evolve(base.profile, **shaped))


def test_one_and_two_generations():
    base = population(
        people(1, 80, m="widowed", p=3),
        people(2, 40, "male"),
        couples(3, 60, "cohabiting"),
        couples(4, 35, c=2),
        people(5, 35, m="divorced", c=1),
        people(6, 45, "male", m="widowed", c=3),
        kids(8, 5),
        kids(23, 10, "one_parent"),
        people(7, 88, k="collective"),
    )
    assert households(base) == approx(
        {
            ("one_woman", 1): 1,
            ("one_man", 1): 2,
            ("one_couple", 2): 3,
            ("couple_with_children", 4): 4,
            ("lone_mother", 2): 5,
            ("lone_father", 4): 6,
        }
    )


@pytest.mark.parametrize("middle", ["couple", "lone_mother", "lone_father"])
@pytest.mark.parametrize("grandparents", [1, 2])
def test_three_generations_count_the_elders_other_children(middle, grandparents):
    k = "two_parents" if grandparents == 2 else "one_parent"
    elders = couples(10, 60, c=2) if grandparents == 2 else people(10, 60, m="widowed", c=2)
    parents = {
        "couple": couples(10, 30, k=k, c=1),
        "lone_mother": people(10, 30, k=k, c=1),
        "lone_father": people(10, 30, "male", k=k, c=1),
    }[middle]
    base = population(
        elders,
        parents,
        kids(10, 25, k),
        kids(10, 2, "two_parents" if middle == "couple" else "one_parent"),
    )
    name = f"{middle}_{'two_grandparents' if grandparents == 2 else 'one_grandparent'}"
    assert households(base) == approx({(name, grandparents + 3 + (middle == "couple")): 10})
    markers = observe(base)["households_by_size_and_marker"]
    assert markers.sel(age=30, sex="male" if middle == "lone_father" else "female").sum() == approx(
        10
    )


def test_lone_elders_are_split_by_the_papers_r():
    base = population(
        people(30, 60, m="widowed", c=1),
        people(10, 75, "male", m="widowed", c=1),
        couples(8, 35, k="one_parent", c=1),
        kids(32, 35, "one_parent"),
        kids(8, 5),
    )
    counts = households(base)
    assert (counts["lone_mother", 2], counts["lone_father", 2]) == approx((30 - 6, 10 - 2))


def test_a_childless_couple_with_parents_is_two_generations():
    base = population(couples(10, 55, c=1), couples(10, 25, k="two_parents"))
    assert households(base) == approx({("couple_with_children", 4): 10})


def test_joint_families_make_one_household():
    base = population(couples(10, 60, c=2), couples(20, 30, k="two_parents", c=1), kids(20, 3))
    joint = with_profile(base, joint_ratio=2)
    assert households(joint) == approx({("couple_two_grandparents", 7): 10})
    assert observe(joint)["household_persons"].sum() == approx(80)


def test_other_members_join_families_or_each_other_and_a_scenario_can_trend_them():
    base = with_profile(population(couples(100, 40), people(100, 22)), lodging=0.1, sharing=0.4)
    assert households(base) == approx(
        {("one_woman", 1): 50, ("one_couple", 2): 90, ("one_couple", 3): 10, ("other", 2): 20}
    )
    assert households(base, other_members=famsim.Values(0.25))["one_woman", 1] == approx(80)
    arrangements = observe(base)["living_arrangements"].sum(["sex", "age"])
    assert arrangements.values == approx([50, 180, 0, 70, 0])


def test_a_minor_with_a_carer_adds_to_a_size_and_marks_nothing():
    base = population(couples(10, 30, c=1), kids(12, 5))
    assert base.children_ratio == approx([1.2])
    assert households(base) == approx(
        {("couple_with_children", 3): 8, ("couple_with_children", 4): 2}
    )


def test_the_open_class_of_children_spreads_over_sizes():
    base = population(couples(16, 40, c=4), kids(80, 8), mean_top_children=5)
    sizes = {size: count for (_, size), count in households(base).items()}
    assert sizes == approx({6: 8, 7: 8})
    wider = famsim.Scenario(base, 2000).with_observer(
        "marker_accounting", famsim.MarkerAccounting(9)
    )
    assert wider.run()["households"].sum(["year", "residence", "type"]).values[5:] == approx(
        [8, 4, 2, 2]
    )


@pytest.mark.parametrize("mean", [5, 5.4, 6.8, 15])
def test_the_open_class_of_children_has_its_stated_mean(mean):
    persons = famsim.StateSpace(50, 5).zeros()
    persons.loc[{"age": 40, "sex": "female", "k": "no_parent", "m": "widowed", "p": 5, "c": 5}] = 1
    base = famsim.Population.from_array(persons, 2000, mean_top_children=mean)
    assert base.children_of_parents.sum() == approx(mean, abs=1e-10)
