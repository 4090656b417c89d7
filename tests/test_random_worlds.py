"""The invariants hold for any population, rates and state space, however extreme."""

from hypothesis import given

from tests.audit import audit
from tests.random_worlds import worlds
from tests.twins import definitions_only


@given(worlds())
def test_invariants_hold(scenario):
    audit(scenario.run())


@given(worlds())
def test_invariants_hold_without_the_compiled_steps(scenario):
    with definitions_only():
        audit(scenario.run())
