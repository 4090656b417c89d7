"""Reports of many regions and areas, in a browser. The regions and their shapes are made up."""

import json
import re

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.report.area_report import area_report
from famsim.report.regions import region_section
from famsim.report.residences import residence_sections
from famsim.report.rounding import count
from famsim.testing import tiny_population
from tests import browsing
from tests.synthetic_maps import area_figures, box, feature, tiles, write_map

browser, visit = browsing.browser, browsing.visit
MARKUP = "</script><img src=x>'\""
NAMES = (MARKUP, "=1+1", "Cañón", *(f"Region {number}" for number in range(4, 52)))


@pytest.fixture(scope="module")
def run(small_scenario):
    base = tiny_population(residences=NAMES, top_parity=1, cohabiting=False)
    rates = np.random.default_rng(0).uniform(0, 0.001, (51, 51)) * (1 - np.eye(51))
    flows = xr.DataArray(rates, {"origin": list(NAMES), "destination": list(NAMES)})
    persons = base.data.sum(["k", "m", "p", "c", "residence"]).expand_dims(year=[2001, 2002])
    scenario = attrs.evolve(small_scenario, base=base).with_schedules(
        flows=famsim.Rates(flows), population_totals=famsim.Counts(persons)
    )
    return scenario.run(2002)


@pytest.fixture(scope="module")
def folder(run, tmp_path_factory):
    out = tmp_path_factory.mktemp("regions")
    shapes = write_map(out / "map.json", tiles([*NAMES[:-1], "<b>Atlantis"], 9))
    famsim.write_results(run, out, boundaries=shapes)
    return out


def column(page, number):
    return page.locator(f".listing tbody td:nth-child({number})").all_text_contents()


def views(path):
    scripts = re.findall(r'<script type="application/json">(.*?)</script>', path.read_text("utf-8"))
    return [view for view in map(json.loads, scripts) if "noun" in view]


def test_51_regions_can_be_sorted_searched_and_mapped(visit, run, folder):
    page, households = visit(folder), run["households"].sum(["type", "size"]).to_pandas()
    last = households.loc[2002].sort_values(ascending=False)
    assert column(page, 1) == page.locator(".panel b").all_text_contents() == list(last.index)
    assert column(page, 2) == [f"{value:,.0f}" for value in last]
    assert f"{last.sum():,.0f}" in page.inner_text("tfoot")
    assert page.locator(".map path").count() == 50
    assert "no shape for 'Region 51'" in page.inner_text(".map")
    assert "'<b>Atlantis'" in page.inner_text(".map")
    assert page.locator("img").count() == 0

    growth = (last / households.loc[2000]).sort_values()
    for names in (growth.index[::-1], growth.index):
        page.click("th button:has-text('Change since 2000')")
        assert column(page, 1)[0] == names[0]
    fills = [
        page.get_attribute(f"path[data-area='{NAMES.index(n)}']", "fill")
        for n in growth.index[[0, -1]]
    ]
    assert fills[0].startswith("hsl(28")  # orange for a fall, and blue for a rise
    assert fills[1].startswith("hsl(205")
    with page.expect_download() as download:
        page.click(".listing .download")
    table = pd.read_csv(download.value.path(), index_col="Residence")
    assert table.loc["'=1+1", "Households"] == approx(last["=1+1"], abs=0.5)

    page.fill("[name=search]", "CANON")
    assert column(page, 1) == ["Cañón"]
    assert page.locator(".map path:not(.faded)").count() == 1
    page.select_option("[name=figure]", "Births")
    assert page.inner_text(".listing h3").endswith("2001")  # the last year has none
    page.fill("[name=when]", "0")
    births = run["events"].sel(event="births", year=2000, residence="Cañón").sum().item()
    assert column(page, 2) == [f"{births:,.0f}"]
    page.click(".map path[data-area='0']")
    assert column(page, 1) == [MARKUP]
    assert page.inner_text(".tip").startswith(MARKUP)
    page.fill("[name=search]", "nowhere")
    assert "No name matches" in page.inner_text(".listing")


