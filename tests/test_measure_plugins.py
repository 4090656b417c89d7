"""A stranger's measure, schedule and setting, in every way in which famsim's own can be used.

The plugin's step kills a share of the widowed who live alone. In a world where nothing else
happens, what is left of them after any years is a product that can be worked by hand.
"""

import re
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.scenario.registry import LOCAL_PLUGINS
from tests.test_manual import blocks

PLUGIN = """
import attrs
import famsim


@attrs.frozen
class Outbreak(famsim.Process):
    severity: float = attrs.field(default=1, validator=attrs.validators.ge(0))
    from_age: int = 60
    label: str = "flu"
    inputs = (famsim.Input("outbreak", "probability", ("residence", "sex", "age")),)

    def apply(self, population, year):
        persons = population.data
        at_risk = persons * (persons.age >= self.from_age)
        deaths = at_risk * year.schedule("outbreak") * self.severity
        year.flows.record("deaths", deaths)
        year.flows.record("at_risk", at_risk)
        return population.with_data(persons - deaths)


@attrs.frozen
class Beds(famsim.Observer):
    per_person: float = 0.1

    def observe(self, population, year):
        return {"beds": self.per_person * population.data.sum(["age", "k", "m", "p", "c"])}


class Survival(famsim.MeasureGroup):
    measures = {"share": famsim.Measure(0, 1, "sex", likely=(0.5, 1), hint="It is a share.")}
    schedules = ("outbreak",)

    def reshape(self, plan):
        own = 1 - plan.schedule("outbreak").sel(age=80).mean("residence")
        plan.set("outbreak", 1 - plan.asked("share", own))

    def realise(self, run):
        events = run.results["events"].sum("residence")
        return {"share": 1 - events.sel(event="deaths") / events.sel(event="at_risk")}


@famsim.hookimpl
def famsim_processes():
    return {"outbreak": Outbreak}


@famsim.hookimpl
def famsim_observers():
    return {"beds": Beds}


@famsim.hookimpl
def famsim_measures():
    return {"survival": Survival}
"""
START = """
base = "base.nc"
until = 2003
steps.outbreak.after = "mortality"
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """With the plugin, and a base of 1,000 widows aged 70 and 500 widowers aged 61."""
    persons = famsim.StateSpace(90, 1).zeros()
    alone = {"k": "no_parent", "m": "widowed", "p": 0, "c": 0}
    persons.loc[{"age": 70, "sex": "female", **alone}] = 1000
    persons.loc[{"age": 61, "sex": "male", **alone}] = 500
    famsim.save_base(famsim.Population.from_array(persons, 2000), tmp_path / "base.nc")
    (tmp_path / "flu.py").write_text(PLUGIN)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    LOCAL_PLUGINS.clear()


def write(text):
    Path("plan.toml").write_text(START + text)


@pytest.fixture
def load(folder):
    famsim.load_plugin("flu.py")

    def from_text(text=""):
        write(text)
        return famsim.load_scenario("plan.toml")

    return from_text


def last_population(indicators):
    last = indicators.isel(year=-1, missing_dims="ignore")
    return last.sel(residence="total", measure="population").values


def test_a_plugins_measure_is_met_and_reported_from_a_file(folder, cli):
    write("measures.survival.share = { female = { 2000 = 0.9, 2002 = 0.7 }, male = 0.6 }")
    assert cli("run", "plan.toml", "--plugin", "flu.py", "--out", "out")[0] == 0
    summary = pd.read_csv("out/tables/summary.csv").query("residence == 'total'")
    assert summary["population"].iloc[-1] == approx(1000 * 0.9 * 0.8 * 0.7 + 500 * 0.6**3)
    table = pd.read_csv("out/tables/measures.csv").query("measure == 'survival.share'")
    assert table["year"].unique().tolist() == [2000, 2001, 2002]
    for column in ("asked", "realised"):
        assert table[column].tolist() == approx([0.9, 0.6, 0.8, 0.6, 0.7, 0.6])
    listed = cli("plugins", "--plugin", "flu.py", "--format", "csv")[1].splitlines()
    assert {"measures,survival,flu", "measures,fertility,famsim"} <= set(listed)


def test_unchanged_is_the_standards_own_value(load):
    scenario = load(
        "[measures.survival]\nstandard = { probabilities = 0.1 }\n"
        'share = { 2000 = "unchanged", 2002 = 0.5 }'
    )
    assert last_population(famsim.indicators(scenario.run())) == approx(1500 * 0.9 * 0.7 * 0.5)


def test_a_plugin_that_a_scenario_does_not_name_changes_nothing(load):
    measures = load().run()["measure"].values.tolist()
    assert "mortality.life_expectancy" in measures
    assert "survival.share" not in measures


def test_a_scripts_group_needs_no_hook_and_goes_to_the_workers(load):
    class Odds(famsim.MeasureGroup):
        measures = {"of_death": famsim.Measure(0, 9)}  # noqa: RUF012
        schedules = ("outbreak",)

        def reshape(self, plan):
            odds = plan.asked("of_death")
            plan.set("outbreak", odds / (1 + odds))

    scenario = load().with_measures(odds={"group": Odds, "of_death": 0.25})
    assert last_population(famsim.indicators(scenario.run())) == approx(1500 * 0.8**3)
    unsure = scenario.with_uncertainty(odds={"of_death": famsim.Uncertainty(0.2, scale="log")})
    drawn = famsim.ensemble(unsure, draws=3, seed=1, workers=2)
    odds = drawn["inputs"].sel(area="total", sexes="both", year=slice(2002)).squeeze("input")
    assert odds.sel(year=2001).std() > 0
    assert last_population(drawn["indicators"]) == approx(1500 / (1 + odds).prod("year").values)


def test_a_measure_and_settings_are_drawn_on_the_workers(folder, cli):
    write(
        """
        observers.beds = {}
        measures.survival.share = 0.9
        [uncertainty]
        survival.share = { sd = 0.3, scale = "logit" }
        steps.outbreak.severity = { sd = 0.2, scale = "log" }
        observers.beds.per_person = { sd = 0.01 }
        """
    )
    command = ("ensemble", "plan.toml", "--plugin", "flu.py", "--out", "out", "--draws", 4)
    assert cli(*command, "--workers", 2)[0] == 0
    drawn = xr.load_dataset("out/ensemble.nc")
    inputs = drawn["inputs"].sel(area="total", sexes="both", year=slice(2002))
    share, severity, beds = inputs.transpose("input", ...)
    assert (severity.std("year") < 1e-12).all()
    assert min(each.isel(year=-1).std() for each in (share, severity, beds)) > 1e-3
    left = 1500 * (1 - severity * (1 - share)).prod("year")
    assert last_population(drawn["indicators"]) == approx(left.values)
    quantiles = pd.read_csv("out/tables/quantiles.csv").query("year == 2003 and quantile == 0.5")
    median = quantiles.query("measure == 'beds' and residence == 'total'")["value"].item()
    assert median == approx(np.median(left * beds.isel(year=0)))


@pytest.mark.parametrize("by_age", [False, True])
def test_a_schedule_is_drawn_as_its_number_or_as_a_factor_on_its_table(load, by_age):
    chance = xr.DataArray(np.full(91, 0.1), {"age": range(91)}) if by_age else 0.1
    scenario = load().with_schedules(outbreak=famsim.Probabilities(chance))
    unsure = famsim.Uncertainty(0.3, scale="log", sex_correlation=0)
    scenario = scenario.with_uncertainty(schedules={"outbreak": unsure})
    drawn = famsim.ensemble(scenario, draws=3, seed=1, workers=1)
    inputs = drawn["inputs"].sel(area="total", sexes=["female", "male"], year=slice(2002))
    chances = inputs.squeeze("input") * (0.1 if by_age else 1)
    assert chances.sel(year=2000).values == approx(0.1)
    assert chances.sel(year=2002).std("sexes").min() > 0
    left = (1 - chances).prod("year").values @ [1000, 500]
    assert last_population(drawn["indicators"]) == approx(left)
    in_full = famsim.draw_scenario(scenario, seed=1, draw=2).run()
    assert last_population(famsim.indicators(in_full)) == approx(left[1])


def test_sensitivity_moves_a_measure_and_settings(folder, cli):
    write("measures.survival.share = 0.8")
    names = ["survival.share", "steps.outbreak.severity", "steps.outbreak.from_age"]
    options = [word for name in names for word in ("--measure", name)]
    command = ("sensitivity", "plan.toml", "--plugin", "flu.py", "--out", "out", "--workers", 1)
    assert cli(*command, *options, "--step", 0.05)[0] == 0
    share, severity, from_age = last_population(xr.load_dataset("out/sensitivity.nc")["outcomes"])
    # A measure moves from the year after the base, and a setting for the whole run.
    assert share == approx([1500 * 0.8 * 0.76**2, 1500 * 0.8 * 0.84**2])
    assert severity == approx([1500 * 0.81**3, 1500 * 0.79**3])
    # From age 63, the widowers are spared in the year in which they reach 62.
    assert from_age == approx([1500 * 0.8**3, 1000 * 0.8**3 + 500 * 0.8**2])


def test_an_elasticity_is_one_sided_where_a_step_passes_0(small_scenario):
    scenario = small_scenario.with_measures(first_marriage={"delay": 1})
    study = famsim.sensitivity(scenario, ["first_marriage.delay"], until=2002, workers=1)
    households = study.sel(residence="total", measure="households").squeeze("assumption")
    # The step is 1.25 years, so the lower side is negative and has no logarithm.
    change = np.log(households["outcomes"].sel(side="higher") / households["central"])
    assert float(households["elasticity"]) == approx(float(change) / np.log(2.25))


def test_a_setting_that_no_step_can_move_is_warned_of(load):
    scenario = load("steps.outbreak.severity = 0")
    study = famsim.sensitivity(scenario, ["steps.outbreak.severity"], until=2001, workers=1)
    assert "No step moves steps.outbreak.severity: it is 0" in study.attrs["warnings"]


def test_sobol_indices_share_the_variance_of_a_schedule_and_a_setting(load):
    scenario = load("schedules.outbreak.probabilities = 0.01\nobservers.beds = {}")
    scenario = scenario.with_uncertainty(
        schedules={"outbreak": famsim.Uncertainty(0.001)},
        observers={"beds": {"per_person": famsim.Uncertainty(0.01)}},
    )
    study = famsim.sensitivity(scenario, sobol=8, until=2002, workers=1)
    total = study["sobol"].sel(statistic="total", residence="total")
    assert total["factor"].values.tolist() == ["schedules.outbreak", "observers.beds.per_person"]
    assert total.sel(measure="population")[1] == 0
    # Beds vary by 10% through their setting, and by 0.1% through the deaths.
    assert total.sel(measure="beds")[0] < 1e-3 < 0.5 < total.sel(measure="beds")[1]
    elasticity = study["elasticity"].sel(residence="total", measure="beds")
    assert elasticity.values == approx([-0.01 / 0.99, 1], rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("measures.survivl.share = 0.9", "Did you mean 'survival'"),
        ("measures.survival.shares = 0.9", "Did you mean 'share'"),
        ("measures.survival.share = 90", r"90 is outside 0 to 1\. It is a share"),
        ("measures.survival.share = [0.5, 0.6]", "cannot vary by birth order"),
        ("uncertainty.survival.shar.sd = 0.1", "Did you mean 'share'"),
        ("uncertainty.schedules.outbrake.sd = 0.1", "Did you mean 'outbreak'"),
        ("uncertainty.schedules.outbreak.sd = 0.1", "gives no schedule 'outbreak'"),
        ("uncertainty.steps.outbrake.severity.sd = 0.1", "Did you mean 'outbreak'"),
        ("uncertainty.steps.outbreak.severty.sd = 0.1", "Did you mean 'severity'"),
        ("uncertainty.steps.outbreak.label.sd = 0.1", "Only a number can vary"),
        ("uncertainty.steps.outbreak.severity = { sd = 1, persistence = 0.5 }", "Remove `persis"),
        (
            "measures.survival.share = 0.9\nuncertainty.schedules.outbreak.sd = 0.1",
            "instead, such as survival.share",
        ),
        (
            "schedules.outbreak.probabilities = 0.1\n"
            "uncertainty = { schedules.outbreak.sd = 0.1, survival.share.sd = 0.1 }",
            "instead, such as survival.share",
        ),
    ],
)
def test_what_cannot_be_used_is_refused_with_advice(folder, cli, text, message):
    write(text)
    code, output, errors = cli("check", "plan.toml", "--plugin", "flu.py")
    assert code == 2
    assert re.search(message, " ".join((output + errors).split()))


@pytest.mark.parametrize(
    ("name", "meant"),
    [("survivl.share", "survival.share"), ("outbreak.severity", "steps.outbreak.severity")],
)
def test_sensitivity_suggests_a_name(load, name, meant):
    with pytest.raises(famsim.InputError, match=f"Did you mean '{meant}'"):
        famsim.sensitivity(load(), [name])


def test_an_unlikely_value_is_warned_of(load):
    warnings = load("measures.survival.share = 0.2").run().attrs["warnings"]
    assert "`survival.share` is 0.2, where 0.5 to 1 is likely. It is a share." in warnings


def test_a_draw_that_a_setting_refuses_fails_alone(load):
    scenario = load("schedules.outbreak.probabilities = 0.01")
    scenario = scenario.with_uncertainty(steps={"outbreak": {"severity": famsim.Uncertainty(3)}})
    drawn = famsim.ensemble(scenario, draws=8, seed=1, until=2001, workers=1)
    is_negative = drawn["inputs"].min(["input", "year", "area", "sexes"]).values < 0
    assert 0 < is_negative.sum() < 8
    assert ["`steps.outbreak.severity` cannot be -" in e for e in drawn["error"].values] == list(
        is_negative
    )


def test_a_removed_step_takes_its_measures_and_uncertainty_along(load):
    scenario = load(
        "measures.survival.share = 0.9\n"
        "uncertainty = { survival.share.sd = 0.1, steps.outbreak.severity.sd = 0.1 }"
    ).remove_step("outbreak")
    assert (scenario.measures, scenario.uncertainty) == ({}, {})


def group(reshape, **attributes):
    """A group with one measure, a multiplier."""
    members = {"measures": {"times": famsim.Measure(0, 5, default=1)}, "schedules": ("divorce",)}
    members |= {"reshape": lambda self, plan: reshape(plan), **attributes}
    return type("Mine", (famsim.MeasureGroup,), members)


def scale_divorce(plan):
    plan.set("divorce", plan.schedule("divorce") * plan.asked("times"))


def test_a_scaled_schedule_is_as_if_the_scenario_gave_it(small_scenario):
    scaled = small_scenario.with_measures(mine={"group": group(scale_divorce), "times": 3}).run()
    given = small_scenario.with_schedules(divorce=famsim.Rates(0.03)).run()
    xr.testing.assert_allclose(scaled["population"], given["population"])


@pytest.mark.parametrize("before", ["", "divorce"])
def test_the_later_of_two_groups_has_the_last_word(small_scenario, before):
    def ever_divorcing(**groups):
        results = small_scenario.with_measures(divorce={"ever": 0.1}, **groups).run(2001)
        return float(results["measures_realised"].sel(measure="divorce.ever").mean())

    halved = ever_divorcing(mine={"group": group(scale_divorce, before=before), "times": 0.5})
    assert halved / ever_divorcing() == approx(1 if before else 0.5, rel=0.04)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (group(lambda plan: None), "`times` is given, and the group does not use it"),
        (group(lambda plan: plan.asked("time")), "Did you mean 'times'"),
        (group(lambda plan: plan.set("separation", 0.1)), "List it in its `schedules`"),
        (group(lambda plan: plan.set("divorce", -plan.asked("times"))), "-2 is negative"),
        (group(lambda plan: plan.observed("person")), "Did you mean 'persons'"),
        (group(scale_divorce, before="divorse"), "Did you mean 'divorce'"),
        (group(scale_divorce, schedules="divorce"), "must be a tuple"),
        (group(scale_divorce, measures={"times": (0, 5)}), "must be a Measure"),
        (group(scale_divorce, realise=lambda self, run: {"times": 2}), "a DataArray by year"),
        (famsim.Mortality, "must be a MeasureGroup"),
    ],
)
def test_a_faulty_group_is_refused(small_scenario, faulty, message):
    with pytest.raises(famsim.InputError, match=message):
        small_scenario.with_measures(mine={"group": faulty, "times": 2}).run(2001)


def test_a_table_that_is_changed_in_place_is_bound_again(small_scenario):
    rates = famsim.Rates({2000: 0.01})
    scenario = attrs.evolve(small_scenario, until=2001).with_schedules(divorce=rates)
    assert scenario.run()["events"].sel(event="divorces").sum() > 0
    rates.table[:] = 0.0
    assert scenario.run()["events"].sel(event="divorces").sum() == 0


def test_the_manuals_plugin_works_as_written(folder, cli):
    Path("net.py").write_text(blocks("measures.md", "python")[-1].partition("# In a script")[0])
    Path("net.toml").write_text(blocks("measures.md", "toml")[-1])
    for command in blocks("measures.md", "sh")[-1].splitlines():
        alone = ["--workers", 1] * ("famsim run" not in command)
        code, _, errors = cli(*command.split()[1:], *alone)
        assert code == 0, errors
    table = pd.read_csv("run/tables/measures.csv").query("measure == 'net_migration.number'")
    for column in ("asked", "realised"):
        assert table[column].tolist() == approx([-20_000, -5_000, 10_000])
    outcomes = xr.load_dataset("study/sensitivity.nc")["outcomes"]
    assert outcomes.sel(residence="total", measure="net_migration")[0].values == approx(
        [9_500, 10_500]
    )


def test_the_manuals_schedules_and_settings_can_vary(folder, cli):
    Path("plan.toml").write_text(blocks("uncertainty.md", "toml")[1])
    drawn = famsim.ensemble(famsim.load_scenario("plan.toml"), 2, 1, until=2011, workers=1)
    first = drawn["indicators"].sel(residence="total", year=2010)
    vacancy = drawn["inputs"].sel(input="observers.dwellings.vacancy", year=2010)
    needed = first.sel(measure="households") / (1 - vacancy.sel(area="total", sexes="both"))
    assert first.sel(measure="dwellings_needed").values == approx(needed.values)
