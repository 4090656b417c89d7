"""Small areas' households, from a run of the region that they lie in."""

from famsim.studies.downscaling.study import downscale

__all__ = ["downscale"]
