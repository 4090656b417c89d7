"""Odd labels can be typed, percentages say what they are of, and a refusal's advice works."""

import io
import re
import shlex

import attrs
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.core.notes import listening
from famsim.testing import tiny_population

PLACES = ("Bonaire, Saba", "Bonaire", "Saba", "+east", "Côte d'Or", "10-19", 'The "Hub", W', "a=b")
TFR = "sensitivity plain.toml --out s --workers 1 --measure fertility.tfr"


@pytest.fixture(scope="module")
def places(small_scenario, tmp_path_factory):
    """A run in which the nth place has n times the people of the first."""
    base = tiny_population(residences=PLACES, top_parity=1).to_dataset()
    first = base["population"].isel(residence=0, drop=True)
    base["population"] = first * base["residence"].copy(data=range(1, len(PLACES) + 1))
    results = attrs.evolve(small_scenario, base=famsim.Population.from_dataset(base)).run(2000)
    famsim.write_results(results, folder := tmp_path_factory.mktemp("places"))
    return folder, first.sum().item()


@pytest.fixture(scope="module")
def folders(small_scenario, short_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    famsim.write_results(short_run, folder / "run")
    famsim.write_results(small_scenario.run(2002), folder / "shorter")
    famsim.ensemble(small_scenario, 1, 0, folder / "draws", until=2001)
    famsim.save_base(small_scenario.base, folder / "base.nc")
    rates = pd.DataFrame({"age": range(91), "rate": [0] * 15 + [0.06] * 35 + [0] * 41})
    rates.to_csv(folder / "births.csv", index=False)
    plain = 'base = "base.nc"\nuntil = 2001\nschedules.fertility.rates = "births.csv"\n'
    (folder / "plain.toml").write_text(plain)
    return folder


@pytest.mark.parametrize(
    ("typed", "times"),
    [
        *((place, at + 1) for at, place in enumerate(PLACES)),
        ('"Bonaire","Saba"', 2 + 3),
        ('"Bonaire, Saba", Saba', 1 + 3),
        ('+east,The "Hub", W,10-19', 4 + 7 + 6),
        ("'+east", 4),
        ("Co\u0302te d\u2019Or", 5),
    ],
)
def test_a_place_is_selected_as_typed(cli, places, typed, times):
    folder, unit = places
    _, table, _ = cli(
        "query", folder, "persons", "--where", f"residence={typed}", "--format", "csv"
    )
    assert pd.read_csv(io.StringIO(table))["persons"].item() == approx(times * unit)


def test_a_list_with_two_readings_is_refused_with_both(cli, places):
    folder, unit = places
    code, _, errors = cli("query", folder, "persons", "--where", "residence=Bonaire,Saba,+east")
    assert code == 2
    sums = set()
    for advice in re.search(r"Write (.*) or (.*)\.", errors).groups():
        table = cli("query", folder, "persons", "--where", f"residence={advice}", "--format", "csv")
        sums.add(round(pd.read_csv(io.StringIO(table[1]))["persons"].item() / unit))
    assert sums == {1 + 4, 2 + 3 + 4}


def test_only_csv_marks_a_label(cli, places, tmp_path):
    folder, _ = places
    assert "<option>+east<" in (folder / "report.html").read_text("utf-8")
    assert ",'+east," in (folder / "tables/summary.csv").read_text("utf-8")
    for place in ("+east", "Bonaire, Saba"):
        choice = "--chart", "household_types", "--select", f"residence={place}"
        assert cli("export", folder, tmp_path / "a.svg", *choice)[0] == 0
        assert f"Residence: {place}<" in (tmp_path / "a.svg").read_text("utf-8")
    table = pd.DataFrame({"year": [1, 2], "y": 1.0, "place": "+east"})
    assert ">+east<" in famsim.Chart.lines("", table, "y", "", "place")._repr_svg_()
    cli("export", folder, tmp_path / "t.xlsx", "--ages", 50)
    summary = pd.read_excel(tmp_path / "t.xlsx", "Summary", engine="calamine")
    assert summary["residence"].tolist() == [*PLACES, "total"]


def test_percentages_say_what_they_are_of(cli, folders, short_run):
    words = "query", folders / "run", "persons", "--by", "sex", "--percent", "--where", "age=65+"
    said = "Percentages are of the persons with age 65+ in each year, not of all persons."
    assert cli(*words)[1].startswith(said)
    _, table, errors = cli(*words, "--format", "csv")
    assert errors.count(said) == 1
    old = short_run["persons"].sel(year=2000, age=slice(65, None))
    women = 100 * old.sel(sex="female").sum().item() / old.sum().item()
    assert pd.read_csv(io.StringIO(table))["percent"][0] == approx(women)
    with listening() as heard:
        table = famsim.query(short_run, "persons", "sex", percent=True, age=slice(65, None))
        whole = famsim.query(short_run, "persons", "sex", percent=True, total=True, year=2000)
    assert heard.notes == (table.attrs["percent"],) == (said,)
    assert whole.attrs["percent"] == "Percentages are of all persons in each year and residence."


def test_ranges_can_be_listed_and_an_open_end_is_told(cli, folders, short_run):
    table = cli("query", folders / "run", "persons", "--where", "age=0-14,65+", "--format", "csv")[
        1
    ]
    ages = short_run["persons"].sel(year=2000).sum(["residence", "sex", "m"]).values
    assert pd.read_csv(io.StringIO(table))["persons"][0] == approx(ages.sum() - ages[15:65].sum())
    assert "size, 7, is open" in cli("query", folders / "run", "households", "--where", "size=7")[2]
    assert "stops at age 17" in cli("query", folders / "run", "children", "--where", "age=0-24")[2]


@pytest.mark.parametrize(
    ("command", "wrong", "advice", "mended"),
    [
        ("query run persons", "--ages 5", "Add it to --by", "--ages 5 --by age"),
        ("query run persons --percent", "--where sex=male", "put sex in --by", "--by sex"),
        ("query run persons --by age", "--ages 0,95", "End --ages at 90", "--ages 0,90"),
        ("query run persons --by k", "--where year=2001", "2000, 2003", "--where year=2003"),
        ("query run persons", "--where m=unmarried", "'single'", "--where m=single"),
        ("query run support_ratios", "--percent", "leave out --percent", ""),
        ("query run support_ratios", "--ages 5", "such as 20,60", "--ages 20,60"),
        ("query", "draws persons", "needs a run, from `famsim run`", "run persons"),
        ("export run --chart pyramid", "a.xlsx", "end the name in .svg", "a.svg"),
        ("export run a.svg", "", "needs a --chart", "--chart pyramid"),
        ("export run --ages 50", "a.csv", "end in .xlsx", "a.xlsx"),
        ("compare run shorter --out c", "--to 2009", "--to is 2009.*2000 to 2002", "--to 2002"),
        (
            "sensitivity plain.toml --out s --workers 1",
            "",
            "in --measure",
            "--measure fertility.tfr",
        ),
        (TFR, "--step 5", "--step is 5.*such as 0.05", "--step 0.05"),
        (TFR, "--sobol 9", "--sobol is 9.*from 8", "--sobol 8"),
        (TFR, "--until 2000", "--until is the base year", "--until 2001"),
        ("ensemble usa-2017 --out e --draws 1", "--until 1990", "--until is 1990", "--until 2018"),
    ],
)
def test_advice_names_the_flag_and_works(cli, folders, monkeypatch, command, wrong, advice, mended):
    monkeypatch.chdir(folders)
    code, _, errors = cli(*shlex.split(f"{command} {wrong}"))
    assert code == 2
    assert re.search(advice, errors)
    assert cli(*shlex.split(f"{command} {mended}"))[0] == 0


def test_the_advised_uncertainty_gives_an_ensemble(cli, folders):
    options = "--out", folders / "advised", "--draws", 2, "--workers", 1
    errors = cli("ensemble", folders / "plain.toml", *options)[2]
    table = "\n".join(re.search(r"(\[.*\]) with (.*) and (.*\"),", errors).groups())
    (folders / "drawn.toml").write_text((folders / "plain.toml").read_text() + table)
    assert cli("ensemble", folders / "drawn.toml", *options)[0] == 0
