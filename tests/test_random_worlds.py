"""The invariants hold for any population, rates and state space, however extreme."""

from hypothesis import given

from tests.audit import audit
from tests.random_worlds import worlds


@given(worlds())
def test_invariants_hold(scenario):
    audit(scenario.run())
