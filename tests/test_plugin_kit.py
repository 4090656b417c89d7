"""The conformance test, the planning plugin and the example scripts."""

import runpy
from pathlib import Path

import attrs
import numpy as np
import pytest
from pytest import approx

import famsim
import famsim_planning
from famsim.testing import check_process
from famsim_china import customs

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(
    "process",
    [
        *famsim.standard_steps().values(),
        customs.BirthsWithinMarriage(half=2),
        customs.PatrilocalFormation(),
        customs.RegisteredDivorce(),
    ],
    ids=lambda process: type(process).__name__,
)
def test_every_built_in_process_conforms(process):
    migrants = famsim.Counts(
        famsim.StateSpace(90).zeros().sum(["k", "m", "p", "c", "residence"]) + 0.1
    )
    check_process(
        process,
        emigration=migrants,
        immigration=migrants,
        urban_share=famsim.Probabilities(0.7),
        coresidence_share=famsim.Probabilities(0.2),
        collective_share=famsim.Probabilities(0.02),
    )


def doubles(population, year):
    return population.with_data(population.data * 2)


def needs_cohabiting(population, year):
    population.data.sel(m="cohabiting")
    return population


def edits_a_schedule(population, year):
    year.given["divorce"][...] *= 2
    return population


def is_random(population, year):
    deaths = population.data * (population.data.m == "widowed") * np.random.default_rng().random()
    year.flows.record("deaths", deaths)
    return population.with_data(population.data - deaths)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (doubles, "invariant 2"),
        (needs_cohabiting, "cohabiting=False.*KeyError"),
        (edits_a_schedule, "in place"),
        (is_random, "applied again"),
        (lambda population, year: population.data, "must return a Population"),
    ],
)
def test_a_faulty_process_does_not(fault, message):
    class Faulty(famsim.Process):
        apply = staticmethod(fault)

    with pytest.raises(AssertionError, match=message):
        check_process(Faulty())


def test_dwellings_and_care_follow_from_the_households(small_scenario):
    dwellings = famsim_planning.Dwellings(vacancy=0.2, replacement=0.01, bedrooms=(1, 1, 3))
    scenario = small_scenario.with_observer("dwellings", dwellings)
    scenario = scenario.with_observer("care", famsim_planning.CareNeeds(from_age=70))
    assert "needs the schedule 'disability'" in scenario.check()[0]
    by_age = scenario.base.data["age"] / 100
    results = scenario.with_schedules(disability=famsim.Probabilities(by_age)).run()

    households = results["households"].sum(["type", "residence"])
    needed = results["dwellings_needed"].sum("residence")
    assert needed.sel(bedrooms=1).values == approx(
        households.sel(size=[1, 2]).sum("size").values / 0.8
    )
    stock = households.sum("size").values / 0.8
    built = famsim_planning.dwellings_to_build(results).sum(["reason", "residence", "bedrooms"])
    assert built.values == approx(stock[1:] - 0.99 * stock[:-1])
    in_need = (results["living_arrangements"] * by_age).sel(age=slice(70, None)).sum("age")
    assert results["needing_care"].values == approx(in_need.values)
    assert {"dwellings_needed", "dwellings_to_build", "needing_care"} <= set(famsim.charts(results))


def test_the_planning_example_says_that_it_is_illustrative():
    results = attrs.evolve(famsim.load_scenario("planning-example"), until=2011).run()
    assert "Illustrative" in famsim.charts(results)["needing_care"].note


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_the_example_scripts_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
    assert ("Writes" in script.read_text("utf-8")) == any(tmp_path.iterdir())
