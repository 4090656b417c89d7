"""Who stays with parents at a union, and how many children move with rural migrants."""

import numpy as np
import pandas as pd
import xarray as xr

import famsim

_AT_HOME = ["two_parents", "one_parent"]
_CHILD_IN_LAW = 617


def staying_at_union(roster: pd.DataFrame, base: famsim.Population) -> xr.DataArray:
    """The share of the youngest couples who live with parents, split by whose parents."""
    young = base.data.sel(sex="female", age=slice(15, 19), m=["married", "cohabiting"])
    by_home = young.sum(["age", "m", "p", "c"])
    in_laws = roster[(roster["parentesco"] == _CHILD_IN_LAW) & (roster["edad"] < 30)]
    sons_in_law = np.average(in_laws["sexo"] == 1, weights=in_laws["factor"])
    whose = xr.DataArray([sons_in_law, 1 - sons_in_law], {"sex": ["female", "male"]})
    return by_home.sel(k=_AT_HOME).sum("k") / by_home.sum("k") * whose


def with_their_children(migrants: xr.DataArray, base: famsim.Population) -> xr.DataArray:
    """An age profile with as many minors as its adults under 45 have at home in rural areas."""
    rural = base.data.sel(residence="rural", age=slice(15, 44)).sum(["k", "p"])
    places = rural["c"] / (1 + rural["m"].isin(["married", "cohabiting"]))
    children = (migrants * places.broadcast_like(rural).weighted(rural).mean(["m", "c"])).sum()
    minor = migrants["age"] < 15
    scaled = migrants.where(~minor, migrants * children / migrants.where(minor).sum())
    return (scaled / scaled.sum()).reset_coords(drop=True)
