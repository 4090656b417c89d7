"""Table 2 on populations whose households can be counted by eye."""

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
from tests.builders import by, couples, kids, people, population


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


def three_generations(k="two_parents"):
    """300 children of 28 live with parents who have one or two, and 30 have a family there."""
    elders = {"two_parents": couples, "one_parent": people}[k]
    m = {"two_parents": "married", "one_parent": "widowed"}[k]
    return population(
        elders(100, 55, m=m, c=1),
        elders(100, 55, m=m, c=2),
        kids(270, 28, k),
        couples(30, 28, k=k, c=1),
        kids(30, 3),
    )


@pytest.mark.parametrize("weight", [1, 3])
@pytest.mark.parametrize(("k", "grandparents"), [("two_parents", 2), ("one_parent", 1)])
def test_elders_are_drawn_by_their_chance_of_a_child_with_a_family_times_their_weight(
    k, grandparents, weight
):
    base = three_generations(k)
    weights = np.ones_like(base.profile.elder_weight)
    weights[2 - grandparents, 1, 55] = weight
    counts = households(with_profile(base, elder_weight=weights))
    with_one, with_two = weight * 0.1, 1 - 0.9**2
    name = "couple_two_grandparents" if grandparents == 2 else "couple_one_grandparent"
    assert counts[name, grandparents + 3] == approx(30 * with_one / (with_one + with_two))
    assert counts[name, grandparents + 4] == approx(30 * with_two / (with_one + with_two))


def test_a_second_family_lives_mostly_where_there_is_a_sibling_to_head_it():
    results = observe(with_profile(three_generations(), joint_ratio=1.25))
    sizes = results["households"].sel(type="couple_two_grandparents")
    with_one, with_two = 24 * 0.1 / 0.29, 24 * 0.19 / 0.29
    # The 6 further families go to homes in proportion to c - 1/2, and add two persons each.
    joint = 6 / (0.5 * with_one + 1.5 * with_two)
    assert sizes.sel(size=[5, 6, 7]).values == approx(
        [with_one * (1 - 0.5 * joint), with_two * (1 - 1.5 * joint), 6]
    )


def test_joint_families_beyond_one_a_home_are_housed_as_guests():
    base = population(
        couples(10, 60, c=3), couples(30, 30, k="two_parents", c=1), kids(30, 3), couples(40, 80)
    )
    counts = households(with_profile(base, joint_ratio=3))
    # 10 families find no room. Their 10 partners and 10 children are spread over 50 homes.
    assert counts == approx(
        {("couple_two_grandparents", 7): 10, ("one_couple", 2): 24, ("one_couple", 3): 16}
    )


def test_only_lone_mothers_over_49_and_lone_fathers_over_51_count_in_r():
    base = population(
        people(30, 50, m="widowed", c=1),
        people(30, 49, m="widowed", c=1),
        people(10, 52, "male", m="widowed", c=1),
        people(50, 51, "male", m="widowed", c=1),
        couples(8, 25, k="one_parent", c=1),
        kids(112, 25, "one_parent"),
        kids(8, 1),
    )
    counts = households(base)
    assert (counts["lone_mother", 2], counts["lone_father", 2]) == approx((60 - 6, 60 - 2))


def test_a_childless_couple_lives_with_parents_who_house_no_family():
    base = population(
        couples(100, 55, c=1),
        couples(100, 55, c=2),
        kids(240, 28),
        couples(30, 28, k="two_parents"),
        couples(30, 28, k="two_parents", c=1),
        kids(30, 3),
    )
    free = [100 - 30 * 0.1 / 0.29, 100 - 30 * 0.19 / 0.29]
    weighted = [free[0] * 0.1, free[1] * 0.19]
    hosts = [30 * each / sum(weighted) for each in weighted]
    counts = households(base)
    assert counts["couple_with_children", 5] == approx(hosts[1])
    # The middle generation marks its own household, so only these couples have size 3.
    assert counts["couple_with_children", 3] == approx(free[0] - hosts[0])


