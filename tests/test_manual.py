"""The manual's examples run."""

import re
import warnings
from pathlib import Path

import pytest

import famsim

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def test_the_readmes_script_is_the_example():
    script = ROOT / "examples" / "subclass_a_process.py"
    assert script.read_text("utf-8") in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize(
    "code",
    [code for page in sorted((ROOT / "docs").glob("*.md")) for code in blocks(page.name, "python")],
    ids=lambda code: code.split()[-1][:20],
)
def test_the_python_examples_run(code, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert capsys.readouterr().out or isinstance(names["base"], famsim.Population)


def test_the_measures_example_is_sound(tmp_path):
    (tmp_path / "plan.toml").write_text(blocks("measures.md", "toml")[0])
    assert famsim.load_scenario(tmp_path / "plan.toml").check() == []


def test_the_scenario_example_runs(tmp_path):
    (tmp_path / "plan.toml").write_text(blocks("scenarios.md", "toml")[0])
    scenario = famsim.load_scenario(tmp_path / "plan.toml")
    assert "coresidence_share" not in scenario.schedules
    assert scenario.run(until=2011).attrs["warnings"] == ""


def test_the_traits_example_is_sound(tmp_path):
    (tmp_path / "plan.toml").write_text(blocks("traits.md", "toml")[0])
    assert "birthplace" in famsim.load_scenario(tmp_path / "plan.toml").base.space.traits


def test_the_uncertainty_example_is_sound(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(blocks("uncertainty.md", "toml")[0])
    assert cli("check", tmp_path / "plan.toml")[0] == 0


@pytest.mark.parametrize("code", blocks("../CONTRIBUTING.md", "python"), ids=["process", "status"])
def test_the_contributors_recipes_run(code):
    with warnings.catch_warnings(action="error", category=UserWarning):  # of work that is undone
        exec(code, {})


def test_the_paths_and_pages_that_contributors_are_sent_to_exist():
    text = (ROOT / "CONTRIBUTING.md").read_text("utf-8")
    paths = set(re.findall(r"[`(]([\w.]+/[\w/.]*)[`)#]", text)) - {"data/", "derive/"}
    assert len(paths) > 20
    for path in (each for each in paths if "NAME" not in each):
        assert (ROOT / path).exists() or (ROOT / "famsim" / path).exists(), path
