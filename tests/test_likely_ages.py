"""The ages of partners, parents and children, which the state does not hold, worked by hand."""

import math

import pytest
from pytest import approx

import famsim
from tests.builders import apply, at_ages, by, chance, couples, kids, people, population, total


def likelihood_of_couple(hers, his, gap):
    """His age less hers is normal, with a deviation of 5. Every man's partner is an adult."""

    def density(her_age):
        return math.exp(-((his - her_age - gap) ** 2) / 50)

    return density(hers) / sum(density(age) for age in range(15, 91))


def usual_births(mothers_age):
    return (mothers_age - 14) ** 3.5 * math.exp(-(mothers_age - 14) / 2.9)


def on_the_diagonal(odds_ratio):
    """A cell's share of its row, in a two-by-two table whose margins are all equal."""
    return math.sqrt(odds_ratio) / (1 + math.sqrt(odds_ratio))


@pytest.mark.parametrize(
    ("groups", "gap"),
    [
        ([couples(30, 30, gap=6), couples(10, 50, "cohabiting", gap=-2), people(99, 20)], 4),
        ([couples(0.5, 30, gap=40)], 20),
        ([couples(1, 60, gap=-30)], -10),
        ([people(1, 30), people(1, 50, "male")], 2.5),
    ],
)
def test_the_age_gap_is_the_mean_over_couples_within_limits(groups, gap):
    assert population(*groups).partner_age_gap == approx(gap)


@pytest.mark.parametrize("gap", [4, -3])
def test_fathers_are_older_than_mothers_by_the_age_gap(gap):
    ages = range(15, 60)
    start = population(
        couples(10, 70, gap=gap), people(100, 30), *(people(100, age, "male") for age in ages)
    )
    after, _ = apply(famsim.Births(half=1), start, fertility_by_parity=chance(at_ages({30: 0.4})))
    weights = [likelihood_of_couple(30, age, gap) for age in ages]
    fathers = [total(after, sex="male", age=age, p=1) for age in ages]
    assert fathers == approx([20 * weight / sum(weights) for weight in weights], abs=1e-6)
    assert ages[fathers.index(max(fathers))] == 30 + gap


@pytest.mark.parametrize(("host", "guest"), [("female", "male"), ("male", "female")])
def test_those_who_move_in_with_in_laws_are_of_their_partners_likely_ages(host, guest):
    ages = range(25, 45)
    start = population(
        couples(10, 70, gap=4),
        people(20, 30, host, "two_parents"),
        people(80, 40, host),
        *(people(5, age, guest) for age in ages),
    )
    after, _ = apply(
        famsim.Formation(), start, first_marriage=chance(1.0), staying_at_union=chance(0.5)
    )

    def paired(hosts_age, guests_age):
        hers, his = (hosts_age, guests_age) if host == "female" else (guests_age, hosts_age)
        return likelihood_of_couple(hers, his, 4)

    weights = [10 * paired(30, x) / (20 * paired(30, x) + 80 * paired(40, x)) for x in ages]
    moved_in = [total(after, sex=guest, age=age, k="two_parents") for age in ages]
    assert moved_in == approx([10 * weight / sum(weights) for weight in weights], abs=1e-6)


@pytest.mark.parametrize(("dying", "bereaved"), [("male", "female"), ("female", "male")])
def test_widowhood_falls_on_the_partners_likely_ages(dying, bereaved):
    start = population(couples(100, 60), couples(100, 66))
    risk = at_ages({66: 0.3}) * by("sex", {dying: 1, bereaved: 0})
    after, _ = apply(famsim.Mortality(), start, mortality=chance(risk))
    same_age = on_the_diagonal(math.exp(6 * 6 / 5**2))
    widowed = [total(after, sex=bereaved, m="widowed", age=age) for age in (60, 66)]
    assert widowed == approx([30 * (1 - same_age), 30 * same_age])


def test_a_leavers_mother_is_of_the_age_that_usual_fertility_makes_likely():
    base = population(
        *(people(100, age, m="widowed", c=1) for age in (44, 54)),
        *(kids(100, age, "one_parent") for age in (19, 24)),
    )
    results = famsim.Scenario(base, 2001, {"leaving_home": chance(at_ages({25: 0.4}))}).run()
    after = results["population"].sel(snapshot=2001)
    odds_ratio = usual_births(25) * usual_births(30) / (usual_births(20) * usual_births(35))
    of_older = on_the_diagonal(odds_ratio)
    left_alone = [total(after, age=age, c=0) for age in (45, 55)]
    assert left_alone == approx([40 * (1 - of_older), 40 * of_older])


def test_a_lone_father_stands_at_the_likely_age_of_his_childrens_mother():
    base = population(
        couples(10, 80, gap=6),
        people(100, 30, m="divorced", c=1),
        people(100, 50, "male", m="divorced", c=1),
        *(kids(100, age, "one_parent") for age in (5, 15)),
    )
    found = famsim.Scenario(base, 2000).run()["children_by_family"].sel(family="lone_father")

    # The odds of a younger child are one factor times what fertility gives. Bisection finds it.
    def younger(mothers_age, factor):
        young, old = (
            usual_births(mothers_age - age) if 15 <= mothers_age - age < 50 else 0.0
            for age in (5, 15)
        )
        return (factor * young + 1e-20) / (factor * young + old + 2e-20)

    def of_fathers(factor):
        return sum(likelihood_of_couple(x, 50, 6) * younger(x, factor) for x in range(15, 91))

    low, high = 0.0, 10.0
    for _ in range(40):
        middle = (low + high) / 2
        too_many = younger(30, middle) + of_fathers(middle) > 1
        low, high = (low, middle) if too_many else (middle, high)
    assert total(found, child_age=5) == approx(100 * of_fathers(low), abs=1.0)