def test_an_in_law_for_whom_no_parents_are_found_is_a_guest():
    base = population(couples(10, 55, c=2), couples(20, 25, k="two_parents"), couples(30, 80))
    assert households(base) == approx(
        {
            ("couple_with_children", 5): 7.5,
            ("couple_with_children", 6): 2.5,
            ("one_couple", 2): 22.5,
            ("one_couple", 3): 7.5,
        }
    )


@pytest.mark.parametrize(("odds", "elsewhere"), [(1.0, 10), (2.25, 20)])
def test_a_family_in_anothers_home_adds_all_its_members_as_guests(odds, elsewhere):
    base = with_profile(population(couples(100, 40, c=1), kids(100, 10)), doubled_up=0.1)
    assert households(base, other_members=famsim.Values(odds)) == approx(
        {
            ("couple_with_children", 3): 100 - 4 * elsewhere,
            ("couple_with_children", 4): 3 * elsewhere,
        }
    )


def test_guests_come_in_parties_to_the_types_that_host_them():
    base = population(couples(100, 60), couples(100, 35, c=1), kids(100, 8), people(60, 22))
    hosting = np.zeros_like(base.profile.hosting)
    hosting[0, 2, 0], hosting[0, 3, 1] = 0.1, 0.3  # couples alone, and couples with one child
    base = with_profile(base, lodging=1.0, hosting=hosting)
    one_or_two = attrs.evolve(base.profile, guests=np.array([[0, 0.5, 0.5]]))
    assert households(attrs.evolve(base, profile=one_or_two)) == approx(
        {
            **{("one_couple", size): n for size, n in {2: 90, 3: 5, 4: 5}.items()},
            **{("couple_with_children", size): n for size, n in {3: 70, 4: 15, 5: 15}.items()},
        }
    )


def test_guests_whom_no_family_takes_live_together_in_the_bases_sizes():
    base = with_profile(population(couples(10, 60), people(100, 22)), lodging=0.3, sharing=0.3)
    sizes = {"guests": np.array([[0, 0, 1.0]]), "other_sizes": np.array([[0, 0, 0.5, 0.5]])}
    base = attrs.evolve(base, profile=attrs.evolve(base.profile, **sizes))
    assert households(base) == approx(
        {("one_woman", 1): 40, ("one_couple", 4): 10, ("other", 2): 8, ("other", 3): 8}
    )
    markers = observe(base)["households_by_size_and_marker"].sel(type="other")
    assert markers.sel(sex="female", m="single", age=22).values[:4] == approx([0, 8, 8, 0])
    assert observe(base)["households_by_marker"].sel(type="other").sum() == approx(16)


def test_some_minors_with_carers_live_in_households_without_a_family():
    base = population(couples(100, 30, c=1), kids(120, 5), people(50, 60))
    assert households(with_profile(base, sharing=0.1, dependants_outside_families=0.25)) == approx(
        {
            ("one_woman", 1): 45,
            ("couple_with_children", 3): 85,
            ("couple_with_children", 4): 15,
            ("other", 2): 5,
        }
    )


def test_children_whom_only_parents_report_are_lodgers_or_are_taken_off():
    base = population(couples(100, 45, c=2), kids(150, 15), people(100, 22))
    assert households(with_profile(base, lodging=0.2)) == approx(
        {("one_woman", 1): 80, ("couple_with_children", 3): 30, ("couple_with_children", 4): 70}
    )


@pytest.mark.parametrize("by_sex", [False, True])
def test_a_share_of_other_members_is_met_by_one_factor_on_the_odds(by_sex):
    base = population(people(100, 22), people(100, 60), people(100, 40, "male"))
    sharing = np.full_like(base.profile.sharing, 0.2)
    sharing[..., 22] = 0.5
    # Doubled odds take 1/2 to 2/3, and 1/5 to 1/3.
    asked = by("sex", {"female": 1 / 2, "male": 0.1}) if by_sex else 4 / 9
    results = observe(
        with_profile(base, sharing=sharing), other_members_share=famsim.Probabilities(asked)
    )
    alone = results["living_arrangements"].sel(arrangement="alone", age=[22, 60, 40]).sum("sex")
    assert alone.values == approx([100 / 3, 200 / 3, 90 if by_sex else 200 / 3])


