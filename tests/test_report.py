"""The reports in a browser with no network, and the charts as images."""

import attrs
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.scenario import registry
from famsim.testing import tiny_population
from tests import browsing

browser, visit = browsing.browser, browsing.visit


def test_the_controls_change_the_charts_and_the_table_downloads(visit, short_run, tmp_path):
    famsim.write_results(short_run, tmp_path)
    page = visit(tmp_path)
    households = short_run["households"].sum(["residence", "type", "size"]).values
    assert f"from {households[0]:,.0f} to {households[-1]:,.0f}" in page.inner_text("#part-1")
    first = page.locator("figure").first
    pyramid = page.locator("figure", has_text="Population by age and sex")
    for change, chart in (
        (lambda: pyramid.locator("[name=year]").fill("0"), pyramid),
        (lambda: pyramid.locator("[name=by]").select_option("Living arrangement"), pyramid),
        (lambda: pyramid.locator("[name=residence]").select_option("rural"), first),
    ):
        before = chart.locator("svg").inner_html()
        change()
        changed = "([svg, before]) => svg.innerHTML != before"
        page.wait_for_function(changed, arg=[chart.locator("svg").element_handle(), before])
    assert "With spouse only" in pyramid.locator("svg").text_content()
    with page.expect_download() as download:
        first.locator(".download").click()
    table = pd.read_csv(download.value.path()).query("residence == 'total'")
    assert table.groupby("year")["households"].sum().values == approx(households, rel=1e-6)
    page.emulate_media(media="print")
    assert first.locator("svg").is_visible()
    assert not first.locator(".download").is_visible()


def test_labels_stay_text(visit, small_scenario, tmp_path):
    markup = "</script><script>document.title='run'</script><img src=x>'\""
    base = tiny_population(residences=(markup, "=1+1"))
    scenario = attrs.evolve(small_scenario, base=base, name=markup, description=markup)
    famsim.write_results(scenario.run(), tmp_path)
    page = visit(tmp_path)
    assert page.title() == page.inner_text("h1") == markup
    assert page.locator("img").count() == 0
    assert page.locator("[name=residence]").first.locator("option").all_inner_texts()[2] == "=1+1"
    with page.expect_download() as download:
        page.locator(".download").first.click()
    assert "'=1+1" in set(pd.read_csv(download.value.path())["residence"])
    for position in (1, 2):
        page.locator("[name=residence]").first.select_option(index=position)
        assert page.locator("figure").first.locator(".mark-area path").count() > 3


def test_the_studies_reports_draw(visit, small_scenario, short_run, tmp_path):
    famsim.compare({"a": short_run, "b": small_scenario.run(2002)}, tmp_path / "c")
    famsim.ensemble(small_scenario, 3, 0, tmp_path / "e", workers=1)
    famsim.sensitivity(small_scenario, out=tmp_path / "s", until=2001, sobol=8, workers=1)
    for folder, words in (("c", "Age structure"), ("e", "8 of 10 draws"), ("s", "Sobol")):
        assert words in visit(tmp_path / folder).text_content("main")


def test_a_run_of_no_years_and_of_many_residences_has_a_report(visit, small_scenario, tmp_path):
    base = tiny_population(residences=tuple(map(str, range(30))), top_parity=1)
    famsim.write_results(attrs.evolve(small_scenario, base=base).run(2000), tmp_path)
    assert "12 largest" in visit(tmp_path).inner_text("aside")


def test_charts_save_and_replace_only_charts(short_run, tmp_path):
    chart = famsim.charts(short_run)["pyramid"].select(residence="urban", year=2001)
    for name, start in (("a.svg", b"<svg"), ("a.png", b"\x89PNG"), ("a.png", b"\x89PNG")):
        chart.save(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert "year: 2001" in chart._repr_svg_()
    (tmp_path / "mine.svg").write_text("<svg/>")
    with pytest.raises(famsim.InputError, match="not a famsim chart"):
        chart.save(tmp_path / "mine.svg")
    with pytest.raises(famsim.InputError, match="no residence 'town'"):
        chart.select(residence="town")


def test_a_plugin_that_fails_to_draw_does_not_cost_the_run(short_run, tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "LOCAL_PLUGINS", {})
    hook = "import famsim\n@famsim.hookimpl\ndef famsim_report(results):\n    return 1 / 0\n"
    (tmp_path / "faulty.py").write_text(hook)
    famsim.load_plugin(tmp_path / "faulty.py")
    famsim.write_results(short_run, tmp_path / "out")
    assert "failed to draw. ZeroDivisionError" in (tmp_path / "out/report.html").read_text("utf-8")


def test_results_that_a_script_has_cut_are_still_written(short_run, tmp_path):
    famsim.write_results(short_run.sel(year=slice(2001, None)), tmp_path)
    assert "From 2001 to 2003" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.warns(UserWarning, match="cannot be drawn"):
        famsim.write_results(short_run.drop_vars("living_arrangements"), tmp_path)
    assert "living_arrangements" not in famsim.open_results(tmp_path)


def test_the_life_course_commands_draw(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"age": range(100), "mx": 0.02}).to_csv("life.csv", index=False)
    moves = pd.DataFrame({"age": range(5), "from": "both", "to": "mother", "rate": 0.1})
    moves.to_csv("moves.csv", index=False)
    leaving = "--median 3 --iqr 5 --coresiding 0.8 --eventually-leaving 0.7"
    for command, words in (
        ("bare-branch --life-table life.csv", "Losing a father"),
        ("child-table moves.csv --at-birth both=1", "Mother"),
        (f"leaving-home {leaving}", "Years since marriage"),
    ):
        assert cli(*command.split(), "--chart", "chart.svg")[0] == 0
        assert words in (tmp_path / "chart.svg").read_text("utf-8")
    assert (tmp_path / "chart-cumulative.svg").exists()
