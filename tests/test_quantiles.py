"""Control variates, Monte Carlo errors and shares of the spread, against closed forms."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scipy.special import ndtri

import famsim
from famsim.scenario.summaries import Shocks
from famsim.scenario.varying import Varying
from famsim.studies.quantiles import QUANTILES, with_quantiles

YEARS, TFR_SD, E0_SD = 8, 0.05, 0.4
TFR, E0 = "fertility.tfr", "mortality.life_expectancy"


def varying_with(scenario, of_tfr=0.0, of_e0=0.0, **correlations):
    scenario = attrs.evolve(scenario, until=2000 + YEARS).with_uncertainty(
        fertility={"tfr": famsim.Uncertainty(TFR_SD, scale="log", common=of_tfr)},
        mortality={"life_expectancy": famsim.Uncertainty(E0_SD, common=of_e0, **correlations)},
    )
    return Varying.of(scenario, scenario.uncertainty)


def ensemble_of(outcome, varying, seed, draws):
    """With a formula of the two paths in place of the model."""
    paths = (varying.draw(seed, number) for number in range(1, draws + 1))
    values = np.array(
        [outcome(*(each[name].mean((1, 2, 3)) for name in (TFR, E0))) for each in paths]
    )
    cells = ("draw", "year", "residence", "measure"), values[..., None, None]
    drawn = xr.Dataset({"indicators": cells, "error": ("draw", [""] * draws)})
    return drawn, Shocks.of(varying, seed, draws)


def last(values):
    return values.isel(year=-1).values.ravel()


def test_two_assumptions_correlate_by_the_product_of_their_common_parts(small_scenario):
    varying = varying_with(small_scenario, 0.8, -0.5, sex_correlation=0.2)
    paths = [varying.draw(3, number) for number in range(3000)]
    tfr = np.log([each[TFR][-1].item() for each in paths])
    women, men = np.array([each[E0][-1].ravel() for each in paths]).T
    assert (tfr.std(), men.std()) == approx(np.array([TFR_SD, E0_SD]) * YEARS**0.5, rel=0.04)
    assert np.corrcoef([men, tfr, women])[0, 1:] == approx([-0.4, 0.25 + 0.75 * 0.2], abs=0.04)


def test_a_seed_gives_the_shocks_that_it_always_has(small_scenario):
    varying = Varying.of(small_scenario, small_scenario.uncertainty)
    shocks = np.random.default_rng([7, 2, 3676116013]).standard_normal(4)[1:]
    assert varying.draw(7, 2)[TFR].ravel()[1:] == approx(2 * np.exp(0.1 * shocks.cumsum()))


def test_a_subclass_of_uncertainty_draws_its_own_deviations(small_scenario):
    class AlwaysHigh(famsim.Uncertainty):
        def deviations(self, random, shape):
            return np.full(shape, 0.5)

    scenario = small_scenario.with_uncertainty(fertility={"tfr": AlwaysHigh(0.1)})
    assert Varying.of(scenario, scenario.uncertainty).draw(0, 1)[TFR].ravel() == approx([2.5] * 4)


def test_the_summaries_have_the_correlations_that_are_worked_out_for_them(small_scenario):
    varying = varying_with(small_scenario, 0.8, -0.5, sex_correlation=0.2, persistence=0.7)
    summaries = Shocks.of(varying, 1, 4000).summaries(6, 3)
    assert np.cov(summaries.values.T) == approx(summaries.correlation, abs=0.06)
    assert summaries.correlation.min() < -0.3


def test_control_variates_come_nearer_to_a_lognormals_quantiles_than_the_draws_do(small_scenario):
    varying, sd = varying_with(small_scenario), TFR_SD * YEARS**0.5
    true = 2 * np.exp(sd * ndtri(QUANTILES))
    misses = {True: [], False: []}
    for seed in range(6):
        drawn, shocks = ensemble_of(lambda tfr, e0: tfr, varying, seed, 120)
        for controlled, found in misses.items():
            found.append(last(with_quantiles(drawn, shocks, controlled)["quantiles"]) - true)
    near, far = (np.sqrt(np.mean(np.square(misses[each]))) for each in (True, False))
    assert near < far / 5


@pytest.mark.parametrize("controlled", [True, False])
def test_the_monte_carlo_error_is_the_scatter_between_seeds(small_scenario, controlled):
    varying, found = varying_with(small_scenario), []
    for seed in range(24):
        noise = np.random.default_rng(seed)
        drawn, shocks = ensemble_of(
            lambda tfr, e0, noise=noise: e0[:3] + 0.2 * noise.standard_normal(), varying, seed, 100
        )
        found.append(with_quantiles(drawn, shocks, controlled).isel(year=-1))
    found = xr.concat(found, "seed", data_vars="all").sel(quantile=[0.1, 0.5, 0.9]).squeeze()
    scatter = found["quantiles"].var("seed", ddof=1).mean()
    assert float((found["quantile_errors"] ** 2).mean() / scatter) ** 0.5 == approx(1, abs=0.25)
    true = 70 + (2 * E0_SD**2 + 0.2**2) ** 0.5 * ndtri([0.1, 0.5, 0.9])
    three_errors = 3 * float(scatter / found.sizes["seed"]) ** 0.5
    assert found["quantiles"].mean("seed").values == approx(true, abs=three_errors)


def test_the_spread_of_a_sum_is_shared_out_as_its_variance_is(small_scenario):
    varying = varying_with(small_scenario, 0.6, 0.5)
    drawn, shocks = ensemble_of(
        lambda tfr, e0: np.log(tfr) / TFR_SD + 2 * e0 / E0_SD, varying, 0, 100
    )
    together = 2 * 0.6 * 0.5
    parts = np.array([1 + together, 4 + together])
    assert last(with_quantiles(drawn, shocks)["spread_shares"]) == approx(parts / parts.sum())


@pytest.mark.parametrize(("draws", "failed"), [(99, 0), (120, 1)])
def test_with_few_draws_or_a_failed_one_the_quantiles_are_plain(small_scenario, draws, failed):
    drawn, shocks = ensemble_of(lambda tfr, e0: tfr, varying_with(small_scenario), 0, draws)
    drawn["error"] = "draw", ["It failed."] * failed + [""] * (draws - failed)
    found = with_quantiles(drawn, shocks)
    assert last(found["quantiles"]) == approx(
        np.quantile(last(drawn["indicators"])[failed:], QUANTILES, method="weibull")
    )
    assert (found.attrs["quantile_method"], "spread_shares" in found) == ("plain", False)


def test_a_folder_holds_the_errors_and_the_spread_and_can_be_made_plain(small_scenario, tmp_path):
    scenario = varying_with(small_scenario).scenario
    options = {"until": 2002, "workers": 1}
    drawn = famsim.ensemble(scenario, 100, 0, tmp_path, **options)
    spread = pd.read_csv(tmp_path / "tables/spread.csv").query("residence == 'total'")
    shares = spread.set_index(["measure", "assumption"])["share"]
    assert (shares["population", TFR], shares["population_65plus", E0]) == approx((1, 1), abs=0.15)
    errors = pd.read_csv(tmp_path / "tables/monte_carlo_errors.csv")
    assert list(errors) == ["year", "residence", "measure", "quantile", "error"]
    assert "corrected by control variates" in (tmp_path / "report.html").read_text("utf-8")

    heard = []
    plain = famsim.ensemble(
        scenario, 100, 0, tmp_path, **options, progress=heard.append, control_variates=False
    )
    assert heard == [100]
    xr.testing.assert_allclose(
        plain["quantiles"],
        plain["indicators"]
        .quantile(QUANTILES, "draw", method="weibull", skipna=False)
        .transpose(..., "quantile"),
    )
    people = {"year": 2002, "residence": "total", "measure": "population", "quantile": 0.9}
    assert drawn["quantile_errors"].sel(people) < plain["quantile_errors"].sel(people) / 3


def test_the_interval_of_few_draws_holds_as_many_further_ones_as_it_says():
    uniform = np.random.default_rng(0).random((20, 1, 1, 4000))
    cells = ("draw", "year", "residence", "measure"), uniform
    drawn = with_quantiles(xr.Dataset({"indicators": cells, "error": ("draw", [""] * 20)}))
    widths = drawn["quantiles"].sel(quantile=[0.1, 0.9]).diff("quantile")
    assert float(widths.mean()) == approx(0.8, abs=0.005)


def test_the_ends_of_very_few_draws_are_not_called_exact(small_scenario):
    drawn = famsim.ensemble(small_scenario, 2, 0, workers=1)
    last = drawn["quantile_errors"].isel(year=-1).sel(residence="total", measure="population")
    assert (last > 0).all()
