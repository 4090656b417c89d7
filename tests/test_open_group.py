"""One life table gives one life expectancy, however it is written and whatever reads it."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.core.notes import listening
from famsim.files.picking import Pick
from famsim.sources.plain.schedules import read_schedule_table
from tests.builders import couples, kids, people, population

STEP = 0.002
INFANTS = 0.012


def survival(age):
    """Infants' deaths, a level hazard, and a logistic one: all in closed form."""
    senescent = np.log1p(np.exp(0.1 * age - 10.4)) - np.log1p(np.exp(-10.4))
    return np.exp(INFANTS * np.expm1(-7.0 * age) - 0.0007 * age - senescent / 0.1)


def lived(start, end):
    return survival(np.arange(start + STEP / 2, end, STEP)).sum() * STEP


EXPECTANCY = lived(0, 150)


def groups(starts, column, last):
    """Labels and exact values. `last` is the last group's width, or "open"."""
    ends = [*starts[1:], 150 if last == "open" else starts[-1] + last]
    rows = []
    for start, end in zip(starts, ends, strict=True):
        deaths = survival(start) - survival(end)
        value = deaths / (lived(start, end) if column == "mx" else survival(start))
        label = f"{start}+" if end == 150 else start if end == start + 1 else f"{start}-{end - 1}"
        rows.append((label, 1.0 if end == 150 and column == "qx" else value))
    return pd.DataFrame(rows, columns=["age", column])


def abridged(last):
    return [0, 1, *range(5, last + 1, 5)]


FORMS = {
    "single mx to 85+": (range(86), "mx", "open"),
    "single mx to 110+": (range(111), "mx", "open"),
    "single mx that stop at 79": (range(80), "mx", 1),
    "single qx with 1 at 85+": (range(86), "qx", "open"),
    "single qx with 1 at 100+": (range(101), "qx", "open"),
    "single qx that stop at 89": (range(90), "qx", 1),
    "abridged mx to 70+": (abridged(70), "mx", "open"),
    "abridged mx to 85+": (abridged(85), "mx", "open"),
    "abridged mx to 100+": (abridged(100), "mx", "open"),
    "abridged mx that stop at 80-84": (abridged(80), "mx", 5),
    "abridged qx with 1 at 85+": (abridged(85), "qx", "open"),
    "abridged qx that stop at 85-89": (abridged(85), "qx", 5),
    "five-year mx from 0-4": (range(0, 86, 5), "mx", "open"),
    "wide mx": ([0, 1, 15, 45, 65, 75, 85], "mx", "open"),
}


def base(top_age):
    space = famsim.StateSpace(top_age=top_age, top_parity=2)
    return population(couples(100, 30, c=1), kids(100, 3), people(1000, 79), space=space)


def expectancy_of(scenario):
    table = famsim.measure_table(scenario.run()).query("measure == 'mortality.life_expectancy'")
    return table.query("sex == 'female' and year == 2000")["realised"].item()


def load(folder, line, top_age=90):
    famsim.save_base(base(top_age), folder / f"base{top_age}.nc")
    (folder / "plan.toml").write_text(f'base = "base{top_age}.nc"\nuntil = 2001\n{line}')
    return famsim.load_scenario(folder / "plan.toml")


def printed(cli, *command):
    code, out, errors = cli(*command, "--format", "csv")
    assert code == 0, errors
    return pd.read_csv(io.StringIO(out))


@pytest.mark.parametrize("form", FORMS)
def test_every_command_finds_the_same_life_expectancy(cli, tmp_path, form):
    starts, column, last = FORMS[form]
    path = tmp_path / "t.csv"
    groups(list(starts), column, last).to_csv(path, index=False)
    kind = famsim.Rates if column == "mx" else famsim.Probabilities
    entry = f'{{ {kind.kind} = "t.csv" }}'

    of_table = printed(cli, "life-table", path)["ex"][0]
    assert of_table == approx(EXPECTANCY, abs=0.2 if form == "wide mx" else 0.05)
    as_read = read_schedule_table([path], kind, Pick(), famsim.Input("mortality", "mortality"))
    stages = printed(cli, "bare-branch", "--life-table", path, "--start-age", 0)
    found = {
        "single ages": printed(cli, "life-table", path, "--single-ages")["ex"][0],
        "bare branch": stages.sum(axis=None),
        "top age 80": expectancy_of(load(tmp_path, f"schedules.mortality = {entry}", 80)),
        "top age 110": expectancy_of(load(tmp_path, f"schedules.mortality = {entry}", 110)),
        "standard": expectancy_of(load(tmp_path, f"measures.mortality.standard = {entry}")),
        "script": expectancy_of(
            famsim.Scenario(base(90), 2001, {"mortality": kind(famsim.read_array(path))})
        ),
        "as read": expectancy_of(famsim.Scenario(base(90), 2001, {"mortality": kind(as_read)})),
    }
    assert found == approx(dict.fromkeys(found, of_table), abs=0.01)