def test_the_flows_and_the_holding_are_told(run, folder):
    charts, flows = famsim.charts(run), run["flows"].sel(year=2000, drop=True).to_series()
    origin, destination = flows.idxmax()
    there, back = charts["flows"].table.iloc[:2].to_dict("records")
    assert there["pair"] == f"{origin} → {destination}"
    assert [there["persons"], back["persons"]] == [flows.max(), flows[destination, origin]]
    own = charts["flows_by_residence"].table.set_index(["year", "residence", "other", "direction"])
    assert own["persons"][2000, destination, origin, "Arrive from"] == flows.max()
    added, removed = (
        run["adjustments"].sel(adjustment=f"persons_{way}_to_meet_totals").sum().item()
        for way in ("added", "removed")
    )
    said = f"added {count(added)} persons and removed {count(removed)}"
    assert said in (folder / "report.html").read_text("utf-8")


def test_3000_areas_can_be_paged_and_narrowed(visit, tmp_path):
    names = [f"Area {number}" for number in range(3000)]
    central = area_figures(names, range(2010, 2051))
    figures = central * xr.DataArray([0.9, 1, 1.1], {"quantile": [0.1, 0.5, 0.9]})
    html = area_report(
        figures,
        title="Areas",
        notes=["A note."],
        warnings=["A doubt."],
        parents={name: f"Parent {at // 100}" for at, name in enumerate(names)},
        boundaries=write_map(tmp_path / "map.json", tiles(names, 75)),
    )
    (tmp_path / "report.html").write_text(html, "utf-8")
    page = visit(tmp_path, has_charts=False)
    assert "9 of the 41 years" in page.inner_text("#part-2 > p")
    assert page.locator(".map path").count() == 3000
    page.click("[name=next]")
    ranked = central.sel(year=2050, measure="households").to_series().sort_values(ascending=False)
    assert column(page, 1) == list(ranked.index[60:120])
    assert column(page, 4)[0] == f"{0.9 * ranked.iloc[60]:,.0f}"
    page.select_option("[name=within]", "Parent 7")
    page.select_option("[name=figure]", "One-person")
    page.fill("[name=when]", "2")
    page.click("th button:text-is('Area')")
    assert column(page, 1) == names[700:760]
    share = central.sel(year=2020, measure="size_1", area="Area 700").item()
    assert column(page, 3)[0] == f"{share:.1%}"
    page.fill("[name=search]", "area 71")
    assert page.locator(".panel").count() == page.locator(".map path:not(.faded)").count() == 10


def test_one_year_of_one_figure_with_gaps_has_a_report(visit, tmp_path):
    figures = area_figures("abc", [2020]).sel(measure=["size_2"]).copy()
    figures[0, 0] = np.nan
    shapes = write_map(tmp_path / "m.json", [feature([box(0, 0, 5e5, 5e5)], name="a")])
    html = area_report(figures, title="", notes=[], warnings=[], boundaries=shapes)
    (tmp_path / "report.html").write_text(html, "utf-8")
    page = visit(tmp_path, has_charts=False)
    assert (column(page, 1)[-1], column(page, 2)[-1]) == ("a", "-")
    assert page.inner_text(".legend") == "No figure"


def test_a_section_keeps_to_its_size_by_leaving_out_the_smallest():
    figures = area_figures([str(number) for number in range(500)], range(2000, 2021))
    section = region_section("", figures, "area", most_numbers=1000)
    assert sum(np.size(each["values"]) for each in section.regions["figures"]) <= 1000
    largest = figures.sel(year=2000, measure="households").to_series().nlargest(40)
    assert set(section.regions["names"]) == set(largest.index)
    assert "5 of the 21 years and 40 of the 500 rows" in section.paragraphs[0]


