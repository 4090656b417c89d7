"""Smooths a survey's noisy values over age."""

import numpy as np
import xarray as xr

from famsim.core.kernels import Array, ratio
from famsim.schedules.graduation import smooth_rates

# With fewer events than this, a group has a level of its own but borrows the age pattern.
_FEW_EVENTS = 25
_HIGHEST_RATE = 2.0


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


def sample_scale(weights: Array) -> float:
    """The factor that turns weighted counts into those of an equally precise simple sample."""
    return float(weights.sum() / (weights**2).sum())


def graduated(events: xr.DataArray, exposure: xr.DataArray, scale: float) -> xr.Dataset:
    """The counts at the ages with exposure, and smooth rates.

    One curve is fitted to all groups together, and then each group's ratio to it.
    """
    counts = xr.Dataset({"events": events, "exposure": exposure}).transpose(..., "age")
    groups = [dim for dim in counts["events"].dims if dim != "age"]
    seen = counts["age"][counts["exposure"].sum(groups) > 0]
    counts = counts.sel(age=slice(seen.min(), seen.max()))
    ages = counts["age"].values
    happened, exposed = (scale * counts[name].values.reshape(-1, len(ages)) for name in counts)
    pooled = smooth_rates(ages, happened.sum(0), exposed.sum(0))
    rates = np.tile(pooled, (len(happened), 1))
    for row, (own, expected) in enumerate(zip(happened, exposed * pooled, strict=True)):
        if len(happened) == 1:
            break
        if own.sum() < _FEW_EVENTS:
            rates[row] *= ratio(own.sum() + 1, expected.sum() + 1)
            continue
        # Beyond the ages where nearly all of the group is, its ratio is held level.
        passed = np.cumsum(expected) / expected.sum()
        core = np.clip(np.arange(len(ages)), *np.searchsorted(passed, [0.002, 0.998]))
        rates[row] *= smooth_rates(ages, own, expected)[core]
    smooth = np.minimum(rates, _HIGHEST_RATE).reshape(counts["events"].shape)
    return counts.assign(rate=(counts["events"].dims, smooth))
