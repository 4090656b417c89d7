"""The C++ twins do what their numpy definitions do."""

import os
import subprocess
import sys

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import famsim
from famsim import compiled
from famsim.testing import tiny_population
from tests.random_worlds import worlds
from tests.twins import definitions_only, side_by_side

pytestmark = pytest.mark.skipif(
    not compiled.TWINS and os.environ.get("FAMSIM_COMPILED") != "1",
    reason=compiled.WHY_NOT_COMPILED,
)
BUNDLED = ("china-1990-observed", "china-2020", "mexico-2010", "usa-2017")


def test_every_twin_agrees_with_its_definition_on_the_bundled_scenarios(mexico):
    emigration = mexico.with_measures(emigration={"number": 1e5}, immigration={"number": 2e5})
    with side_by_side() as calls:
        for scenario in (*map(famsim.load_scenario, BUNDLED), emigration):
            scenario.run(scenario.base.year + 2)
    built = {name for name in vars(compiled.TWINS) if "." in name}
    assert set(calls) == set(compiled.DEFINITIONS) == built


@given(worlds())
def test_twins_agree_in_random_worlds(scenario):
    with side_by_side(allow_for_conditioning=True) as calls:
        scenario.run(2002)
    assert calls["mortality._die"] == 2


@settings(max_examples=3)
@given(worlds(st.just(famsim.StateSpace(130, 20, ("rural", "urban"), collective=True))))
def test_twins_agree_in_the_largest_state_space(scenario):
    largest = scenario.with_observer("marker_accounting", famsim.MarkerAccounting(top_size=30))
    with side_by_side(allow_for_conditioning=True) as calls:
        largest.run(2001)
    assert calls["households.Households.assemble"] == 2


@pytest.mark.parametrize("name", ["china-1990", "mexico-2010", "usa-2017"])
def test_whole_projections_agree(name):
    scenario = famsim.load_scenario(name)
    with definitions_only():
        expected = scenario.run()
    found = scenario.run()
    for name, values in expected.data_vars.items():
        limit = 1e-10 * np.nan_to_num(abs(values)).max()
        np.testing.assert_allclose(found[name], values, rtol=0, atol=limit, err_msg=name)


def test_the_comparison_notices_a_wrong_twin(small_scenario, monkeypatch):
    right = compiled.IN_USE["mortality._die"]

    def wrong(population, chance, flows):
        counts = right(population, chance, flows)
        flows.homes.parents_lost *= 1 + 1e-6
        return counts

    monkeypatch.setitem(compiled.IN_USE, "mortality._die", wrong)
    with (
        side_by_side(allow_for_conditioning=True),
        pytest.raises(AssertionError, match="parents_lost"),
    ):
        small_scenario.run()


def test_an_array_of_the_wrong_shape_is_refused_and_not_read():
    base = tiny_population()
    year = famsim.prepare_year(base, famsim.Mortality())
    year.flows.homes.child_deaths = np.zeros((1, 2, 3))
    with pytest.raises(ValueError, match="shape"):
        famsim.Mortality().apply(base, year)
    with pytest.raises(ValueError, match="shape"):
        attrs.evolve(base, counts=base.counts[:, :, :, :2]).totals.sum()


def test_the_twins_can_be_switched_off():
    command = [sys.executable, "-m", "famsim", "plugins"]
    said = subprocess.check_output(command, env=os.environ | {"FAMSIM_COMPILED": "0"}, text=True)
    assert "not in use: FAMSIM_COMPILED is 0" in said
