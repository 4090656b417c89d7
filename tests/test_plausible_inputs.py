"""The impossible is refused and the unlikely warned of, with advice that works."""

import io
import logging
import re
import shlex

import attrs
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.core.notes import listening
from famsim.scenario.registry import discover
from famsim.scenario.saving import save_scenario
from famsim.testing import tiny_population
from tests.builders import by

VITAL = "measures.mortality.life_expectancy = 75\nmeasures.fertility.tfr = 2\n"
BIRTHS = {"15-19": 0.02, "20-24": 0.09, "25-29": 0.12, "30-34": 0.08, "35-39": 0.03, "40-44": 0.01}
AGES = [0, 1, *range(5, 90, 5)]
DEATH_RATES = np.array([0.02, *(0.0005 + 4e-5 * np.exp(0.095 * (np.array(AGES[1:]) + 2.5)))])
DEATH_RATES[-1] = 0.24


def csv(rows):
    return "age,value\n" + "".join(f"{age},{value}\n" for age, value in rows.items())


@pytest.fixture
def plan(tmp_path):
    base = tiny_population()
    famsim.save_base(attrs.evolve(base, notes=("Of the base.",)), tmp_path / "base.nc")

    def write(text, name="plan", until=2001, **files):
        for stem, content in files.items():
            (tmp_path / f"{stem}.csv").write_text(content)
        start = "" if "extends" in text else f'base = "base.nc"\nuntil = {until}\n'
        (tmp_path / f"{name}.toml").write_text(start + text)
        return tmp_path / f"{name}.toml"

    return write


def realised(results, measure):
    table = famsim.measure_table(results).query("measure == @measure and year == 2000")
    return table["realised"].dropna().to_numpy()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("schedules.sex_ratio_at_birth.values = 105", "105.*write 1.05"),
        ("schedules.sex_ratio_at_birth.values = { 2000 = 1.05, 2010 = 106 }", "year 2010"),
        ("schedules.mortality.rates = 8", "life expectancy of 0.1.*per 1,000"),
        ("measures.sex_ratio.at_birth = { 2000 = 1.05, 2010 = 106 }", "at 2010, 106.*write 1.05"),
        ("measures.mortality.life_expectancy = 7000", "`life_expectancy`: 7000.*years"),
        ("measures.emigration.number = -500", "net loss goes in `emigration`"),
        ("uncertainty.fertility.tfr.sd = -1", "`tfr`: `sd` is -1"),
    ],
)
def test_an_impossible_number_is_refused(cli, plan, line, message):
    code, _, errors = cli("check", plan(line))
    assert code == 2
    assert re.search(message, errors)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("schedules.divorce.rates = 2.5", "'divorce'.*2.5.*per 1,000"),
        ("schedules.divorce.rates = { 2000 = 0.01, 2020 = 0.9 }", "'divorce'.*year 2020"),
        ("schedules.first_marriage.rates = 0.0001", "divided twice"),
        ("schedules.sex_ratio_at_birth.values = 0.512", "boys per girl"),
        ("schedules.other_members.values = 100", "1 for no change"),
        ("schedules.overall_mortality.rates = 0.0001", "10,000.*rates by age"),
        ("measures.sex_ratio.at_birth = 0.94", "`sex_ratio.at_birth` is 0.94"),
        ("measures.divorce.ever = 0.008", "`divorce.ever`.*not a yearly rate"),
        ("measures.fertility.tfr = { 2000 = 2, 2030 = 0.2 }", "`fertility.tfr` is 0.2"),
        ("measures.immigration.number = 9000", "`immigration.number`.*base has"),
        ("measures.immigration.number = 0.003", "`immigration.number`.*thousands"),
    ],
)
def test_an_unlikely_number_is_warned_of_everywhere(cli, plan, line, message):
    code, out, errors = cli("check", plan(line))
    assert (code, "no problems" in out) == (0, False)
    assert len(re.findall(f"Warning: .*{message}", errors)) == 1
    assert re.search(message, famsim.load_scenario(plan(line)).run().attrs["warnings"])


def test_a_script_is_held_to_the_same_ranges(small_scenario, caplog):
    results = small_scenario.with_schedules(divorce=famsim.Rates(9.1)).run(2001)
    assert "per 1,000" in results.attrs["warnings"]
    assert [r.levelno for r in caplog.records if "per 1,000" in r.message] == [logging.WARNING]
    for name, schedule, message in [
        ("sex_ratio_at_birth", famsim.Values(105), "write 1.05"),
        ("fertility", famsim.Rates(by("age", dict.fromkeys(range(15, 45), 7))), "TFR of 210"),
        (
            "mortality",
            famsim.Rates(by("age", dict(zip(AGES, DEATH_RATES / 1e3, strict=True)))),
            "thousands",
        ),
    ]:
        with pytest.raises(famsim.InputError, match=message):
            small_scenario.with_schedules(**{name: schedule}).run()
    assert "unlikely" in famsim.life_table(AGES, mx=DEATH_RATES / 1e3).attrs["notes"][-1]


