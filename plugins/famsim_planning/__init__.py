"""Dwellings and care, from a projection's households. It uses famsim's public API alone."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr

import famsim
from famsim_planning.care import CareNeeds, care_charts
from famsim_planning.dwellings import Dwellings, dwelling_charts, dwellings_to_build

__all__ = ["CareNeeds", "Dwellings", "dwellings_to_build"]


@famsim.hookimpl
def famsim_observers() -> Mapping[str, type[famsim.Observer]]:
    return {"dwellings": Dwellings, "care_needs": CareNeeds}


@famsim.hookimpl
def famsim_scenarios() -> Mapping[str, Path]:
    return {"planning-example": Path(__file__).parent / "data" / "planning-example.toml"}


@famsim.hookimpl
def famsim_report(results: xr.Dataset) -> Mapping[str, famsim.Chart]:
    return {**dwelling_charts(results), **care_charts(results)}
