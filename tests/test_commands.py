import errno
import io
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim

ROOT = Path(__file__).parents[1]
TABULATE = ("tabulate", "roster.csv", "--layout", "layout.toml", "--year", 2020, "--out", "base.nc")


@pytest.fixture
def village(tmp_path, monkeypatch, cli):
    """The example's folder as the working folder, with a base and a first run in `out`."""
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "village", tmp_path / "village"))
    assert cli(*TABULATE)[0] == 0
    assert cli("run", "scenario.toml", "--out", "out", "--until", 2022)[0] == 0


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_the_main_job_writes_the_promised_files(cli, tmp_path):
    code, summary, progress = cli("run", "mexico-2010", "--out", tmp_path, "--until", 2023)
    assert code == 0
    assert "115 million" in summary
    assert "13/13" in progress
    with xr.open_dataset(tmp_path / "results.nc") as results:
        assert results["population"].dims == (
            "snapshot",
            "age",
            "sex",
            "k",
            "m",
            "p",
            "c",
            "residence",
        )
        assert results["snapshot"].values.tolist() == [2010, 2020, 2023]
        assert results["m"].values.tolist() == [
            "single",
            "married",
            "widowed",
            "divorced",
            "cohabiting",
            "married_apart",
        ]
        assert results.attrs["format_version"] == 2

    table = pd.read_csv(tmp_path / "tables" / "summary.csv")
    assert ",".join(table) == (
        "year,residence,population,collective_population,population_65plus,households,"
        "mean_household_size,births,deaths,net_migration"
    )
    for _, rows in table.groupby("residence"):
        change = rows["births"] - rows["deaths"] + rows["net_migration"]
        assert rows["population"].diff().values[1:] == approx(change.values[:-1])
    households = pd.read_csv(tmp_path / "tables" / "households.csv")
    assert ",".join(households) == "year,residence,type,size,households,persons"
    persons = households.groupby(["year", "residence"], sort=False)["persons"].sum()
    assert persons.values == approx(table["population"].values)
    assert (persons[:, "rural"] + persons[:, "urban"]).values == approx(persons[:, "total"].values)


@pytest.mark.usefixtures("village")
def test_csv_output_is_the_table_alone(cli):
    table = pd.read_csv(io.StringIO(cli(*TABULATE, "--format", "csv")[1]), index_col="measure")
    assert (list(table), len(table), table.loc["size_1", "direct"]) == (
        ["model", "direct"],
        12,
        150,
    )
    printed = cli("run", "scenario.toml", "--out", "out", "--until", 2021, "--format", "csv")[1]
    assert printed == Path("out/tables/summary.csv").read_text()
    assert (
        cli("steps", "scenario.toml", "--format", "csv")[1].splitlines()[3]
        == "mortality,Mortality,,mortality"
    )


@pytest.mark.usefixtures("village")
def test_a_refusal_exits_with_2_and_leaves_the_earlier_run(cli):
    before = contents("out")
    with Path("scenario.toml").open("a") as file:
        file.write(
            "urban_share = { probabilities = 0.5 }\n"
        )  # found only once the run is under way
    code, _, errors = cli("run", "scenario.toml", "--out", "out")
    assert (code, "Traceback" in errors, "In 2020" in errors) == (2, False, True)
    assert contents("out") == before


@pytest.mark.usefixtures("village")
@pytest.mark.parametrize(("method", "calls"), [("open", 3), ("replace", 4), ("replace", 7)])
def test_a_failure_while_writing_leaves_the_earlier_run(cli, monkeypatch, method, calls):
    before, original, count = contents("out"), getattr(Path, method), iter(range(1, 100))

    def fail_once(*arguments, **options):
        if (method == "replace" or "wb" in arguments) and next(count) == calls:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments, **options)

    monkeypatch.setattr(Path, method, fail_once)
    code, _, errors = cli("run", "scenario.toml", "--out", "out")
    assert (code, "No space left" in errors) == (2, True)
    assert contents("out") == before


@pytest.mark.usefixtures("village")
def test_the_users_own_files_are_never_replaced(cli):
    Path("out/notes.txt").write_text("mine")
    assert cli("run", "scenario.toml", "--out", "out", "--until", 2021)[0] == 0
    assert Path("out/notes.txt").read_text() == "mine"
    assert famsim.open_results("out")["year"].values.tolist() == [2020, 2021]
    Path("out/results.nc").write_text("mine too")
    assert cli("run", "scenario.toml", "--out", "out")[0] == 2
    assert Path("out/results.nc").read_text() == "mine too"


@pytest.mark.usefixtures("village")
def test_a_newer_format_is_refused():
    famsim.open_results("out").assign_attrs(format_version=3).to_netcdf("newer.nc")
    with pytest.raises(famsim.InputError, match="Upgrade famsim"):
        famsim.open_results("newer.nc")


def test_help_does_not_load_the_engine():
    script = "import sys, famsim.cli.app; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
