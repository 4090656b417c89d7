"""The public moves, against counts by hand."""

import attrs
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim import moves
from famsim.testing import check_process, tiny_population
from tests.builders import AT_HOME, by, couples, kids, people, population, total


@attrs.frozen
class Moving(famsim.Process):
    move: object

    def apply(self, population, year):
        return self.move(population, year)


def a_year_of(move, start):
    """The counts and flows of a whole year in which nothing else happens."""
    steps = famsim.standard_steps().insert("move", Moving(move), after="mortality")
    year, after = famsim.prepare_year(start, *steps.values()), start
    for step in steps.values():
        after = step.apply(after, year)
    famsim.check_invariants(after, start, year.flows)
    return after.data, year.flows


def mended(flows):
    """The persons whom the last step had to move."""
    names = ("partners_left_alone", "children_added_to_parents", "men_matched_to_partners")
    return sum(np.abs(flows.adjustments[name]).sum() for name in names)


def with_chance(move, *chances, **options):
    return lambda population, year: move(population, year, *chances, **options)


def only(dim, label, chance):
    return by(dim, {label: chance})


def test_a_husbands_death_widows_his_wife_and_leaves_their_child_one_parent():
    start = population(couples(1000, 40, c=1), kids(1000, 10))
    fathers = only("sex", "male", 0.1) * only("m", "married", 1)
    after, flows = a_year_of(with_chance(moves.die, fathers), start)
    assert total(after, m="widowed", sex="female", c=1) == approx(100)
    assert total(after, m="married") == approx(1800)
    assert total(flows["deaths"]) == approx(100)
    assert total(after, k="one_parent") == approx(100)


def test_a_child_who_leaves_lowers_the_parents_count():
    start = population(couples(1000, 50, c=1), kids(1000, 22))
    after, flows = a_year_of(with_chance(moves.leave_home, 0.25), start)
    assert total(after, age=23, k="no_parent") == approx(250)
    assert total(after, age=51, c=0) == approx(500)
    assert mended(flows) == approx(0, abs=1e-6)


def test_minors_do_not_leave_home():
    start = population(couples(1000, 40, c=1), kids(1000, 10))
    after, _ = a_year_of(with_chance(moves.leave_home, 1.0), start)
    assert total(after, age=11, k="two_parents") == approx(1000)


def test_a_couple_leaves_as_the_woman_does():
    start = population(couples(1000, 55, c=1), couples(1000, 25, gap=3, k="two_parents"))
    young_wives = only("sex", "female", 0.2) * only("age", 26, 1)
    after, flows = a_year_of(with_chance(moves.leave_home, young_wives), start)
    assert total(after, age=29, sex="male", k="no_parent") == approx(200)
    assert total(after, age=56, sex="female", c=0) == approx(200)
    assert mended(flows) == approx(0, abs=1e-6)


def test_a_child_who_returns_raises_the_parents_count():
    start = population(
        couples(500, 50, c=1), kids(500, 22), couples(500, 50, p=1), kids(500, 22, k="no_parent")
    )
    after, _ = a_year_of(with_chance(moves.return_home, only("age", 23, 0.2)), start)
    assert total(after, k="two_parents") == approx(600)
    assert total(after, p=1, c=1) == approx(1200)


def test_a_widow_who_moves_in_gives_a_couple_one_parent():
    start = population(people(1000, 70, m="widowed", p=1), couples(1000, 44))
    widows = only("m", "widowed", 0.1)
    after, flows = a_year_of(with_chance(moves.move_in_with_child, widows), start)
    assert total(after, m="widowed", c=1) == approx(100)
    assert total(after, k="one_parent", sex="female") == approx(100)
    assert total(after, k="one_parent", sex="male") == approx(100)
    assert mended(flows) == approx(0, abs=1e-6)


def test_a_couple_who_move_in_give_a_child_two_parents():
    start = population(couples(1000, 70, gap=2, p=2), people(1000, 44))
    after, flows = a_year_of(with_chance(moves.move_in_with_child, only("age", 71, 0.1)), start)
    assert total(after, age=71, c=1) == approx(100)
    assert total(after, age=73, c=1) == approx(100)
    assert total(after, age=45, k="two_parents") == approx(100)
    assert mended(flows) == approx(0, abs=1e-6)


def test_only_a_parent_with_a_child_away_moves_in():
    start = population(people(1000, 70, m="widowed", p=0), couples(1000, 44))
    after, _ = a_year_of(with_chance(moves.move_in_with_child, only("m", "widowed", 1)), start)
    assert total(after, k=AT_HOME) == approx(0)


def test_parents_with_no_child_to_join_stay_and_are_counted():
    start = population(people(1000, 70, m="widowed", p=1), people(30, 44), people(500, 69))
    widows = only("m", "widowed", 0.1)
    after, flows = a_year_of(with_chance(moves.move_in_with_child, widows), start)
    assert total(after, m="widowed", c=1) == approx(30)
    assert flows.adjustments["parents_with_no_child_to_join"].sum() == approx(70)


