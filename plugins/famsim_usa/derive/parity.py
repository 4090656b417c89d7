"""Children ever born, which the roster does not ask."""

import attrs
import numpy as np
import xarray as xr
from scipy.stats import binom

import famsim

_MEN_LATER, _RAKING_ROUNDS = 2, 50
# Assumed: the never-married are this much less likely than others to have only children away.
_SINGLE_ODDS = 0.2


def by_cohort(base: famsim.Population, births: xr.DataArray, risks: xr.DataArray) -> xr.DataArray:
    """Women's shares by age and parity: each cohort's own birth rates, shared out by `risks`."""
    ages, parities = base.data["age"].values, base.data["p"].values
    shares = np.zeros((len(ages), len(parities)))
    shares[:, 0] = 1.0
    for age in births["age"].values:
        years = np.clip(base.year - ages + age, births["year"].min().item(), base.year)
        lived = np.clip(ages + 0.5 - age, 0, 1)
        rate = births.sel(age=age, year=years).values * lived
        weight = risks.sel(age=age, p=parities, method="nearest").values
        moving = shares * np.minimum(weight * (rate / (shares @ weight))[:, None], 1.0)
        shares[:, :-1] -= moving[:, :-1]
        shares[:, 1:] += moving[:, :-1]
    return xr.DataArray(shares, {"age": ages, "p": parities})


def with_parity(base: famsim.Population, women: xr.DataArray) -> famsim.Population:
    """The base with each age's parities as in `women`, and nobody's below the children at home."""
    persons = base.data.sum("p")
    men = women.shift(age=_MEN_LATER).fillna(women)
    wanted = xr.Dataset({"female": women, "male": men}).to_dataarray("sex") + 1e-9
    by_age = persons.sum(["k", "m", "residence"])
    at_home = (by_age * by_age["c"]).sum("c") / by_age.sum("c") / (wanted * wanted["p"]).sum("p")
    chance = xr.apply_ufunc(binom.pmf, persons["c"], wanted["p"], at_home.clip(0.01, 0.95))
    unlikely = (persons["m"] == "single") & (persons["c"] == 0) & (wanted["p"] > 0)
    table = wanted * chance * xr.where(unlikely, _SINGLE_ODDS, 1.0)
    weights = persons.sum(["k", "residence"])
    for _ in range(_RAKING_ROUNDS):
        reached = (table / table.sum("p") * weights).sum(["m", "c"]) / weights.sum(["m", "c"])
        table = table * (wanted / (reached + 1e-9)).clip(0.5, 2)
    table = (table / table.sum("p")).where(persons["age"] >= 15, table["p"] == 0)
    # Assumed: each further birth past the top parity is as likely as the last one before it.
    top, before = (float(women.sel(age=slice(50, None), p=women["p"][-n:]).sum()) for n in (1, 2))
    mean_top = int(women["p"][-1]) + top / (before - top)
    return attrs.evolve(base.with_data(persons * table), mean_top_parity=mean_top)
