"""Whom `reconcile` moves, in populations small enough to mend by hand."""

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from tests.builders import couples, kids, people, population, total


def mend(*groups, children_ratio=1.0, **options):
    base = population(*groups, **options)
    base = attrs.evolve(base, children_ratio=np.array([children_ratio]))
    flows = famsim.Flows(base.space)
    after = famsim.reconcile(base, flows).data
    moved = {name: each.item() for name, each in flows.adjustments.items() if abs(each) > 1e-9}
    return after, moved


def test_the_unmatched_part_in_the_cells_where_their_sex_is_in_surplus():
    after, moved = mend(
        couples(50, 30),
        couples(20, 40, c=1),
        people(6, 40, m="married", c=1),
        people(2, 50, m="married", c=2),
        kids(30, 10),
    )
    assert [total(after, m="divorced", c=c) for c in range(3)] == approx([0, 6, 2])
    assert moved == approx({"partners_left_alone": 8})


@pytest.mark.parametrize(
    ("children", "by_c"), [(330, [100, 90, 90, 20]), (270, [110, 110, 80, 0])], ids=["gain", "loss"]
)
def test_parents_gain_or_lose_in_proportion_to_their_children(children, by_c):
    parents = (couples(100, 40, c=c) for c in range(3))
    after, moved = mend(*parents, kids(1.2 * children, 10), children_ratio=1.2)
    for sex in ("female", "male"):
        assert [total(after, age=40, sex=sex, c=c) for c in range(4)] == approx(by_c)
    assert moved == approx({"children_added_to_parents": children - 300})


def test_a_step_into_the_open_class_adds_as_many_children_as_its_mean_says():
    after, _ = mend(couples(100, 40, c=3), kids(340, 10), mean_top_children=5)
    assert total(after, sex="female", c=4) == approx(20)


def test_parents_can_gain_more_than_one_child():
    after, _ = mend(couples(10, 40, c=1), kids(33, 10))
    assert [total(after, sex="female", c=c) for c in (3, 4)] == approx([7, 3])


@pytest.mark.parametrize(("minors", "out"), [(60, [0, 10]), (90, [10, 30])])
def test_without_parents_enough_grown_children_move_out_before_minors(minors, out):
    # Every adult, at home or not, can count as the parent of 2 at the most.
    space = famsim.StateSpace(90, 1)
    after, moved = mend(
        people(10, 50, c=1), kids(30, 20), kids(minors, 10), children_ratio=2.0, space=space
    )
    assert [total(after, age=age, k="no_parent") for age in (10, 20)] == approx(out)
    assert moved["children_without_any_parent"] == approx(sum(out))


def test_men_are_matched_to_their_partners_cells_and_keep_their_odds_by_age():
    def husbands(count, age, c):
        return people(count, age, "male", m="married", p=1, c=c)

    after, moved = mend(
        people(120, 35, m="married", c=1),
        people(80, 35, m="married"),
        husbands(60, 30, 1),
        husbands(40, 30, 0),
        husbands(40, 50, 1),
        husbands(60, 50, 0),
        kids(120, 5),
    )
    # x of the younger men have a child, where x (x - 20) / ((100 - x) (120 - x)) is still 9/4.
    x = min(np.roots([5, -1900, 108_000]))
    assert [total(after, sex="male", age=age, c=1) for age in (30, 50)] == approx([x, 120 - x])
    assert moved == approx({"men_matched_to_partners": 20})


def test_men_are_moved_to_a_cell_that_has_none():
    after, _ = mend(
        couples(70, 30),
        people(30, 30, m="married", c=1),
        people(30, 50, "male", m="married"),
        kids(30, 5),
    )
    assert [total(after, sex="male", age=age, c=1) for age in (30, 50)] == approx([21, 9])
