"""Smooths a survey's noisy values over age."""

import xarray as xr


def smooth(values: xr.DataArray, weights: xr.DataArray, stretch: float = 1.0) -> xr.DataArray:
    """Local linear regression, in a window that widens from 1 year at 15 to 6 at 65."""
    age = values["age"]
    offset = age.rename(age="other") - age
    width = stretch * (1 + (age - 15).clip(0, 50) / 10)
    kernel = xr.ufuncs.exp(-0.5 * (offset / width) ** 2) + 1e-12
    weight = kernel * (weights + 1e-6).rename(age="other")
    observed = values.fillna(0).rename(age="other")
    mean_offset = offset.weighted(weight).mean("other")
    mean = observed.weighted(weight).mean("other")
    covariance = ((offset - mean_offset) * (observed - mean)).weighted(weight).mean("other")
    # The ridge stops the slope from running away where the data end.
    variance = ((offset - mean_offset) ** 2).weighted(weight).mean("other") + 0.05 * width**2
    smoothed: xr.DataArray = mean - covariance / variance * mean_offset
    return smoothed.transpose(*values.dims)