def test_a_part_has_the_figures_of_its_residences_together(run):
    region = ("residence", [f"Group {at % 5}" for at in range(51)])
    residences = run.assign_coords(region=region)["residence"]
    by_region, whole = residence_sections(residences, famsim.indicators(run), None)
    assert (by_region.title, whole.regions["parents"][6]) == ("By region", "Group 1")
    direct = famsim.indicators(run.isel(residence=slice(1, None, 5))).sel(residence="total")
    shown = {each["name"]: each for each in by_region.regions["figures"]}
    for name, measure in (
        ("Households", "households"),
        ("Mean size", "mean_household_size"),
        ("Aged 65+", "share_65plus"),
        ("65+ alone", "share_65plus_alone"),
        ("Three-generation", "three_generation"),
    ):
        values = np.array(shown[name]["values"][0][1]) / shown[name]["scale"]
        assert values == approx(direct.sel(measure=measure).values, rel=1e-4, abs=1e-5)


def test_studies_of_residences_with_parts(visit, small_scenario, tmp_path, cli):
    labels = tuple(f"{region}/{area}" for region in "ABCDEFG" for area in ("rural", "urban"))
    base = tiny_population(residences=labels, top_parity=1, cohabiting=False)
    scenario = attrs.evolve(small_scenario, base=base.with_parts("region", "setting"), until=2001)
    drawn = famsim.ensemble(scenario, 3, 0, tmp_path / "e", workers=1)
    shapes, report = write_map(tmp_path / "m.json", tiles("ABCDEFG", 4)), tmp_path / "e/report.html"
    assert cli("export", tmp_path / "e", report, "--map", shapes)[0] == 0
    regions, residences = views(report)
    assert (len(regions["shapes"]), residences["shapes"]) == (8, None)
    sums = drawn["indicators"].sel(year=2001, measure="population", residence=list(labels[:2]))
    population = regions["figures"][1]
    shown = [band[0][1] / population["scale"] for band in population["values"]]
    assert shown == approx(np.sort(sums.sum("residence"))[[1, 0, 2]], abs=0.5)
    assert "G/urban" in famsim.charts(drawn)["households"].table["residence"].values

    results = scenario.run()
    famsim.compare({"a": results, "b": results}, tmp_path / "c")
    headings = visit(tmp_path / "c").locator(".listing").first.locator("th").all_text_contents()
    assert headings == ["Region", "Households, a", "Change since 2000", "Households, b"]
    famsim.write_results(results, tmp_path / "r", boundaries=shapes)
    assert views(tmp_path / "r/report.html")[0]["names"] == [*"ABCDEFG", "total"]
    assert "failed to draw" not in (tmp_path / "r/report.html").read_text("utf-8")


def test_export_reaches_any_residence_and_replaces_only_reports(cli, run, folder, tmp_path):
    choice = "--select", "residence=Cañón"
    assert cli("export", folder, tmp_path / "a.svg", "--chart", "elderly", *choice)[0] == 0
    assert "Residence: Cañón" in (tmp_path / "a.svg").read_text("utf-8")
    assert cli("export", folder, tmp_path / "t.xlsx", "--ages", 50, *choice)[0] == 0
    summary = pd.read_excel(tmp_path / "t.xlsx", "Summary", engine="calamine")
    whole = famsim.summary_table(run).query("residence in ['Cañón', 'total']")
    assert summary["households"].values == approx(whole["households"].values)
    (tmp_path / "mine.html").write_text("<p>Mine</p>")
    assert "not a famsim report" in cli("export", folder, tmp_path / "mine.html")[2]


def test_a_map_that_fits_nothing_is_refused_before_the_run(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(famsim.Scenario, "run", lambda *_, **__: pytest.fail("It ran."))
    shapes = write_map(tmp_path / "m.json", tiles("ab", 2))
    for command in ("run", "ensemble"):
        code, _, said = cli(command, "china-1990", "--out", tmp_path / "out", "--map", shapes)
        assert code == 2
        assert "no feature matches any of the names 'rural', 'urban'" in said


def test_few_residences_gain_a_table_only_with_a_map(short_run, tmp_path):
    assert not residence_sections(short_run["residence"], famsim.indicators(short_run), None)
    shapes = write_map(tmp_path / "m.json", tiles(["Rural", "Urban"], 2))
    famsim.write_results(short_run, tmp_path, boundaries=shapes)
    assert views(tmp_path / "report.html")[0]["names"] == ["rural", "urban", "total"]
