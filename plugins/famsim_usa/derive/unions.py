"""The survey's rates of unions, at levels that agree with the base."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import least_squares

import famsim

# Women's ages over which the survey's rates give way to the base's; men's are two years later.
_HANDOVER = (39, 46)


def union_rates(scenario: famsim.Scenario, survey: famsim.Estimates) -> dict[str, famsim.Rates]:
    """Rates by age reached. One factor scales the single's unions, and one divorce.

    The factors are those under which a year's run least moves young women's shares single
    and divorced.
    """
    steady = famsim.steady_union_rates(scenario.base)

    def scaled(log_factors: NDArray[np.float64]) -> dict[str, famsim.Rates]:
        first, divorce = np.exp(log_factors)
        of_single = xr.where(survey.schedules["cohabitation"].table["m"] == "single", first, 1.0)
        factors = {"first_marriage": first, "cohabitation": of_single, "divorce": divorce}
        return {
            name: _joined(survey.schedules[name].table * factors.get(name, 1.0), older.table)
            for name, older in steady.items()
        }

    def drift(log_factors: NDArray[np.float64]) -> NDArray[np.float64]:
        run = scenario.with_schedules(**scaled(log_factors)).run()
        women = run["persons"].sel(sex="female", age=slice(15, _HANDOVER[0])).sum("residence")
        by_group = women.coarsen(age=5).reduce(np.sum)
        share = by_group.sel(m=["single", "divorced"]) / by_group.sum("m")
        return share.diff("year").values.ravel()

    return scaled(least_squares(drift, np.full(2, -0.1), diff_step=[1e-3] * 2).x.round(3))


def _joined(surveyed: xr.DataArray, older: xr.DataArray) -> famsim.Rates:
    older = older.isel(residence=0, drop=True)
    at_event = surveyed.reindex(age=older["age"], method="nearest")
    reached = (at_event + at_event.shift(age=1, fill_value=0.0)) / 2
    age = older["age"] - 2 * (older["sex"] == "male")
    weight = ((age - _HANDOVER[0]) / (_HANDOVER[1] - _HANDOVER[0])).clip(0, 1)
    joined = reached * (1 - weight) + older * weight
    return famsim.Rates(joined.transpose("sex", ..., "age"), by_cohort=True)
