import numpy as np
from pytest import approx

from famsim.schedules.roots import find_roots


def test_roots_are_found_for_smooth_steep_and_broken_functions():
    random = np.random.default_rng(1)
    aim, slope = random.uniform(-2, 2, 300), 10 ** random.uniform(-1, 3, 300)
    ends = np.full(300, -3.0), np.full(300, 3.0)
    for curve in (np.tanh, np.cbrt, np.sign, lambda x: np.expm1(np.minimum(x, 50))):

        def miss(x, rows, curve=curve):
            return curve(slope[rows] * (x - aim[rows]))

        assert find_roots(miss, *ends) == approx(aim, abs=1e-10)


def test_a_row_without_a_root_is_nan_and_spoils_no_other():
    aims = np.array([0.5, 7.0, np.nan, 1.0, 0.5])
    high = np.array([1, 1, 1, 1, np.inf])
    found = find_roots(lambda x, rows: x - aims[rows], np.zeros(5), high)
    assert found == approx([0.5, np.nan, np.nan, 1.0, np.nan], nan_ok=True)
