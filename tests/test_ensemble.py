"""Draws, ensembles and sensitivity."""

from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.scenario.varying import Varying


def only(scenario, **groups):
    return attrs.evolve(scenario, uncertainty={}).with_uncertainty(**groups)


@pytest.mark.parametrize("persistence", [1.0, 0.6])
def test_the_draws_have_the_spread_and_correlations_asked_for(small_scenario, persistence):
    spread = famsim.Uncertainty(
        0.5, persistence=persistence, sex_correlation=0.7, residence_correlation=0.3
    )
    scenario = only(small_scenario, mortality={"life_expectancy": spread})
    varying = Varying.of(scenario, scenario.uncertainty, 2010)
    paths = np.array([varying.draw(1, n)["mortality.life_expectancy"] for n in range(4000)])
    assert (paths[:, 0] == 70).all()
    last = paths[:, -1].reshape(-1, 4)
    assert last.mean() == approx(70, abs=0.08)
    variance = 10 if persistence == 1 else (1 - 0.36**10) / (1 - 0.36)
    assert last.std(0) == approx([0.5 * variance**0.5] * 4, rel=0.04)
    assert np.corrcoef(last.T)[0] == approx([1, 0.7, 0.3, 0.21], abs=0.04)


def test_a_draw_is_a_run_that_meets_its_inputs(small_scenario):
    bounded = famsim.Uncertainty(0.3, scale="log", bounds=(1.7, 2.1))
    scenario = small_scenario.with_uncertainty(fertility={"tfr": bounded})
    drawn = famsim.ensemble(scenario, 6, 5, workers=1)
    tfr = drawn["inputs"].sel(input="fertility.tfr", area="total", sexes="both")
    assert (tfr.min(), tfr.max()) == (1.7, 2.1)
    results = famsim.draw_scenario(scenario, 5, 4).run()
    realised = results["measures_realised"].sel(measure="fertility.tfr", area="rural", sexes="both")
    assert realised.values[:-1] == approx(tfr.sel(draw=4).values[:-1], abs=1e-6)
    xr.testing.assert_allclose(
        famsim.indicators(results), drawn["indicators"].sel(draw=4, drop=True)
    )
    people = drawn.sel(year=2003, residence="total", measure="population")
    assert people["quantiles"].sel(quantile=0.5) == approx(np.median(people["indicators"]))


def test_without_shocks_every_draw_is_the_plain_run():
    none = famsim.Uncertainty(0.0, sex_correlation=0.5)
    scenario = only(
        famsim.load_scenario("china-1990"),
        fertility={"tfr": none, "median_age": none},
        mortality={"life_expectancy": none},
        coresidence={"share": none},
    )
    drawn = famsim.ensemble(scenario, 1, 0, until=1993)["indicators"].sel(draw=1, drop=True)
    xr.testing.assert_allclose(drawn, famsim.indicators(scenario.run(1993)), rtol=1e-8, atol=1e-4)


def test_trajectories_come_from_a_file_and_a_failed_draw_is_reported(tmp_path, cli):
    rows = [
        (1, 2010, 26),
        (1, 2012, 27),
        (2, 2010, 26),
        (2, 2012, 10),
        (3, 2010, 25),
        (3, 2012, 25),
    ]
    pd.DataFrame(rows, columns=["draw", "year", "age"]).to_csv(tmp_path / "ages.csv", index=False)
    (tmp_path / "plan.toml").write_text(
        'extends = "mexico-2010"\nuntil = 2012\n[uncertainty]\nfertility.tfr.remove = true\n'
        'fertility.median_age.trajectories = "ages.csv"\n'
    )
    words = "ensemble", tmp_path / "plan.toml", "--workers", 1, "--out", tmp_path / "out", "--draws"
    assert "only 3 trajectories" in cli(*words, 4)[2]
    assert "1 of 3 draws failed" in cli(*words, 3)[2]
    failures = pd.read_csv(tmp_path / "out/tables/failures.csv")
    assert failures.query("measure == 'fertility.median_age'")[
        ["draw", "value"]
    ].values.tolist() == [[2, 26], [2, 18], [2, 10]]
    assert "cannot be reached" in failures["error"][0]
    assert "1 of 3 draws failed" in (tmp_path / "out/report.html").read_text("utf-8")
    quantiles = pd.read_csv(tmp_path / "out/tables/quantiles.csv")
    assert list(quantiles) == ["year", "residence", "measure", "quantile", "value"]