def test_each_person_has_the_living_arrangement_of_their_family():
    base = population(
        people(1, 80, m="widowed", p=3),
        couples(3, 60, gap=5),
        couples(4, 35, gap=2, c=2),
        people(5, 45, "male", m="divorced", c=1),
        kids(8, 5),
        people(5, 20, k="one_parent"),
        people(7, 88, k="collective"),
    )
    counts = observe(base)["living_arrangements"].to_series()
    assert counts[counts > 1e-6].to_dict() == approx(
        {
            ("female", 80, "alone"): 1,
            ("female", 60, "with_spouse_only"): 3,
            ("male", 65, "with_spouse_only"): 3,
            ("female", 35, "with_children"): 4,
            ("male", 37, "with_children"): 4,
            ("male", 45, "with_children"): 5,
            ("female", 5, "with_others"): 4,
            ("male", 5, "with_others"): 4,
            ("female", 20, "with_others"): 5,
            ("female", 88, "collective"): 7,
        }
    )


def test_the_published_figures_are_shares_of_the_households_counted_by_eye():
    space = famsim.StateSpace(90, 6, collective=True)
    base = population(
        people(1, 65, m="widowed"),
        people(2, 64, "male"),
        couples(4, 70),
        *(couples(n, 40, c=c) for c, n in {1: 8, 2: 16, 3: 32, 4: 64, 5: 128}.items()),
        kids(8 + 2 * 16 + 3 * 32 + 4 * 64 + 5 * 128, 10),
        people(5, 40, "male", m="widowed", c=1),
        people(3, 66, m="widowed", c=1),
        people(3, 40, "male", "one_parent", m="widowed", c=1),
        kids(8, 10, "one_parent"),
        people(9, 88, k="collective"),
        space=space,
    )
    table = famsim.household_figures(famsim.Scenario(base, 2000).run())
    found = table.query("residence == 'all'").set_index("measure")["value"]
    by_size = [3, 4 + 5, 8 + 3, 16, 32, 64, 128]
    counts = {
        **{f"size_{size}": by_size[size - 1] for size in range(1, 7)},
        **{"size_7plus": 128, "size_6plus": 192, "size_2_3": 20, "size_4_5": 48},
        **{"one_woman": 1, "one_man": 2, "one_couple": 4, "couple_only": 4, "other": 0},
        **{"two_generation": 248 + 5, "three_generation": 3, "lone_father": 5},
        "mean_size": sum(size * count for size, count in enumerate(by_size, 1)),
    }
    assert found["households"] == approx(263)
    assert (263 * found[list(counts)]).to_dict() == approx(counts, abs=1e-6)
    assert found[["elderly_alone", "elderly_with_spouse_only"]].values == approx([1 / 12, 8 / 12])


def test_the_households_do_not_depend_on_the_unit_of_the_counts():
    base = population(couples(1e-3, 45, c=2), kids(1.5e-3, 15))
    assert households(base) == approx(
        {("couple_with_children", 3): 5e-4, ("couple_with_children", 4): 5e-4}
    )


def test_a_share_of_other_members_is_refused_beyond_those_whose_odds_can_change():
    base = population(people(20, 20), people(50, 40), people(30, 60))
    sharing = np.zeros_like(base.profile.sharing)
    sharing[..., [20, 40]] = 1.0, 0.5
    base, accounting = with_profile(base, sharing=sharing), famsim.MarkerAccounting()
    year = famsim.prepare_year(base, accounting, other_members_share=famsim.Probabilities(0.8))
    with pytest.raises(famsim.InputError, match=r"asks for 0\.8, .* only 0\.2 to 0\.7\. "):
        accounting.count(base, attrs.evolve(year, must_meet=frozenset(["other_members_share"])))


def test_the_children_ratio_is_one_where_either_side_is_empty():
    for group in (couples(10, 40, c=2), kids(20, 5)):
        assert population(group).children_ratio == approx([1])
