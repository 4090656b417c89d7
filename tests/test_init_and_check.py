import re

import pytest

import famsim
from famsim_mexico import DATA
from tests.audit import audit
from tests.builders import couples, kids, people, population


def test_the_default_scenario_runs_and_so_do_its_commented_measures(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init")[0] == cli("check", "scenario.toml")[0] == 0
    assert cli("init")[0] == 2
    text = re.sub(r"# (\w+\.\w+ = )", r"\1", (tmp_path / "scenario.toml").read_text())
    (tmp_path / "all.toml").write_text(text)
    scenario = famsim.load_scenario("all.toml")
    assert len(scenario.measures) == 6
    audit(scenario.run(2015))


@pytest.mark.parametrize("base", ["small", "mexico"])
def test_a_scenario_of_measures_alone_runs_from_a_base(cli, tmp_path, base):
    path = DATA / "base.nc"
    if base == "small":
        path = tmp_path / "base.nc"
        groups = couples(100, 30, c=2), kids(200, 13), people(5, 80, k="collective")
        famsim.save_base(population(*groups), path)
    assert cli("init", tmp_path / "plans" / "a.toml", "--base", path)[0] == 0
    results = famsim.load_scenario(tmp_path / "plans" / "a.toml").run()
    audit(results)
    assert results["events"].sel(event=["births", "marriages", "divorces"]).sum("year").min() > 0


def test_check_lists_every_problem_at_once(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(
        'extends = "mexico-2010"\nuntill = 2030\nsnapshots = [1999]\n'
        '[steps]\ndissolution = { custody = "mum", colour = 1 }\nurbanisation.urban = "city"\n'
        '[schedules]\ndivorce.rates = "none.csv"\nleaving_collective.rates = 0.1\n'
        "[measures]\nmortality = { life_expectancy = 800, e0 = 80 }\nfertility.iqr = 50"
    )
    code, _, errors = cli("check", tmp_path / "plan.toml")
    expected = [
        "untill",
        "1999",
        "mum",
        "colour",
        "city",
        "none.csv",
        "no collective",
        "800",
        "'e0'",
        "`iqr` 50",
    ]
    lines = errors.splitlines()
    assert (code, len(lines)) == (2, len(expected))
    assert all(any(word in line for line in lines) for word in expected)
    assert all("plan.toml" in line for line in lines)


def test_check_goes_on_without_a_base(cli, tmp_path):
    (tmp_path / "plan.toml").write_text('base = "none.nc"\nmeasures.divorce.ever = 30')
    errors = cli("check", tmp_path / "plan.toml")[2]
    assert all(word in errors for word in ("none.nc", "'until' is missing", "divide percentages"))