def test_couples_form_at_the_harmonic_mean_and_leave_their_parents():
    start = population(
        people(1000, 25, k="two_parents"), people(3000, 27, "male"), couples(1000, 52, c=1)
    )
    after, flows = a_year_of(with_chance(moves.form_couples, 0.1), start)
    # 100 brides and 300 grooms agree on 150.
    assert total(after, m="married", age=[26, 28], k="no_parent") == approx(300)
    assert total(after, age=53, sex="female", c=0) == approx(150)
    assert mended(flows) == approx(0, abs=1e-6)


def test_a_couple_who_part_leave_their_child_one_parent():
    start = population(couples(1000, 35, c=1), kids(1000, 8))
    after, flows = a_year_of(with_chance(moves.part_couples, 0.1), start)
    assert total(after, m="divorced", sex="female", c=1) == approx(100)
    assert total(after, m="divorced", sex="male", c=0) == approx(100)
    assert total(after, k="one_parent") == approx(100)
    assert mended(flows) == approx(0, abs=1e-6)


def test_only_cohabiting_partners_marry():
    start = population(couples(1000, 30, m="cohabiting"), couples(500, 30))
    after, flows = a_year_of(with_chance(moves.marry_partners, 0.2), start)
    assert total(after, m="married", sex="male") == approx(700)
    assert total(flows["marriages"], sex="female") == approx(200)


def test_a_birth_adds_a_baby_and_raises_both_parents():
    start = population(couples(1000, 30))
    after, flows = a_year_of(with_chance(moves.bear_children, 0.2, sex_ratio=1.0), start)
    assert total(after, age=0, sex="male", k="two_parents") == approx(100)
    assert total(after, p=1, c=1) == approx(400)
    assert mended(flows) == approx(0, abs=1e-6)


def test_someone_who_enters_a_collective_household_leaves_the_parents():
    start = population(couples(1000, 50, c=1), kids(1000, 19))
    after, flows = a_year_of(with_chance(moves.enter_or_leave_collective, 0.1), start)
    assert total(after, k="collective") == approx(100)
    assert total(after, age=51, c=0) == approx(200)
    assert mended(flows) == approx(0, abs=1e-6)


def families():
    return population(couples(1000, 35, c=1), kids(1000, 8))


def ten_families():
    by_age = xr.DataArray([5.0, 10.0], {"age": [9, 36]})
    return by_age * by("sex", {"female": 1, "male": 1})


@pytest.mark.parametrize(
    ("move", "couples_after"), [(moves.emigrate, 990), (moves.immigrate, 1010)]
)
def test_families_migrate_whole(move, couples_after):
    after, flows = a_year_of(with_chance(move, ten_families()), families())
    assert total(after, m="married", c=1) == approx(2 * couples_after)
    assert total(after, k="two_parents") == approx(couples_after)
    assert mended(flows) == approx(0, abs=1e-3)


def test_families_move_between_residences():
    space = famsim.StateSpace(top_age=90, residences=("rural", "urban"))
    start = population(couples(1000, 35, c=1), kids(1000, 8), space=space)
    leaving = ten_families() * only("residence", "rural", 1)
    move = with_chance(moves.relocate, leaving, only("residence", "urban", 1))
    after, flows = a_year_of(move, start)
    assert total(after, residence="urban", m="married") == approx(2020)
    assert total(after, residence="rural", k="two_parents") == approx(990)
    assert total(flows["moves_in"], residence="urban") == approx(30)


def test_a_chance_taken_from_one_label_is_for_that_label_alone():
    start = population(people(100, 80, m="widowed"), people(100, 80))
    widowed = xr.full_like(start.data.sum("p").sel(m="widowed"), 0.5)
    after, _ = a_year_of(with_chance(moves.die, widowed), start)
    assert (total(after, m="widowed"), total(after, m="single")) == approx((50, 100))


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (with_chance(moves.die, 1.5), "The chance.*1.5"),
        (with_chance(moves.die, np.full(91, 0.1)), "needs labels"),
        (with_chance(moves.die, only("m", "widow", 0.1)), "widow"),
        (with_chance(moves.part_couples, only("sex", "female", 0.1)), "one sex only"),
        (with_chance(moves.form_couples, 0.7, 0.7), "sum to more than 1"),
        (with_chance(moves.emigrate, 100), "by age and sex"),
        (with_chance(moves.relocate, ten_families(), 0.5), "sum to 0.5"),
    ],
)
def test_a_move_refuses_what_it_cannot_use(move, message):
    with pytest.raises(famsim.InputError, match=message):
        a_year_of(move, families())


@pytest.mark.parametrize(
    ("move", "message"),
    [
        (with_chance(moves.form_couples, 0.0, 0.1), "no cohabiting status"),
        (with_chance(moves.enter_or_leave_collective, 0.1), "no collective status"),
    ],
)
def test_a_move_refuses_a_state_that_the_base_lacks(move, message):
    with pytest.raises(famsim.InputError, match=message):
        a_year_of(move, tiny_population(cohabiting=False, collective=False))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "move",
    [
        moves.die,
        moves.bear_children,
        moves.leave_home,
        moves.return_home,
        moves.move_in_with_child,
        moves.form_couples,
        moves.part_couples,
        moves.marry_partners,
    ],
)
def test_a_process_made_of_one_move_conforms_and_lasts(move):
    ages = xr.DataArray(np.full(50, 0.05), {"age": range(20, 70)})
    check_process(Moving(with_chance(move, ages)))
