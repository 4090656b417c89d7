"""Results summed over a part of the residence, against direct sums."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import famsim
from famsim import InputError, Rates, Scenario, Uncertainty
from famsim.cli.app import app
from famsim.scenario.saving import save_scenario
from famsim.studies.part_sums import sum_by, with_part_quantiles
from famsim.testing import tiny_population

LABELS = ["North/urban", "South/rural", "North/rural", "South/urban", "West/urban"]
NORTH, URBAN = ["North/urban", "North/rural"], ["North/urban", "South/urban", "West/urban"]


@pytest.fixture(scope="module")
def scenario():
    base = tiny_population(residences=LABELS, top_parity=1, collective=True).with_parts(
        "region", "setting"
    )
    flows = xr.DataArray([[0.02, 0.01]], {"origin": ["North"], "destination": ["South", "West"]})
    divorce = xr.DataArray([0.1, 0.01], {"setting": ["urban", "rural"]})
    return Scenario(base, 2002, {"flows": Rates(flows), "divorce": Rates(divorce)}).with_measures(
        fertility={"tfr": {"urban": 1.3, "rural": 3.0}},
        mortality={"life_expectancy": {"North": 80, "South": 60, "West": 70}},
    )


@pytest.fixture(scope="module")
def results(scenario):
    return scenario.run()


@pytest.fixture(scope="module")
def uncertain(scenario):
    spread = Uncertainty(0.3, scale="log", residence_correlation=0)
    return scenario.with_uncertainty(fertility={"tfr": spread})


@pytest.fixture(scope="module")
def drawn(uncertain):
    return famsim.ensemble(uncertain, 3, 1, workers=1)


def indicators_of(results, residences):
    """The total of a run that is cut down to these residences."""
    return famsim.indicators(results.sel(residence=residences)).sel(residence="total")


def test_queries_sum_over_the_other_part(results):
    households = results["households"].sel(year=2002)
    table = famsim.query(results, "households", ["region", "size"], year=2002)
    found = table.query("region == 'North'")["households"]
    np.testing.assert_allclose(found, households.sel(residence=NORTH).sum(["residence", "type"]))
    urban = famsim.query(results, "households", setting="urban", year=2002)["households"].item()
    assert urban == pytest.approx(households.sel(residence=URBAN).sum())
    both = famsim.query(results, "persons", ["region", "setting"], percent="setting", year=2002)
    assert len(both) == 5
    np.testing.assert_allclose(both.groupby("region")["percent"].sum(), 100)
    table = famsim.query(results, "persons", ["sex", "region"], total=True, percent=True, year=2002)
    assert table["region"].unique().tolist() == ["total", "North", "South", "West"]
    np.testing.assert_allclose(table.groupby("region")["percent"].sum(), 100)
    ratios = famsim.query(results, "support_ratios", "setting").query("setting == 'urban'")
    direct = famsim.query(results, "support_ratios", residence=URBAN)
    np.testing.assert_allclose(ratios["per_child"], direct["per_child"])
    with pytest.raises(InputError, match="Each residence has one region"):
        famsim.query(results, "persons", ["residence", "region"])


def test_flows_are_summed_by_region(results):
    table = famsim.query(results, "flows", ["origin_region", "destination_region"], year=2000)
    direct = results["flows"].sel(year=2000, origin=NORTH, destination="West/urban").sum()
    chosen = table.query("origin_region == 'North' and destination_region == 'West'")
    assert chosen["flows"].item() == pytest.approx(direct)
    assert sum_by(results, "region")["flows"].loc[2000, "North", "West"] == pytest.approx(direct)


def test_shares_and_mean_sizes_are_worked_out_from_the_sums(results):
    found = famsim.indicators(results, by="setting")
    np.testing.assert_allclose(found.sel(residence="urban"), indicators_of(results, URBAN))
    np.testing.assert_allclose(
        found.sel(residence="total"), indicators_of(results, LABELS), atol=1e-9
    )
    figures = famsim.household_figures(results, by="region").set_index(
        ["year", "residence", "measure"]
    )
    north = results.sel(residence=NORTH, year=2002)
    mean_size = north["household_persons"].sum() / north["households"].sum()
    assert figures.loc[(2002, "North", "mean_size"), "value"] == pytest.approx(mean_size)
    with pytest.raises(InputError, match=r"no part 'regoin'\. Did you mean 'region'"):
        famsim.indicators(results, by="regoin")


def test_a_folder_has_the_sums_in_tables_of_their_own(results, tmp_path):
    famsim.write_results(results, tmp_path, report=False)
    summary = pd.read_csv(tmp_path / "tables/summary.csv")
    assert summary["residence"].unique().tolist() == [*LABELS, "total"]
    households = pd.read_csv(tmp_path / "tables/households.csv")
    assert list(households) == ["year", "residence", "type", "size", "households", "persons"]
    parts = pd.read_csv(tmp_path / "tables/summary_by_part.csv")
    assert list(parts) == ["year", "part", "label", *list(summary)[2:]]
    direct = summary[summary["residence"].isin(NORTH)].groupby("year")["households"].sum()
    np.testing.assert_allclose(parts.query("label == 'North'")["households"], direct, rtol=1e-5)
    by_part = pd.read_csv(tmp_path / "tables/households_by_part.csv").groupby("part")["persons"]
    everyone = households.query("residence == 'total'")["persons"].sum()
    np.testing.assert_allclose(by_part.sum(), everyone, rtol=1e-5)

    arguments = ["query", str(tmp_path), "persons", "--by", "region", "--where", "setting=rural"]
    lines = CliRunner().invoke(app, [*arguments, "--format", "csv"]).stdout.splitlines()
    assert lines[0] == "year,region,persons"
    south = results["persons"].sel(year=2000, residence="South/rural").sum().item()
    assert lines[1].startswith("2000,South,")
    assert float(lines[1].split(",")[2]) == pytest.approx(south, rel=1e-5)


def test_a_run_goes_on_from_a_snapshot_and_from_a_saved_file(scenario, results, tmp_path):
    resumed = scenario.run(start=scenario.snapshot(scenario.run(2001)))
    xr.testing.assert_allclose(resumed["population"][-1], results["population"][-1])
    assert "region" in resumed.coords
    save_scenario(scenario, tmp_path / "saved.toml", [], {})
    again = famsim.load_scenario(tmp_path / "saved.toml").run()
    xr.testing.assert_allclose(again["population"], results["population"])


def test_sums_of_regions_and_comparisons_keep_the_parts(results):
    east = tiny_population(residences=["East/rural"], top_parity=1).with_parts("region", "setting")
    other = Scenario(east, 2002).run()
    both = famsim.sum_regions([results, other])
    rural = famsim.query(both, "persons", setting="rural", year=2000)["persons"].item()
    own = results["persons"].sel(year=2000).drop_sel(residence=URBAN).sum()
    assert rural == pytest.approx(own + east.totals.sum())
    compared = famsim.compare({"one": results, "both": both}, by="region")["indicators"]
    np.testing.assert_allclose(
        compared.sel(run="one", residence="North", measure="mean_household_size"),
        indicators_of(results, NORTH).sel(measure="mean_household_size"),
    )


def test_an_ensembles_sums_are_those_of_each_draws_own_run(uncertain, drawn):
    runs = [famsim.draw_scenario(uncertain, 1, number).run() for number in (1, 2, 3)]
    direct = np.array([indicators_of(run, URBAN) for run in runs])
    summed = sum_by(drawn, "setting").sel(residence="urban")
    np.testing.assert_allclose(summed["indicators"], direct, rtol=1e-9, atol=1e-9)
    medians = summed["quantiles"].sel(quantile=0.5)
    np.testing.assert_allclose(medians, np.median(direct, axis=0), rtol=1e-9, atol=1e-9)
    kept = with_part_quantiles(drawn.drop_dims("part_sum", errors="ignore"))["part_quantiles"]
    urban = kept.isel(part_sum=kept["label"].values.tolist().index("urban"))
    np.testing.assert_allclose(urban, summed["quantiles"])
    twice = sum_by(famsim.sum_regions([drawn, drawn]), "setting").sel(residence="urban")
    households = twice["indicators"].sel(measure="households")
    np.testing.assert_allclose(households, 2 * summed["indicators"].sel(measure="households"))


def test_a_backtest_takes_figures_by_either_part(results, drawn, scenario, tmp_path):
    famsim.save_base(scenario.base, tmp_path / "base.nc")
    rows = ["2002,North,,3.1", "2002,Total,urban,3.2", "2002,West,urban,3.3", "2002,,,3.4"]
    (tmp_path / "seen.csv").write_text("\n".join(["year,region,setting,mean_size", *rows]))
    (tmp_path / "s.toml").write_text('base = "base.nc"\nuntil = 2002\nobserved = "seen.csv"')
    table = famsim.backtest(results, famsim.load_scenario(tmp_path / "s.toml").observed, drawn)
    assert table["residence"].tolist() == ["North/total", "total/urban", "West/urban", "total"]
    cut = [indicators_of(results, each) for each in (NORTH, URBAN, ["West/urban"], LABELS)]
    direct = [each.sel(year=2002, measure="mean_household_size") for each in cut]
    np.testing.assert_allclose(table["famsim"], direct)
    assert (table["low"] < table["high"]).all()
    given = pd.DataFrame({"year": [2002], "region": "North", "measure": "mean_size", "value": 3.1})
    assert famsim.backtest(results, given)["headship"].item() == table["headship"][0]


LAYOUT = """
[columns]
household = ["home"]
age = "age"
sex = "sex"
marital = "status"
relationship = "role"
[codes]
sex = { female = ["f"], male = ["m"] }
marital = { single = ["s"], married = ["m"] }
relationship = { head = [1], spouse = [2], child = [3] }
[parts.region]
column = "state"
codes = { North = [1], South = [2], West = [3] }
[parts.setting]
column = "town"
codes = { urban = [1], rural = [0], unknown = [9] }
"""


def test_a_roster_builds_the_residence_from_two_columns(tmp_path):
    homes = [(2, 0)] * 2 + [(1, 1)] * 3 + [(1, 0), (3, 1), (3, 9)]
    family = ["40,m,m,1", "38,f,m,2", "9,f,s,3"]
    rows = [f"{n},{state},{town},{who}" for n, (state, town) in enumerate(homes) for who in family]
    (tmp_path / "roster.csv").write_text("\n".join(["home,state,town,age,sex,status,role", *rows]))
    (tmp_path / "layout.toml").write_text(LAYOUT)
    layout = famsim.load_layout(tmp_path / "layout.toml")
    base = famsim.tabulate(tmp_path / "roster.csv", layout, 2000, top_age=50, top_parity=1).base
    assert base.space.residences == ("North/urban", "North/rural", "South/rural", "West/urban")
    assert base.space.parts["region"] == ("North", "North", "South", "West")
    np.testing.assert_allclose(base.totals, [9, 3, 6, 6])
    assert any("setting, from other households" in note for note in base.notes)
