"""What the commands print and draw of scenarios with many files, comparisons and ensembles."""

import pytest

import famsim
from famsim.cli.output import folding_plain_reads
from famsim.core.notes import account, listening, warn


@pytest.fixture
def two_runs(small_scenario, short_run, tmp_path):
    fewer = small_scenario.with_measures(fertility={"tfr": 1}).run()
    for name, results in {"usual": short_run, "fewer": fewer}.items():
        famsim.write_results(results, tmp_path / name, report=False)
    return {"usual": short_run, "fewer": fewer}


def test_a_comparison_prints_each_runs_headlines_and_exports_a_chart(cli, two_runs, tmp_path):
    folder = tmp_path / "both"
    printed = cli("compare", *(tmp_path / name for name in two_runs), "--out", folder)[1]
    rows = [line.split() for line in printed.splitlines()]
    tables = [famsim.summary_table(results) for results in two_runs.values()]
    last = [table.query("year == 2003 and residence == 'total'") for table in tables]
    assert rows[0] == ["In", "2003", "usual", "fewer"]
    assert ["Mean", "size", *(f"{row['mean_household_size'].item():.2f}" for row in last)] in rows

    assert cli("export", folder, tmp_path / "a.svg", "--chart", "households")[0] == 0
    assert ">fewer<" in (tmp_path / "a.svg").read_text("utf-8")
    assert "households" in cli("export", folder, tmp_path / "a.svg", "--chart", "pyramid")[2]
    assert "it holds a comparison" in cli("export", folder, tmp_path / "a.xlsx")[2]


def test_an_ensemble_exports_the_chart_of_a_residence(cli, small_scenario, tmp_path):
    famsim.ensemble(small_scenario, 2, 0, tmp_path / "draws", workers=1)
    residence = small_scenario.base.space.residences[0]
    choice = "--chart", "households", "--select", f"residence={residence}"
    assert cli("export", tmp_path / "draws", tmp_path / "a.svg", *choice)[0] == 0
    assert f"Residence: {residence}" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize("files", [4, 5])
def test_many_plain_files_are_one_note_and_the_others_are_still_said(files):
    plain = [f"{number}.csv: 3 rows read (UTF-8, decimal points)." for number in range(files)]
    unusual = "mine.csv: 3 rows read (UTF-8, decimal commas)."
    with listening(quietly=True) as heard, folding_plain_reads():
        for text in (*plain, unusual):
            account(text)
        warn("It is odd.")
    said = plain if files == 4 else ["5 files read (UTF-8). `famsim check` lists them."]
    assert heard.notes == (*said, unusual)
    assert heard.warnings == ("It is odd.",)
