import re

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.calibration import from_base
from famsim.calibration.own_levels import guess_life_expectancy
from famsim.testing import tiny_population
from tests.audit import audit
from tests.builders import couples, kids, people, population


@pytest.fixture
def built(monkeypatch):
    """Gathers what `init` builds in memory, so that no test need calibrate twice."""
    kept, build = [], famsim.scenario_from_base
    monkeypatch.setattr(
        famsim, "scenario_from_base", lambda *a, **k: kept.append(build(*a, **k)) or kept[-1]
    )
    return kept


def assert_same_run(path, scenario, until):
    saved, own = famsim.load_scenario(path).run(until), scenario.run(until)
    audit(saved)
    for name in ("persons", "households"):
        xr.testing.assert_allclose(saved[name], own[name], rtol=1e-4, atol=1e-3)


def with_every_example(path):
    text = re.sub(r"(?m)^(tfr|life_expectancy) = .*$", "", path.read_text("utf-8"))
    examples = r"\[measures|(tfr|delay|ever|number|life_expectancy\.\w+) = |standard = \""
    text = re.sub(rf"(?m)^# (Or: |and )?(?={examples})", "", text)
    path.with_name("all.toml").write_text(text, "utf-8")
    return famsim.load_scenario(path.with_name("all.toml"))


@pytest.mark.usefixtures("unfitted")
def test_a_base_alone_gives_a_scenario_that_says_what_is_guessed(cli, tmp_path, mexico, built):
    famsim.save_base(mexico.base, tmp_path / "base.nc")
    path = tmp_path / "plans" / "a.toml"
    code, _, said = cli("init", path, "--base", tmp_path / "base.nc", "--year", 2010)
    assert (code, "Warning: Mortality is a placeholder" in said) == (0, True)
    assert_same_run(path, built[0].scenario, 2012)
    assert len(pd.read_csv(path.with_name("a-data") / "fit.csv")) == len(built[0].fit)

    changed = with_every_example(path)
    assert {"mortality_by_status", "divorce"} <= set(changed.schedules)
    assert {"urban", "divorce", "leaving_home", "immigration"} <= set(changed.measures)
    assert (changed.check(), changed.warnings) == ([], ())
    assert set(changed.uncertainty) == set(famsim.load_scenario("mexico-2010").uncertainty)


@pytest.mark.usefixtures("unfitted")
def test_a_given_life_expectancy_takes_the_placeholders_place(cli, tmp_path, mexico):
    famsim.save_base(mexico.base, tmp_path / "base.nc")
    command = "init", tmp_path / "a.toml", "--base", tmp_path / "base.nc", "--life-expectancy"
    assert "Give women's and men's" in cli(*command, 7.8, 72)[2]
    code, _, said = cli(*command, 78.5, 72)
    assert (code, "placeholder" in said) == (0, False)
    asked = famsim.measure_table(famsim.load_scenario(tmp_path / "a.toml").run(2011))
    asked = asked.query("measure == 'mortality.life_expectancy' and year == 2010 and sex != 'both'")
    assert asked.groupby("sex")["asked"].max().to_dict() == {"female": 78.5, "male": 72}


def test_a_roster_and_the_uns_levels_follow_the_uns_population(cli, tmp_path, data, built):
    roster = data / "rosters" / "spain-ecv" / "persons_2008.csv.gz"
    cli("tabulate", roster, "--layout", "eu-silc", "--year", 2008, "--out", tmp_path / "base.nc")
    path = tmp_path / "spain.toml"
    options = "--base", tmp_path / "base.nc", "--country", "ESP", "--data", data
    code, _, said = cli("init", path, *options)
    assert (code, "98.1% of the UN's" in said, "Warning" in said) == (0, True, False)
    assert_same_run(path, built[0].scenario, 2010)
    assert with_every_example(path).check() == []

    run = famsim.load_scenario(path).run(2018)["population"]
    un = famsim.CountryData(data, "ESP").population
    for ages in (slice(14), slice(15, 39), slice(40, 64), slice(65, 79), slice(80, None)):
        own, theirs = run.sel(age=ages), un.sel(age=ages)
        growth = theirs.sel(year=2018).sum() / theirs.sel(year=2008).sum()
        reached = own.sel(snapshot=2018).sum() / own.sel(snapshot=2008).sum()
        assert float(reached) == approx(float(growth), rel=0.02)


