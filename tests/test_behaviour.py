"""Factors on behaviour, their default trends and their spreads."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.calibration.defaults import usual_trends, with_defaults
from famsim.core.notes import listening
from famsim.measures import historical
from famsim.measures.groups.behaviour import EFFECTS
from famsim.scenario.assembly import assemble
from famsim.scenario.varying import Varying
from famsim.studies.countries import interval_scores, observations
from famsim.testing import tiny_population
from scripts import derive_behaviour
from tests.busy_world import busy


def read(scenario, name, year):
    return assemble(scenario).calendar(year).schedule(name)


def test_a_factor_gives_the_run_of_a_schedule_that_is_scaled_by_hand(small_scenario):
    by_factor = small_scenario.with_measures(behaviour={"divorce": 3, "first_unions": 0.5})
    by_hand = small_scenario.with_schedules(
        divorce=famsim.Rates(0.03), first_marriage=famsim.Rates(0.05)
    )
    xr.testing.assert_allclose(by_factor.run()["households"], by_hand.run()["households"])


def test_a_factor_acts_on_those_that_it_names_and_on_the_odds_of_a_chance():
    plain = busy(tiny_population())
    scaled = plain.with_measures(behaviour={"couples_with_parents": 2, "old_with_others": 0.5})

    def times(name, **who):
        changed = read(scaled, name, 2001) / read(plain, name, 2001)
        return changed.sel(who).to_series().dropna().unique()

    assert times("leaving_home", m="married", age=30) == approx([0.5])
    assert times("returning_home", m="married", age=30) == approx([2])
    assert times("leaving_home", m="single", age=30) == approx([1])
    assert read(scaled, "staying_at_union", 2001).sel(age=30).values == approx(1 / 3)  # from 1 / 5
    assert times("other_members", m="widowed", age=70) == approx([0.5])
    assert times("other_members", m="widowed", age=45) == approx([1])
    assert times("other_members", m="married", age=70) == approx([1])


@pytest.mark.parametrize(
    ("key", "figure", "sign"),
    [
        ("first_unions", "couple_only", 1),
        ("later_unions", "size_1", -1),
        ("divorce", "size_1", 1),
        ("leaving_home", "households", 1),
        ("couples_with_parents", "three_generation", 1),
        ("grandchildren_at_home", "three_generation", 1),
        ("births_outside_unions", "lone_mother", 1),
        ("elders_with_children", "elderly_alone", -1),
        ("large_families", "size_7plus", 1),
        ("immigration", "population", 1),
        ("emigration", "population", -1),
    ],
)
def test_each_factor_moves_its_figure_the_way_that_its_name_says(key, figure, sign):
    plain = busy(tiny_population(), years=2)
    runs = plain.with_measures(behaviour={key: 2}).run(), plain.run()
    more, usual = (famsim.indicators(run).sel(residence="total", measure=figure) for run in runs)
    assert np.sign((more - usual)[-1]) == sign


def test_a_measure_holds_over_a_trend_and_a_behaviour_factor_acts_on_the_measure(small_scenario):
    asked = small_scenario.with_measures(divorce={"ever": 0.3})
    hazard = read(asked, "divorce", 2001).values
    trended = asked.with_measures(behaviour_trends={"divorce": 2})
    assert read(trended, "divorce", 2001).values == approx(hazard, rel=1e-6)
    scaled = asked.with_measures(behaviour={"divorce": 2})
    assert read(scaled, "divorce", 2001).values == approx(2 * hazard)


def test_a_table_that_is_given_anew_loses_its_trend_and_the_user_is_told(small_scenario):
    trended = small_scenario.with_measures(behaviour_trends={"divorce": 2, "first_unions": 0.5})
    with listening(quietly=True) as heard:
        own = trended.with_schedules(divorce=famsim.Rates(0.04))
    assert any("`behaviour_trends.divorce` is left out" in text for text in heard)
    assert float(read(own, "divorce", 2001).max()) == approx(0.04)
    assert float(read(own, "first_marriage", 2001).max()) == approx(0.05)


def test_a_factor_with_nothing_to_act_on_says_so(small_scenario):
    results = small_scenario.with_measures(behaviour={"immigration": 2}).run()
    assert "`behaviour.immigration` has nothing to act on" in results.attrs["notes"]


def test_an_error_of_the_base_is_drawn_once_and_shows_within_five_years(small_scenario):
    error = {"divorce": famsim.Uncertainty(0.5, scale="log")}
    scenario = attrs.evolve(small_scenario, until=2008).with_uncertainty(base_error=error)
    calendar = assemble(famsim.draw_scenario(scenario, 1, 1)).calendar
    logs = np.log([calendar(year).schedule("divorce").max() / 0.01 for year in range(2000, 2009)])
    assert logs / logs[-1] == approx([0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1])


def test_years_that_are_known_have_no_shock(small_scenario):
    later = famsim.Uncertainty(0.1, scale="log", after=2002, common=0.5)
    scenario = attrs.evolve(small_scenario, until=2006).with_uncertainty(fertility={"tfr": later})
    varying = Varying.of(scenario, scenario.uncertainty)
    logs = np.log([varying.draw(0, n)["fertility.tfr"].ravel() / 2 for n in range(2000)])
    expected = 0.1 * np.sqrt([0, 0, 0, 1, 2, 3, 4])
    assert logs.std(0) == approx(expected, rel=0.05, abs=1e-12)
    assert np.log(varying.at_score("fertility.tfr", 1).ravel() / 2) == approx(expected)


def test_a_group_of_spreads_is_added_and_removed_in_one_line(tmp_path):
    (tmp_path / "a.toml").write_text(
        'extends = "usa-2017"\n[uncertainty]\nbehaviour = { remove = true }\n'
    )
    kept = famsim.load_scenario(tmp_path / "a.toml").uncertainty
    assert {name.split(".")[0] for name in kept} == {"fertility", "mortality", "base_error"}
    every = famsim.load_scenario("usa-2017").uncertainty
    drawn = set(EFFECTS) - {"grandchildren_at_home", "births_outside_unions"}
    assert set(every) - set(kept) == {f"behaviour.{key}" for key in drawn}


def test_the_trends_of_unions_wait_for_the_last_marital_table():
    base = tiny_population()
    children = float(base.data.sel(age=slice(14)).sum() / base.data.sum())
    paths, pace = usual_trends(base, last_table=2011), historical.trends(children=children)
    assert (min(paths["first_unions"]), min(paths["old_with_others"])) == (2011, 2000)
    assert paths["first_unions"][2031] == approx(np.exp(20 * pace["first_unions"]), abs=1e-3)
    assert min(usual_trends(base, last_table=1980)["first_unions"]) == 2000


def test_a_trend_goes_with_the_share_of_children_only_as_far_as_it_was_seen():
    old, middle, young = (historical.trends(children=share) for share in (0.15, 0.3, 0.45))
    assert old["large_families"] != young["large_families"]
    assert middle == approx({key: (old[key] + young[key]) / 2 for key in middle})
    assert (historical.trends(children=0.1), historical.trends(children=0.6)) == (old, young)


def test_a_true_forecast_has_no_later_table_and_no_trend_from_its_own_country(small_scenario):
    with listening(quietly=True):
        data = famsim.CountryData(None, "AUT", marital_until=2000)
        assert (
            max(data.marital_status) <= 2000 < max(famsim.CountryData(None, "AUT").marital_status)
        )
        assert set(observations(data, "censuses")["source"]) <= {"DYB", "IPUMS"}
        own, others = (
            with_defaults(small_scenario, data, fold).measures["behaviour_trends"].values
            for fold in (None, historical.fold_of(data.code))
        )
    assert own != others


def test_the_interval_score_is_the_width_and_ten_times_the_miss():
    rows = pd.DataFrame(
        [("mean_size", 4.0, 3.9, 4.1), ("size_1", 0.25, 0.20, 0.24)],
        columns=["measure", "observed", "low", "high"],
    )
    scores = interval_scores(rows)
    assert scores["half_width"].tolist() == approx([2.5, 2])
    assert scores["score"].tolist() == approx([5, 14])


def test_the_fit_finds_a_planted_trend_and_does_not_learn_from_the_country_left_out():
    random, keys, count = np.random.default_rng(0), derive_behaviour.KEYS, 200
    steps = random.normal(0, 3, (count, len(keys), 1)) * np.ones(11)
    rows = pd.DataFrame({"country": np.arange(count) % 20, "weight": 1.0, "usual": 0.2})
    rows["children"] = 0.2 + rows["country"] / 100
    pace = 0.03 + 0.01 * (rows["children"] - 0.3) / 0.1
    rows["error"] = -pace * steps[:, 2].sum(-1) + random.normal(0, 0.2, count)
    rows.loc[rows["country"] == 0, "error"] += 50
    errors = derive_behaviour.Errors(rows, steps)
    planted = np.outer([0.03, 0.01], np.arange(len(keys)) == 2).ravel()
    assert derive_behaviour.fit_trends(errors, keys) == approx(planted, abs=0.002)
    left = derive_behaviour.left_out_errors(errors, keys[2:3])
    assert left[rows["country"] == 0].mean() == approx(50, abs=0.2)
