"""Observed figures in the results and the report."""

import attrs
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.report.observed import observed_table
from famsim.report.rewriting import write_report
from famsim.testing import tiny_population
from tests import browsing

browser, visit = browsing.browser, browsing.visit
COLUMNS = ["year", "residence", "measure", "value"]


@pytest.fixture(scope="module")
def scenario(small_scenario):
    base = tiny_population(residences=["A/rural", "A/urban", "B/urban"])
    rows = [
        (2002, "total", "households", 5000),
        (2002, "total", "mean_size", 3.0),
        (2002, "A/rural", "size_1", 0.2),
        (2001, "A/total", "households", 3000),
        (2030, "total", "households", 9000),
    ]
    observed = pd.DataFrame(rows, columns=COLUMNS)
    base = base.with_parts("region", "setting")
    return attrs.evolve(small_scenario, base=base, until=2002, observed=observed)


@pytest.fixture(scope="module")
def results(scenario):
    return scenario.run()


def test_they_are_stored_and_change_nothing_else(scenario, results, tmp_path):
    without = attrs.evolve(scenario, observed=None).run()
    assert results.equals(without)
    assert {key: results.attrs[key] for key in without.attrs} == without.attrs
    famsim.write_results(results, tmp_path, report=False)
    table = pd.read_csv(tmp_path / "tables/observed.csv")
    in_a = results["households"].sel(year=2001, residence=["A/rural", "A/urban"]).sum().item()
    assert table.loc[0, ["projected", "error"]].tolist() == approx([in_a, in_a / 30 - 100])
    tested = famsim.backtest(results, scenario.observed)
    assert table["error"].values == approx(tested["famsim_error"].values)
    assert observed_table(famsim.open_results(tmp_path)).equals(observed_table(results))
    famsim.write_results(without, tmp_path, report=False)
    assert not (tmp_path / "tables/observed.csv").exists()


def test_the_dots_follow_the_residence_and_leave_the_areas_alone(visit, results, tmp_path):
    write_report(results, tmp_path / "report.html")
    page = visit(tmp_path)
    assert "Beside what was observed in 2002" in page.inner_text("#part-1")
    chart = page.locator("figure", has_text="Households by type")
    dots = chart.locator(".mark-symbol.role-mark path")
    assert dots.count() == 1
    # An outline has two points for each year, and more if residences are mixed.
    assert chart.locator(".mark-area path").first.get_attribute("d").count("L") == 5
    chart.locator("[name=residence]").select_option("B/urban")
    dots.wait_for(state="detached")
    beside = page.locator("figure", has_text="Projected and observed")
    assert beside.locator(".mark-symbol.role-mark path").count() == 1


def test_an_ensemble_has_them_under_the_same_fingerprint(scenario, results, tmp_path):
    drawn = famsim.ensemble(scenario, 3, 0, tmp_path, workers=1)
    without = famsim.ensemble(attrs.evolve(scenario, observed=None), 1, 0, workers=1)
    assert drawn.attrs["fingerprint"] == without.attrs["fingerprint"]
    table = pd.read_csv(tmp_path / "tables/observed.csv")
    tested = famsim.backtest(results, scenario.observed, drawn)
    assert table[["low_80", "high_80"]].values == approx(tested[["low", "high"]].values)
    assert "Black dots" in famsim.charts(drawn)["mean_household_size"].note


def test_a_sum_by_region_keeps_its_own_and_names_the_rest(results, tmp_path):
    summed = famsim.sum_by(results, "region")
    assert observed_table(summed)["residence"].tolist() == ["A", "total", "total"]
    write_report(summed, tmp_path / "report.html")
    assert "1 observed figure is left out" in (tmp_path / "report.html").read_text("utf-8")


def test_a_faulty_table_does_not_cost_the_run(small_scenario, caplog):
    results = attrs.evolve(small_scenario, observed=pd.DataFrame({"size": [3]})).run(2000)
    assert "observed" not in results.attrs
    assert "columns year, measure and value" in caplog.text