def test_fertility_is_near_the_official_and_higher_in_the_country(mexico):
    tfr = from_base.with_levels(mexico.base, None, 2000).measures["fertility"].values["tfr"]["2010"]
    assert 1.9 < tfr["urban"] < 2.34 < tfr["rural"] < 3.2  # the UN has 2.34 for Mexico


def test_residences_share_the_uns_births_without_changing_them(mexico, data):
    un = famsim.CountryData(data, "MEX")
    apart = from_base.with_levels(mexico.base, un, 2000).with_measures(urban=None)
    national = float(un.indicators["tfr"].sel(year=[2010, 2011]).mean())
    alike = apart.with_measures(fertility={"tfr": national})
    own, even = (
        each.run(2011)["events"].sel(event="births").sum(["year", "sex"]) for each in (apart, alike)
    )
    assert float(own.sum()) == approx(float(even.sum()), rel=0.003)
    assert own.sel(residence="rural") > 1.1 * even.sel(residence="rural")


def test_the_guess_at_life_expectancy_is_as_good_as_it_says(data):
    persons = pd.read_csv(data / "un" / "population_1july_single_age_wide.csv.gz")
    ages = persons.query("year == 2000").groupby("country_code").sum().filter(regex=r"^a\d")
    ages = ages[ages.sum(axis=1) > 1e6][::4]
    levels = pd.read_csv(data / "un" / "indicators_annual.csv.gz", index_col=[1, 0]).loc[2000]
    space, misses = famsim.StateSpace(top_age=50, top_parity=1), []
    for code, row in ages.iterrows():
        base = population(people(row[:15].sum(), 5), people(row[15:].sum(), 40), space=space)
        known = levels.loc[code, ["e0_female", "e0_male"]].to_numpy()
        misses.append(guess_life_expectancy(base, [2000]).values.ravel() - known)
    assert np.abs(misses).mean() < 5.5


@pytest.mark.usefixtures("unfitted")
def test_a_base_without_young_children_gets_a_marked_placeholder_and_still_runs(cli, tmp_path):
    space = famsim.StateSpace(top_age=80, top_parity=2, cohabiting=False, collective=True)
    groups = couples(100, 30, c=2), kids(200, 13), people(5, 80, k="collective")
    famsim.save_base(population(*groups, space=space), tmp_path / "base.nc")
    code, _, said = cli("init", tmp_path / "a.toml", "--base", tmp_path / "base.nc")
    assert (code, "Fertility is therefore a placeholder" in said) == (0, True)
    scenario = famsim.load_scenario(tmp_path / "a.toml")
    results = scenario.run()
    audit(results)
    assert "collective" in scenario.measures
    assert results["events"].sel(event=["births", "marriages", "divorces"]).sum("year").min() > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--base now.nc --year 2001", "is of 2000"),
        ("--base now.nc --earlier now.nc", "not before"),
        ("--base now.nc --earlier regions.nc", "residences north"),
        ("--base now.nc --earlier none.nc", "none.nc"),
        ("--earlier now.nc", "needs --base"),
        ("--base now.nc --data un", "needs --country"),
        ("--base now.nc --extends mexico-2010", "neither"),
        ("--base now.nc --unmatched single", "--unmatched"),
        ("now.nc --base now.nc", "it exists"),
        ("taken.toml --base now.nc", "taken-data: it exists"),
        ("--base now.nc --country Spian --data DIR", "Spain"),
        ("--base old.nc --country ESP --data DIR", "not 1970"),
    ],
)
def test_init_refuses_before_it_calibrates(cli, tmp_path, monkeypatch, request, options, words):
    folder = request.getfixturevalue("data") if "DIR" in options else None
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(from_base, "calibrate", None)
    base = tiny_population()
    regions = population(people(1, 30), space=famsim.StateSpace(50, 1, ["north"]))
    famsim.save_base(base, "now.nc")
    famsim.save_base(attrs.evolve(base, year=1970), "old.nc")
    famsim.save_base(attrs.evolve(regions, year=1990), "regions.nc")
    (tmp_path / "taken-data").mkdir()
    code, _, said = cli("init", *(folder if each == "DIR" else each for each in options.split()))
    assert (code, words in said, list(tmp_path.glob("*.toml"))) == (2, True, [])