def test_the_unit_that_is_advised_mends_the_file(cli, plan):
    divorces = csv({"15-49": 9, "50+": 2})
    line = VITAL + 'schedules.divorce = {{ rates = "d.csv"{} }}'
    advice = re.search('`(unit = ".*?")`', cli("check", plan(line.format(""), d=divorces))[2])[1]
    mended = plan(line.format(f", {advice}"))
    assert "no problems found" in cli("check", mended)[1]
    table = famsim.load_scenario(mended).schedules["divorce"].table
    assert table.sel(age=slice(15, 49)).mean() == approx(0.009)

    line = VITAL + 'measures.sex_ratio.at_birth = {{ file = "r.csv"{} }}'
    errors = cli("check", plan(line.format(""), r="year,ratio\n2000,107\n2010,105"))[2]
    advice = re.search('`(unit = ".*?")`', errors)[1]
    results = famsim.load_scenario(plan(line.format(f", {advice}"))).run()
    assert realised(results, "sex_ratio.at_birth") == approx(1.07)


@pytest.mark.parametrize(
    "columns",
    [
        {"deaths": DEATH_RATES * 50, "population": 5e4},
        {"deaths": DEATH_RATES * 5e4, "population": 50},
        {"deaths": DEATH_RATES * 5e4, "population": 5},
        {"mx": DEATH_RATES * 100},
        {"mx": DEATH_RATES * 1000},
        {"mx": DEATH_RATES * 1e5},
    ],
)
@pytest.mark.parametrize("command", ["life-table", "bare-branch --life-table"])
def test_the_option_that_is_advised_mends_a_life_table(cli, tmp_path, columns, command):
    pd.DataFrame({"age": AGES, **columns}).to_csv(tmp_path / "t.csv", index=False)
    pd.DataFrame({"age": AGES, "mx": DEATH_RATES}).to_csv(tmp_path / "right.csv", index=False)

    def run(name, *options):
        return cli(*command.split(), tmp_path / name, "--format", "csv", *options)

    code, _, errors = run("t.csv")
    assert code == 2
    advice = shlex.split(re.search(r"Error: .* give (--.*)\.", errors)[1])
    mended, right = (
        pd.read_csv(io.StringIO(each[1])) for each in (run("t.csv", *advice), run("right.csv"))
    )
    assert mended.to_numpy() == approx(right.to_numpy())


def test_deaths_of_unknown_age_are_shared_out_and_a_headers_unit_is_honoured(cli, tmp_path):
    rows = "60-69,0.2,10000\n70-79,0.3,6000\n80+,0.3,2000\nUnknown,0.2,0"
    (tmp_path / "t.csv").write_text(f"age,Deaths (thousands),population\n{rows}")
    _, out, errors = cli("life-table", tmp_path / "t.csv", "--format", "csv")
    assert pd.read_csv(io.StringIO(out))["mx"].values == approx([0.025, 0.0625, 0.1875])
    assert "unknown" in errors


@pytest.mark.parametrize(
    ("first", "ages"), [({"Under 15": 0.002}, "10-14"), ({"<20": 0.02}, "15-19")]
)
def test_a_first_group_of_births_starts_where_births_do(plan, first, ages):
    rates = first | {age: rate for age, rate in BIRTHS.items() if age != ages}
    results = famsim.load_scenario(plan('schedules.fertility.rates = "f.csv"', f=csv(rates))).run()
    assert realised(results, "fertility.tfr") == approx(5 * sum(rates.values()))
    assert f"is read as {ages}" in results.attrs["notes"]


def test_under_20_is_15_to_19_for_marriage_but_not_for_what_children_do(plan):
    lines = (
        'schedules.first_marriage.rates = "r.csv"\nschedules.entering_collective.rates = "r.csv"'
    )
    schedules = famsim.load_scenario(plan(lines, r=csv({"Under 20": 0.02, "20-29": 0.1}))).schedules
    totals = [each.table.sel(age=slice(19)).sum() for each in schedules.values()]
    assert totals == approx([5 * 0.02, 20 * 0.02])


def test_ages_that_are_left_out_are_named(small_scenario, caplog):
    divorce = famsim.Rates(by("age", dict.fromkeys(range(25, 50), 0.01)))
    notes = small_scenario.with_schedules(divorce=divorce).run(2001).attrs["notes"]
    assert "'divorce': it is given for ages 25 to 49, and is 0 under 25 and over 49" in notes
    assert "over 49" in caplog.text