def test_an_interrupted_ensemble_resumes_without_repeating(small_scenario, tmp_path):
    def interrupt(finished):
        if finished == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        famsim.ensemble(small_scenario, 5, 1, tmp_path, workers=1, progress=interrupt)
    with pytest.raises(famsim.InputError, match="unfinished ensemble of other inputs"):
        famsim.ensemble(small_scenario, 5, 2, tmp_path, workers=1)
    heard = []
    famsim.ensemble(small_scenario, 5, 1, tmp_path, workers=1, progress=heard.append)
    longer = famsim.ensemble(small_scenario, 6, 1, tmp_path, workers=1, progress=heard.append)
    assert heard == [3, 4, 5, 5, 6]
    xr.testing.assert_identical(longer, famsim.ensemble(small_scenario, 6, 1, workers=1))
    assert {path.name for path in tmp_path.iterdir()} == {"ensemble.nc", "report.html", "tables"}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("fertility.tfrs = { sd = 1 }", "Did you mean 'tfr'"),
        ("fertility.tfr = { sdev = 1 }", "sdev"),
        ("fertility.tfr = { sd = -1 }", "0 or more"),
        ("fertility.tfr = { sd = 1, bounds = [3, 4] }", "leaves its `bounds`"),
        ('fertility.tfr = { sd = 1, scale = "logit" }', "is for shares"),
        ('divorce.ever = "historical"', "no historical uncertainty"),
        ('behavior = "historical"', "Did you mean 'behaviour'"),
        ("divorce = { remove = true }", "no uncertainty to remove"),
        ("fertility.tfr = { sd = 1, common = 2 }", "from -1 to 1"),
        ("base_error.divorce = { sd = 1, after = 2020 }", "Remove `after`"),
    ],
)
def test_bad_uncertainty_is_refused(tmp_path, cli, entry, message):
    (tmp_path / "a.toml").write_text(
        f'extends = "usa-2017"\nuntil = 2018\n[uncertainty]\n{entry}\n'
    )
    code, _, errors = cli("check", tmp_path / "a.toml")
    assert code == 2
    assert message in errors


def test_sensitivity_against_what_is_known(small_scenario):
    names = ["fertility.tfr", "sex_ratio.at_birth"]
    scenario = attrs.evolve(small_scenario, uncertainty={}, until=2002)
    study = famsim.sensitivity(scenario, names, sobol=16, workers=1)
    # A year's births are in proportion to its TFR, and do not depend on their sex.
    births = study.sel(residence="total", measure="births")
    assert births["elasticity"].values == approx([1, 0], abs=1e-3)
    assert births["sobol"].sel(statistic="total").values == approx([1, 0], abs=0.25)
    higher = scenario.with_measures(fertility={"tfr": {2000: 2, 2001: 2.1}}).run()
    people = study["outcomes"].sel(assumption=names[0], side="higher", measure="population")
    assert people.values[:2] == approx(
        higher["persons"].sel(year=2002).sum(["sex", "m", "age"]).values
    )


def test_a_back_test_says_whether_the_interval_covers(small_scenario, short_run):
    drawn = famsim.ensemble(small_scenario, 5, 0, workers=1)
    size = drawn["quantiles"].sel(year=2003, residence="total", measure="mean_household_size")
    values = [size.sel(quantile=0.5).item(), 1.001 * size.sel(quantile=0.9).item()]
    observed = pd.DataFrame({"year": 2003, "measure": "mean_size", "value": values})
    assert famsim.backtest(short_run, observed, drawn)["covered"].tolist() == [True, False]


def test_the_bundled_uncertainty_is_what_its_script_derives(data):
    from scripts.derive_uncertainty import TABLE, derive

    pd.testing.assert_frame_equal(derive(Path(data)), pd.read_csv(TABLE))


def test_inherited_uncertainty_does_not_fault_a_plain_scenario(cli, tmp_path):
    text = 'extends = "mexico-2010"\nuntil = 2011\nschedules.mortality = { rates = 0.01 }\n'
    (tmp_path / "a.toml").write_text(text)
    assert cli("check", tmp_path / "a.toml")[0] == 0
    assert "To vary mortality" in cli("ensemble", tmp_path / "a.toml", "--out", tmp_path / "e")[2]


def test_a_draw_counts_only_what_it_keeps_and_its_households_are_still_checked(small_scenario):
    years_seen = []

    class Unkept(famsim.Observer):
        def observe(self, population, year):
            years_seen.append(year.number)
            return {"everyone": population.totals.sum()}

    class Miscounting(famsim.MarkerAccounting):
        def observe(self, population, year):
            counts = super().observe(population, year)
            doubled = counts["household_persons"] * (2 if year.number == 2002 else 1)
            return {**counts, "household_persons": doubled}

    scenario = only(small_scenario, fertility={"tfr": famsim.Uncertainty(0.1)})
    plain = famsim.ensemble(scenario, 2, 0, workers=1)
    observed = famsim.ensemble(scenario.with_observer("unkept", Unkept()), 2, 0, workers=1)
    assert set(years_seen) == {2000}
    xr.testing.assert_equal(observed["quantiles"], plain["quantiles"])
    with pytest.raises(famsim.InvariantError, match=r"In 2002.*invariant 6"):
        famsim.ensemble(scenario.with_observer("marker_accounting", Miscounting()), 2, 0, workers=1)
