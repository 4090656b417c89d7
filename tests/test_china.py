import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from benchmarks.china import national_gaps
from famsim_china import DATA, customs
from famsim_china.derive import floating
from famsim_china.derive.tables import derive
from famsim_china.paper import beside_printed, printed
from tests.audit import audit
from tests.builders import apply, couples, people, population


@pytest.fixture(scope="module")
def results():
    return famsim.load_scenario("china-1990").run()


def test_the_papers_scenario_holds_the_invariants_without_a_warning(results):
    audit(results)
    assert results.attrs["warnings"] == ""
    assert (national_gaps({"medium": results})[["population", "65+"]].abs() < 2).all(axis=None)


def test_the_base_meets_the_censuss_bands_and_tables_8_and_9(results):
    table = beside_printed({"medium": results})
    assert len(table) == len(printed()) / 2
    types = table.query("table >= 8 and year == 1990")
    assert (types["famsim"] - types["printed"]).abs().max() < 1
    figures = famsim.household_figures(results).query("year == 1990 and residence == 'total'")
    bands = figures.set_index("measure").loc[
        ["size_1", "size_2_3", "size_4_5", "size_6plus"], "value"
    ]
    assert 100 * bands.values == approx([6.32, 35.14, 43.27, 15.27], abs=0.5)


def errors(scenario, results):
    table = famsim.backtest(results, scenario.observed)
    return table.set_index(["measure", "year"])["famsim_error"].abs()


@pytest.fixture(scope="module")
def observed():
    scenario = famsim.load_scenario("china-1990-observed")
    return scenario, scenario.run()


def test_three_generations_meet_the_census_of_2000(observed):
    assert errors(*observed)["three_generation", 2000] < 2.5


def test_the_observed_scenario_has_the_registered_divorces_and_meets_the_censuses(observed):
    scenario, results = observed
    assert results.attrs["warnings"] == ""
    divorces = famsim.query(results, "events", year=2016, event="divorces", sex="female")
    assert divorces.iloc[0, -1] == approx((4_158_200 + 4_374_000) / 2, rel=0.01)
    missed = errors(scenario, results)
    assert missed["elderly_with_spouse_only"][[2000, 2010]].max() < 4
    assert missed["three_generation", 2010] < 2.5
    assert missed["mean_size", 2020] < 6
    together = errors(scenario, famsim.load_scenario(DATA / "observed-levels.toml").run(2010))
    assert (missed["mean_size"][[2000, 2010]] < together["mean_size"][[2000, 2010]]).all()


def test_with_couples_together_mean_size_meets_the_censuses_if_coresidence_is_not_held():
    scenario = famsim.load_scenario(DATA / "observed-levels.toml").with_measures(coresidence=None)
    missed = errors(scenario, scenario.run(2010))
    assert missed["mean_size", 2000] < 3
    assert max(missed["mean_size", 2010], missed["households", 2010]) < 5


def test_the_floating_shares_by_age_add_up_to_the_rise_that_the_censuses_counted():
    ages = {"age": range(91)}
    persons = xr.DataArray(1.0, {"year": [1990, 2000, 2010, 2020], **ages}, ("year", "age"))
    curve = xr.DataArray([float(age == 20) for age in range(91)], ages)
    shares = floating._newly_floating(curve, persons).sel(year=2020)
    assert shares.mean() == approx(0.266 - 0.019, abs=1e-3)
    assert shares.sel(age=25) / shares.sel(age=20) == approx(0.368, abs=1e-3)


def test_china_from_2020_runs_without_a_warning():
    assert famsim.load_scenario("china-2020").run().attrs["warnings"] == ""


@pytest.mark.parametrize("name", ["china-1990-low-mortality", "china-1990-observed", "china-2020"])
def test_every_input_states_its_source(name):
    scenario = famsim.load_scenario(name)
    assert scenario.check() == []
    assert all(each.source for each in (*scenario.schedules.values(), *scenario.measures.values()))


def test_brides_move_in_with_the_husbands_parents():
    base = population(
        couples(200, 55, c=1),
        people(100, 22, k="two_parents"),
        people(100, 25, "male", "two_parents"),
    )
    year = famsim.prepare_year(
        base, customs.PatrilocalFormation(), staying_at_union=famsim.Probabilities(0.4)
    )
    chance = customs.PatrilocalFormation().staying_probabilities(base, year).sel(age=25)
    assert chance.values.ravel() == approx([0.8 * 0.07, 0.8 * 0.93])
    registered = {
        "first_marriage": famsim.Rates(0.01),
        "registered_first_marriages": famsim.Values(30),
    }
    assert apply(customs.PatrilocalFormation(), base, **registered)[1][
        "marriages"
    ].values == approx(30, rel=1e-3)


def test_the_bundled_tables_are_what_the_script_derives(data, tmp_path):
    derive(data, tmp_path)
    for year in (1990, 2020):
        own, bundled = (
            famsim.open_base(folder / f"base_{year}.nc").data for folder in (tmp_path, DATA)
        )
        xr.testing.assert_allclose(own, bundled, rtol=0.01, atol=100)
    for derived in tmp_path.glob("*.csv"):
        tables = (
            pd.read_csv(path).select_dtypes("number") for path in (derived, DATA / derived.name)
        )
        if not derived.name.startswith("fit"):
            pd.testing.assert_frame_equal(*tables, rtol=0.01, atol=1e-3)


def test_registered_divorces_are_of_everyone_whatever_their_traits():
    halves = xr.DataArray([0.3, 0.7], {"skill": ["low", "high"]})
    base = population(couples(200, 35)).with_trait("skill", halves)
    registered = {"divorce": famsim.Rates(0.01), "registered_divorces": famsim.Values(30)}
    divorces = apply(customs.RegisteredDivorce(), base, **registered)[1]["divorces"]
    assert divorces.values == approx(30, rel=1e-3)
