"""Who lives with parents: rates that keep the roster's proportions by age."""

import numpy as np
import pandas as pd
import xarray as xr

import famsim
from famsim_mexico.derive.smoothing import smooth

_AT_HOME = ["two_parents", "one_parent"]
_GROUPS = {"single": 0, "married": 1, "cohabiting": 1, "widowed": 2, "divorced": 2}
_CHILD_IN_LAW, _OLDEST = 617, 75
_HIGHEST_RATE = 0.5


def staying_at_union(roster: pd.DataFrame, base: famsim.Population) -> xr.DataArray:
    """The share of the youngest couples who live with parents, split by whose parents."""
    young = base.data.sel(sex="female", age=slice(15, 19), m=["married", "cohabiting"])
    by_home = young.sum(["age", "m", "p", "c"])
    in_laws = roster[(roster["parentesco"] == _CHILD_IN_LAW) & (roster["edad"] < 30)]
    sons_in_law = np.average(in_laws["sexo"] == 1, weights=in_laws["factor"])
    whose = xr.DataArray([sons_in_law, 1 - sons_in_law], {"sex": ["female", "male"]})
    return by_home.sel(k=_AT_HOME).sum("k") / by_home.sum("k") * whose


def net_moves(without_moves: famsim.Scenario) -> dict[str, xr.DataArray]:
    """The least rates of leaving and returning, by age reached, that the roster implies.

    A year is run with neither. They are what must be added to its deaths and unions for each
    cohort to reach the shares with two parents and with one that the roster shows for the
    next age.
    """
    persons = without_moves.run()["population"].sum(["p", "c"]).sel(age=slice(14, _OLDEST))
    groups = xr.DataArray(list(_GROUPS.values()), {"m": list(_GROUPS)}, name="group")
    persons = (
        persons.sel(m=list(_GROUPS)).groupby(groups).sum().sel(group=groups).drop_vars("group")
    )
    everyone = persons.sum("k")
    at_home = persons.sel(k=_AT_HOME) / everyone.where(everyone > 0)
    before, after = (at_home.isel(snapshot=at, drop=True) for at in (0, 1))
    weights = everyone.isel(snapshot=0, drop=True)

    profile = smooth(before, weights).clip(0.002)
    drift = after - before.shift(age=1)
    drift = smooth(drift, weights.shift(age=1).fillna(0).where(drift.notnull(), 0))
    # The inflow that each kind of home needs, per person already in it.
    needed = smooth(profile - profile.shift(age=1).fillna(profile) - drift, weights) / profile
    # Those who return divide like those at home, so enough return for the kind that needs
    # more, and leaving takes the surplus from the other.
    inflow, home = needed.max("k").clip(0), profile.sum("k").clip(max=0.995)
    returning = (inflow * home / (1 - home)).clip(max=_HIGHEST_RATE)
    leaving = (returning * (1 - home) / home - needed).clip(0, _HIGHEST_RATE)
    return {
        name: rate.sel(age=slice(15, None)).transpose("residence", "sex", "m", ..., "age")
        for name, rate in (("leaving_home", leaving), ("returning_home", returning))
    }


def with_their_children(migrants: xr.DataArray, base: famsim.Population) -> xr.DataArray:
    """An age profile with as many minors as its adults under 45 have at home in rural areas."""
    rural = base.data.sel(residence="rural", age=slice(15, 44)).sum(["k", "p"])
    places = rural["c"] / (1 + rural["m"].isin(["married", "cohabiting"]))
    children = (migrants * places.broadcast_like(rural).weighted(rural).mean(["m", "c"])).sum()
    minor = migrants["age"] < 15
    scaled = migrants.where(~minor, migrants * children / migrants.where(minor).sum())
    return (scaled / scaled.sum()).reset_coords(drop=True)
