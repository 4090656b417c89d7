import math

import attrs
import pytest
from pytest import approx

import famsim
from tests.builders import at_ages, by, people, population

BASE = population(people(1, 30))


def read(name, schedule, year=2000):
    steps = famsim.standard_steps().values()
    return famsim.prepare_year(attrs.evolve(BASE, year=year), *steps, **{name: schedule}).schedule(
        name
    )


def test_a_probability_and_its_rate_are_the_same_input():
    as_rate = read("divorce", famsim.Rates(-math.log(0.9)))
    assert read("divorce", famsim.Probabilities(0.1)).values == approx(as_rate.values)
    assert as_rate.sel(m="single").max() == 0


def test_a_cohort_spends_half_the_year_at_each_of_two_ages():
    rates = read("first_marriage", famsim.Rates(by("age", {20: 0.2}))).sel(m="single", sex="male")
    assert rates.sel(age=[19, 20, 21, 22]).values.ravel() == approx([0, 0.1, 0.1, 0])


def test_counts_keep_their_total_whatever_the_top_age():
    counts = famsim.Counts(
        at_ages({0: 2, 90: 4, 99: 8}, top=100) * by("sex", {"male": 1, "female": 1})
    )
    assert read("emigration", counts).sel(sex="male", age=[0, 1, 90]).values.ravel() == approx(
        [1, 1, 12]
    )


def test_the_open_group_dies_at_the_pace_of_the_whole_table_above_it():
    rates = by("age", {age: 0.1 if age <= 90 else 0.5 for age in range(101)})
    step = 0.001
    alive = [math.exp(-0.1 * min(t * step, 2) - 0.5 * max(t * step - 2, 0)) for t in range(60_000)]
    expected = sum(alive[1000:]) / sum(alive)  # T(90) / T(89)
    assert math.exp(-read("mortality", famsim.Rates(rates)).sel(age=90).max()) == approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(("year", "value"), [(1990, 1.0), (2005, 1.1), (2030, 1.2)])
def test_a_path_is_interpolated_and_held_at_its_ends(year, value):
    assert read("sex_ratio_at_birth", famsim.Values({2010: 1.2, 2000: 1.0}), year).item() == approx(
        value
    )


@pytest.mark.parametrize(
    ("name", "schedule", "message"),
    [
        ("mortalty", famsim.Rates(0.1), "Did you mean 'mortality'"),
        ("mortality", famsim.Counts(5), "rates or probabilities"),
        ("mortality", 0.1, "rates or probabilities"),
        ("mortality", famsim.Rates(by("age", {0: 0.1, 1: 0.1, 5: 0.1})), "skips age 2"),
        ("mortality", famsim.Rates(by("sex", {"female": 0.1})), "no values for sex 'male'"),
        ("mortality", famsim.Rates(by("sex", {1: 0.1, 2: 0.1})), "sex 1 is not one"),
        ("mortality", famsim.Rates(by("p", {0: 0.1})), "cannot vary by 'p'"),
        ("fertility", famsim.Rates(0.05), "must be by age"),
        ("emigration", famsim.Counts(1000), "by age and sex"),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(name, schedule, message):
    with pytest.raises(famsim.InputError, match=message):
        read(name, schedule)


def test_values_out_of_range_are_refused_with_their_label():
    with pytest.raises(famsim.InputError, match=r"age 3: 1\.2 is above 1"):
        famsim.Probabilities(by("age", {2: 0.5, 3: 1.2}))
    with pytest.raises(famsim.InputError, match="per 1,000"):
        famsim.Rates(120)


def test_a_subclasss_bad_probability_names_the_year_step_and_cell():
    class Plague(famsim.Mortality):
        def death_probabilities(self, population, year):
            return at_ages({40: 1.5})

    with pytest.raises(
        famsim.InputError, match=r"In 2000, the step 'mortality' .* 1\.5 at .*age 40"
    ):
        famsim.Scenario(BASE, 2001).replace_step("mortality", Plague()).run()


@pytest.mark.parametrize("name", ["cohabitation", "separation", "entering_collective"])
def test_a_schedule_for_a_status_that_the_base_lacks_is_refused(name):
    base = population(people(1, 30), space=famsim.StateSpace(cohabiting=False))
    with pytest.raises(famsim.InputError, match=r"base has no co\w+ status"):
        famsim.Scenario(base, 2001, {name: famsim.Rates(0.1)}).run()
