"""A report's title, its rounding and its methods paragraph."""

import html
import json
import re
from pathlib import Path

import attrs
import pandas as pd
import pytest
import xarray as xr

import famsim
from famsim.report.methods.paragraph import methods
from famsim.report.rounding import counts
from famsim.report.titles import title_of
from famsim.testing import tiny_population


def paragraph_in(folder):
    page = (folder / "report.html").read_text("utf-8")
    return html.unescape(re.search(r"<h2>Methods, to cite</h2>\s*<p>(.*?)</p>", page, re.S)[1])


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1_130_510_638, 1_385_366_106], ["1.13 billion", "1.39 billion"]),
        ([850e6, 1_210.4e6], ["850 million", "1,210 million"]),
        ([10_512_345, 10_534_321], ["10.512 million", "10.534 million"]),
        ([950_123, 1_234_567], ["950,000", "1,235,000"]),
        ([1234.2, 1240.7], ["1,234", "1,241"]),
        ([999.7e6], ["1.00 billion"]),
        ([-2.5e6, 0, float("nan")], ["-2.50 million", "0.00 million", "-"]),
    ],
)
def test_counts_share_a_unit_and_show_their_change(values, texts):
    assert counts(values) == texts


WHAT = "population and households, 1990 to 2050"
KENYA = "UN Population Division: tables for Kenya, 1990."


@pytest.mark.parametrize(
    ("name", "source", "title"),
    [
        ("china-1990", "", f"China's {WHAT}"),
        ("china-1990-low-mortality", "", f"China's {WHAT} (scenario “low mortality”)"),
        ("South Africa 1990", "", f"South Africa's {WHAT}"),
        ("usa-1990", "", f"The United States of America's {WHAT}"),
        ("philippines", "", f"Philippines: {WHAT}"),
        ("mexico-city-1990", "", f"Mexico city: {WHAT}"),
        ("low_tfr", KENYA, f"Kenya's {WHAT} (scenario “low TFR”)"),
        ("scenario", KENYA, f"Kenya's {WHAT}"),
        ("", "", "Population and households, 1990 to 2050"),
        ("Ageing in rural Kenya", KENYA, "Ageing in rural Kenya"),
    ],
)
def test_the_title_is_in_words(name, source, title):
    scenario = json.dumps({"base": {"year": 1990, "source": source}})
    made = xr.Dataset(coords={"year": [1990, 2050]}, attrs={"title": name, "scenario": scenario})
    assert title_of(made) == title


class Calm(famsim.Process):
    def apply(self, population, year):
        return population


def test_the_paragraph_gives_the_sources_levels_and_changed_steps(small_scenario):
    base = attrs.evolve(small_scenario.base, source="A census.", synthetic=True)
    scenario = (
        attrs.evolve(small_scenario, base=base)
        .with_measures(fertility={"tfr": {2000: 2.4, 2002: 1.8}, "source": "A register."})
        .replace_step("last_child", Calm())
        .insert_step("lull", Calm(), after="mortality")
        .remove_step("moving_in")
    )
    results = scenario.run()
    text = methods(results)
    for words in (
        f"from 2000 to 2003 with famsim {results.attrs['famsim_version']}",
        "Zeng, Vaupel and Wang",
        "is synthetic: it was simulated and fitted to published tables (A census)",
        "fertility (A register)",
        "No source is stated for mortality",
        "Between 2000 and 2002",
        "fertility rate went from 2.40 to 1.80",
        "life expectancy at birth from 70.0 to 70.0 years",
        "replaced last child (by tests.Calm); added lull (tests.Calm); left out moving in.",
    ):
        assert words in text
    resumed = scenario.run(start=scenario.snapshot(scenario.run(2001)))
    assert "The years before 2001 come from an earlier run" in methods(resumed)


def test_a_plain_script_gets_no_claims(short_run):
    text = methods(short_run)
    assert "The sources of the rates are not stated." in text
    assert "steps" not in text
    bare = methods(famsim.Scenario(attrs.evolve(tiny_population(), source=""), 2000).run())
    assert bare.endswith("The base population of 2000 has no stated source.")


def test_many_schedules_and_regions_leave_it_short(short_run):
    scenario = json.loads(short_run.attrs["scenario"])
    scenario["base"]["residences"] = [f"Region {number}" for number in range(51)]
    scenario["schedules"] = {f"s{n}": {"source": f"Assumed {n}. " * 60} for n in range(40)}
    text = methods(short_run.assign_attrs(scenario=json.dumps(scenario)))
    assert "51 in all" in text
    rest = 40 - text.count("(Assumed")
    assert f"{rest} further inputs, at least {rest} of them assumed" in text
    assert len(text.split()) < 300


@pytest.mark.parametrize("version", [1, 2])
def test_results_of_earlier_releases_get_one(version, tmp_path):
    results = famsim.open_results(Path(__file__).parent / f"version_{version}" / "out")
    famsim.write_results(results, tmp_path)
    # Steps that famsim has gained since were not left out by the scenario.
    assert "left out" not in paragraph_in(tmp_path)
    assert famsim.open_results(tmp_path).attrs["title"] == "scenario"


def test_each_study_says_what_it_did(small_scenario, short_run, tmp_path):
    drawn = famsim.ensemble(small_scenario, 2, 7, tmp_path / "e", workers=1)
    famsim.sensitivity(small_scenario, ["fertility.tfr"], out=tmp_path / "s", until=2001, workers=1)
    low = small_scenario.with_measures(fertility={"tfr": 1.5}).run()
    famsim.compare({"usual": short_run, "low": low}, tmp_path / "c")
    famsim.write_results(famsim.sum_regions([short_run, low]), tmp_path / "r")
    for folder, words in (
        ("e", "2 runs (seed 7) with random draws of the total fertility rate (a random walk"),
        ("e", "fertility rate went from 2.00 to 2.00"),
        ("s", "the total fertility rate was moved 5% down and up"),
        ("c", "“low” differs in the total fertility rate."),
        ("r", "the sum of regions"),
    ):
        assert words in paragraph_in(tmp_path / folder)
    assert "added draw by draw" in methods(famsim.sum_regions([drawn, drawn]))


def test_small_areas_have_their_runs_paragraph(small_scenario, tmp_path):
    run = attrs.evolve(small_scenario, base=tiny_population(residences=["all"])).run(2001)
    persons = run["persons"].sel(year=2000).sum(["m", "residence"]).to_dataframe("population")
    people = pd.concat({"North": persons / 2, "South": persons / 2}, names=["area"])
    half = float(run["households"].sel(year=2000).sum()) / 2
    homes = pd.DataFrame({"area": ["North", "South"], "year": 2000, "households": half})
    famsim.downscale(run, [people.reset_index().assign(year=2000), homes], tmp_path)
    assert "fertility rate was 2.00" in paragraph_in(tmp_path)
    assert "2 small areas were then derived for 2000 to 2001" in paragraph_in(tmp_path)
    assert "2000 to 2001, by small area</h1>" in (tmp_path / "report.html").read_text("utf-8")


def test_a_source_is_not_cited_for_a_level_that_was_changed(small_scenario):
    sourced = small_scenario.with_measures(fertility={"source": "A register."})
    changed = sourced.with_measures(fertility={"tfr": 1.5}).with_measures(fertility={"tfr": 1.4})
    assert "(Changed in this scenario. Before that: A register)" in methods(changed.run(2000))