def test_a_plugin_gives_its_input_a_range():
    class Pensions(famsim.Observer):
        inputs = (
            famsim.Input("age_due", "value", (), possible=(0, 120), likely=(50, 75), hint="Years."),
        )

        def observe(self, population, year):
            return {}

    def prepare(value):
        famsim.prepare_year(tiny_population(), Pensions(), age_due=famsim.Values(value))

    with listening() as heard:
        prepare(65)
        prepare(6.5)
    assert heard.warnings == (
        "The schedule 'age_due': it is 6.5, where 50 to 75 is likely. Years.",
    )
    with pytest.raises(famsim.InputError, match=r"780, outside 0 to 120\. Years\."):
        prepare(780)


# The states are slow to load, and say in which years they are held to the census's totals.
@pytest.mark.parametrize("name", [n for n in discover().names("scenarios") if "states" not in n])
def test_an_installed_scenario_loads_in_silence_and_keeps_its_account(name):
    with listening() as heard:
        scenario = famsim.load_scenario(name)
        results = scenario.run(scenario.base.year)
    assert (heard, results.attrs["warnings"]) == ({}, "")
    assert "mortality.csv" in results.attrs["notes"]


def test_notes_are_inherited_and_saved_but_go_with_a_replaced_schedule(plan, tmp_path):
    lines = 'schedules.fertility.rates = "f.csv"\nschedules.divorce.rates = "d.csv"'
    plan(lines, "parent", f=csv({"Under 15": 0.001} | BIRTHS), d=csv({"Under 25": 9, "25+": 8}))
    with listening() as heard:
        child = famsim.load_scenario(
            plan('extends = "parent.toml"\nschedules.divorce.rates = 0.01')
        )
    save_scenario(child, tmp_path / "saved.toml", [], {})
    for scenario in (child, famsim.load_scenario(tmp_path / "saved.toml")):
        notes = scenario.run().attrs["notes"]
        assert notes.startswith("Of the base.\n")
        assert "f.csv: its first group, under 15" in notes
        assert "d.csv" not in notes
    assert not heard.warnings


def test_an_ensemble_warns_once(cli, plan, tmp_path):
    path = plan(VITAL + "schedules.divorce.rates = 0.9\nuncertainty.fertility.tfr.sd = 3")
    options = "--draws", 4, "--seed", 1, "--workers", 1, "--out", tmp_path / "out"
    code, _, errors = cli("ensemble", path, *options)
    assert (code, errors.count("is likely")) == (0, 1)


def test_a_run_that_emigration_empties_names_the_users_keys_and_both_mends_work(plan):
    def scenario(number, until):
        lines = (
            f"measures.emigration.number = {number}\nmeasures.first_marriage.ever = 0.9\n"
            "measures.leaving_after_marriage = { coresiding = 0.1, eventually_leaving = 0.95 }"
        )
        return famsim.load_scenario(plan(VITAL + lines, until=until))

    persons = tiny_population().totals.sum()
    with pytest.raises(famsim.InputError, match=r"`leaving_after_marriage\.coresiding`") as stop:
        scenario(persons / 25, 2030).run()
    assert "Lower `emigration.number`" in str(stop.value)
    until = int(re.search(r"`until = (\d+)`", str(stop.value))[1])
    for mended in (scenario(persons / 25, until), scenario(persons / 500, 2030)):
        assert realised(mended.run(), "leaving_after_marriage.coresiding") == approx(0.1)


@pytest.mark.parametrize(
    ("group", "key", "asked"),
    [
        ("fertility", "delay", -20),
        ("first_marriage", "delay", -20),
        ("first_marriage", "median_age", 11),
        ("collective", "share", 0.99),
        ("emigration", "number", 1e6),
    ],
)
def test_a_refusal_names_the_key_written_and_a_range_that_can_be_met(group, key, asked):
    base = tiny_population(residences=("all",))
    scenario = famsim.Scenario(base, 2001, {"first_marriage": famsim.Rates(0.1)})
    scenario = scenario.with_measures(fertility={"tfr": 2})

    def given(value):
        by_sex = group in ("first_marriage", "emigration")
        return scenario.with_measures(
            **{
                group: {
                    key: {"female": value, "male": "unchanged" if key != "number" else 0}
                    if by_sex
                    else value
                }
            }
        )

    [problem] = given(asked).check()
    ends = re.search(
        rf"`(?:{group}\.)?{key}` (?:can be from|asks .* only) (\S+) to ([-\d.]*\d)", problem
    )
    nearest = min(map(float, ends.groups()), key=lambda end: abs(end - asked))
    assert given(nearest).check() == []


def test_an_urban_measure_is_named_as_it_was_written():
    base = tiny_population(residences=("town", "country"))
    scenario = famsim.Scenario(base, 2001).with_measures(urban={"share": 0.4})
    assert re.search(r"`urban\.share`.*`steps\.urbanisation\.urban`", scenario.check()[0])
    assert scenario.replace_step("urbanisation", famsim.Urbanisation(("town",))).check() == []
