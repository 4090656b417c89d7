"""The areas' indicators, and their quantiles in an ensemble."""

import numpy as np
import xarray as xr

from famsim.core.kernels import Array, ratio, scale_odds
from famsim.observers.household_measures import ELDERLY_AGE, household_measures
from famsim.studies.downscaling.homes import Homes

QUANTILES = (0.025, 0.1, 0.5, 0.9, 0.975)
# An area with fewer has only what the fit leaves over, and so no mean size or shares.
_NO_HOUSEHOLD = 0.01
_AMOUNTS = (
    *("population", "collective_population", "population_65plus", "households"),
    *("mean_household_size", "one_person_households", "persons_65plus_alone"),
)
_OF_HOUSEHOLDS = (
    *("size_1", "size_2_3", "size_4_5", "size_6plus"),
    *("one_couple", "two_generation", "three_generation"),
)
MEASURES = (*_AMOUNTS, "share_65plus", "share_65plus_alone", *_OF_HOUSEHOLDS)


def indicators_of(homes: Homes) -> Array:
    """[area, measure]."""
    persons, private = homes.persons.sum((1, 2)), homes.private.sum((1, 2))
    elderly = homes.persons[..., ELDERLY_AGE:].sum((1, 2))
    found = household_measures(homes.households, private, np.zeros((len(private), 2)))
    is_empty = found["households"] < _NO_HOUSEHOLD
    found |= {
        name: np.where(is_empty, np.nan, found[name]) for name in ("mean_size", *_OF_HOUSEHOLDS)
    }
    found |= {
        "population": persons,
        "collective_population": np.where(private < persons * (1 - 1e-8), persons - private, 0),
        "population_65plus": elderly,
        "mean_household_size": found["mean_size"],
        "one_person_households": homes.households[..., 0].sum(1),
        "persons_65plus_alone": homes.elderly_alone,
        "share_65plus": ratio(elderly, persons, np.nan),
        "share_65plus_alone": ratio(homes.elderly_alone, elderly, np.nan),
    }
    return np.stack([found[name] for name in MEASURES], axis=-1)


def quantiles_of(indicators: xr.DataArray, ensemble: xr.Dataset) -> xr.DataArray:
    """Each area is as far from its central figure as its parent is, in ratio or for shares in odds.

    That keeps the order of the draws, so the parent's quantiles give the areas'.
    """
    of_parents = ensemble[["central", "quantiles"]].sel(
        year=indicators["year"], measure=list(MEASURES), quantile=list(QUANTILES)
    )
    of_parents = of_parents.transpose("year", "residence", "measure", "quantile")
    central, drawn = of_parents["central"].values[..., None], of_parents["quantiles"].values
    is_share = ~np.isin(MEASURES, _AMOUNTS)[:, None]
    odds = ratio(drawn * (1 - central), central * (1 - drawn), 1.0)
    factors = np.where(is_share, odds, ratio(drawn, central, 1.0))
    residences = of_parents["residence"].values.tolist()
    factors = factors[:, [residences.index(name) for name in indicators["parent"].values]]

    own, shares = indicators.values[..., None], is_share.ravel()
    found = own * factors
    found[:, :, shares] = scale_odds(own[:, :, shares], factors[:, :, shares])
    size = MEASURES.index("mean_household_size")
    found[:, :, size] = np.maximum(found[:, :, size], 1)
    found = np.where(np.isnan(own), np.nan, found)
    coords = {**indicators.coords, "quantile": list(QUANTILES)}
    return xr.DataArray(found, coords, (*indicators.dims, "quantile"))