def test_the_family_status_table_has_it_too(cli, tmp_path):
    groups(abridged(75), "qx", "open").to_csv(tmp_path / "t.csv", index=False)
    plan = 'schedules.mortality.probabilities = "t.csv"\nmeasures.fertility.tfr = 2\n'
    years = famsim.family_status_table(load(tmp_path, plan, 80)).sel(state="alive").sum("age")
    assert years.values == approx(printed(cli, "life-table", tmp_path / "t.csv")["ex"][0], abs=0.01)


@pytest.mark.parametrize("column", ["mx", "qx"])
def test_the_old_survive_as_the_hazard_has_it_and_the_user_is_told(tmp_path, column):
    groups(abridged(75), column, "open").to_csv(tmp_path / "t.csv", index=False)
    kind = "rates" if column == "mx" else "probabilities"
    results = load(tmp_path, f'schedules.mortality.{kind} = "t.csv"', 110).run()
    survivors = results["persons"].sel(year=2001, age=80).sum()
    assert survivors == approx(1000 * lived(80, 81) / lived(79, 80), abs=3)
    assert any("t.csv" in line and "75+" in line for line in results.attrs["notes"].splitlines())


@pytest.mark.parametrize("column", ["ax", "ex", "mx"])
def test_the_files_own_open_group_comes_before_the_curve(cli, tmp_path, column):
    table = groups(abridged(85), "qx", "open")
    table[column] = [np.nan] * (len(table) - 1) + [1 / 9 if column == "mx" else 9]
    table.to_csv(tmp_path / "t.csv", index=False)
    expected = lived(0, 85) + 9 * survival(85)
    scenario = load(tmp_path, 'schedules.mortality = { probabilities = "t.csv", column = "qx" }')
    assert expectancy_of(scenario) == approx(expected, abs=0.03)
    by_command = printed(cli, "life-table", tmp_path / "t.csv", "--from", "qx")
    assert by_command["ex"][0] == approx(expected, abs=0.03)


def test_a_script_may_give_an_abridged_table_by_first_ages():
    chances = groups(abridged(85), "qx", 5)["qx"].to_numpy()
    schedule = famsim.Probabilities(xr.DataArray(chances, {"age": abridged(85)}))
    scenario = famsim.Scenario(base(90), 2001, {"mortality": schedule})
    assert expectancy_of(scenario) == approx(EXPECTANCY, abs=0.05)


def test_a_last_rate_too_low_for_an_open_group_is_doubted_and_the_advice_mends_it(cli, tmp_path):
    table = groups(list(range(86)), "mx", 1)
    table.to_csv(tmp_path / "t.csv", index=False)
    assert "Write that age as 85-85" in cli("life-table", tmp_path / "t.csv")[2]
    table.replace({"age": {85: "85-85"}}).to_csv(tmp_path / "t.csv", index=False)
    assert printed(cli, "life-table", tmp_path / "t.csv")["ex"][0] == approx(EXPECTANCY, abs=0.05)
    by_script = famsim.life_table(range(86), mx=table["mx"], age_end=86)
    assert by_script["ex"][0] == approx(EXPECTANCY, abs=0.05)


def test_a_table_that_stops_in_middle_age_is_refused_for_that(tmp_path):
    groups(list(range(41)), "mx", 1).to_csv(tmp_path / "t.csv", index=False)
    with pytest.raises(famsim.InputError, match=r"stop at age 40.*Add the older ages"):
        load(tmp_path, 'schedules.mortality.rates = "t.csv"')


def test_ax_as_a_fraction_of_each_group_is_recognised():
    rates = groups(abridged(85), "mx", "open")["mx"]
    table = famsim.life_table(abridged(85), mx=rates, ax=[0.14, *[0.5] * 18])
    assert table["ex"][0] == approx(EXPECTANCY, abs=0.1)
    assert "fraction" in table.attrs["notes"][0]


def test_bare_branches_have_the_same_stages_from_a_table_that_ends_at_85():
    def stages(starts, **options):
        table = famsim.life_table(starts, mx=groups(starts, "mx", "open")["mx"])
        return famsim.BareBranch(table, table, **options).stages

    assert stages(abridged(85)).values == approx(stages(list(range(121))).values, abs=0.03)
    with listening() as heard:
        stages(abridged(85), top_age=85)
    assert f"{survival(85) / survival(50):.0%}"[:2] in heard.notes[-1]
