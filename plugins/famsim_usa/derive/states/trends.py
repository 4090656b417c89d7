"""How fast the nation's behaviour changed between two censuses, as the engine sees it.

The earlier census gives a base and the rates that keep it. Factors on those rates then grow at the
steady paces that best reach the later census.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

import famsim
from famsim_usa.derive.states import nation
from famsim_usa.derive.states.tables import StateTables, in_groups

_KEYS = ("first_unions", "later_unions", "divorce", "leaving_home", "young_with_others")
_OF_THE_OLD = "old_with_others"
_MARITAL_AGES = [15, 20, 25, 30, 35, 45, 55, 65]
# Assumed: the misses that weigh as much as the usual pace. All the married are well counted.
_MISS = {"mean_size": 0.005, "size_1": 0.002, "elderly_alone": 0.002, "married": 0.001}
_MISS_AT_AN_AGE, _USUAL_PACE = 0.015, 0.02
_NUDGE, _ROUNDS = 0.005, 3


def paces(tables: StateTables, un: famsim.CountryData, first: int) -> dict[str, float]:
    """By key of `behaviour_trends`, the yearly change in its logarithm in the ten years after."""
    before, after = (nation.margins(tables, un, year) for year in (first, first + 10))
    steady = nation.calibrated(tables, un, before).scenario
    known = [name for name in _MISS if name in before.figures and name in after.figures]
    keys = [*_KEYS, *[_OF_THE_OLD] * ("elderly_alone" in known)]
    counted = in_groups(after.by_status, _MARITAL_AGES)
    counted = counted / counted.sum("m")

    def misses(pace: NDArray[np.float64]) -> NDArray[np.float64]:
        paths = factors(dict(zip(keys, pace, strict=True)), first, 10)
        results = steady.with_measures(behaviour_trends=paths).run(after.year)
        figures = famsim.household_figures(results).query("residence == 'total'")
        reached = figures[figures["year"] == after.year].set_index("measure")["value"]
        persons = in_groups(results["persons"].sel(year=after.year), _MARITAL_AGES)
        surplus = (persons - counted * persons.sum("m")).sel(m=["single", "married"])
        married = surplus.sel(m="married").sum() / persons.sum()
        return np.hstack(
            [
                [(reached[name] - after.figures[name]) / _MISS[name] for name in known],
                float(married) / _MISS["married"],
                (surplus / persons.sum("m")).values.ravel() / _MISS_AT_AN_AGE,
                pace / _USUAL_PACE,
            ]
        )

    pace = np.zeros(len(keys))
    missed = misses(pace)
    slopes = np.array([misses(_NUDGE * one) - missed for one in np.eye(len(keys))]).T / _NUDGE
    for _ in range(_ROUNDS):
        pace = pace - np.linalg.lstsq(slopes, missed)[0]
        missed = misses(pace)
    return dict(zip(keys, pace.round(4).tolist(), strict=True))


def factors(by_key: Mapping[str, float], first: int, years: int) -> dict[str, dict[int, float]]:
    """Paces as paths over these years."""
    return {
        key: {first + year: float(np.exp(pace * year)) for year in range(0, years + 1, 5)}
        for key, pace in by_key.items()
    }
