"""The dwellings that the households need."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

import famsim

_SHARE = [attrs.validators.ge(0), attrs.validators.lt(1)]
_UNITS = {"units": "dwellings"}


@attrs.frozen
class Dwellings(famsim.Observer):
    """One for each household, and enough more to keep the share `vacancy` empty."""

    vacancy: float = attrs.field(validator=_SHARE)
    replacement: float = attrs.field(validator=_SHARE)
    """The share of the stock that is lost each year."""
    bedrooms: tuple[int, ...] = attrs.field(
        default=(1, 2, 2, 3, 3, 4),
        validator=attrs.validators.deep_iterable(
            attrs.validators.ge(0),
            attrs.validators.and_(attrs.validators.min_len(1), attrs.validators.max_len(7)),
        ),
    )
    """For 1, 2, 3 ... persons; the last holds for more. The default is illustrative."""

    inputs = famsim.MarkerAccounting.inputs

    def observe(
        self, population: famsim.Population, year: famsim.Year
    ) -> Mapping[str, xr.DataArray]:
        households = famsim.MarkerAccounting().count(population, year)["households"].sum("type")
        rooms = np.take(self.bedrooms, households["size"] - 1, mode="clip")
        needed = households.assign_coords(bedrooms=("size", rooms)).groupby("bedrooms").sum()
        needed = needed / (1 - self.vacancy)
        needed["bedrooms"].attrs.update(long_name="bedrooms in the dwelling", units="bedrooms")
        lost = needed * self.replacement
        return {
            "dwellings_needed": needed.assign_attrs(long_name="dwellings needed", **_UNITS),
            "dwellings_lost": lost.assign_attrs(long_name="dwellings lost in the year", **_UNITS),
        }


def dwellings_to_build(results: xr.Dataset) -> xr.DataArray:
    """From each year to the next, for `growth` and for `replacement`. A surplus is negative.

    The stock of the base year is taken to meet the need.
    """
    parts = {
        "growth": results["dwellings_needed"].diff("year", label="lower"),
        "replacement": results["dwellings_lost"].isel(year=slice(-1)),
    }
    to_build = xr.Dataset(parts).to_dataarray("reason")
    return to_build.assign_attrs(long_name="dwellings to build in the year", **_UNITS)


def dwelling_charts(results: xr.Dataset) -> dict[str, famsim.Chart]:
    if "dwellings_needed" not in results:
        return {}
    needed = famsim.query(results, "dwellings_needed", "bedrooms", total=True)
    needed["bedrooms"] = needed["bedrooms"].map(lambda n: f"{n} bedroom{'s' * (n != 1)}")
    found = {
        "dwellings_needed": famsim.Chart.areas(
            "Dwellings needed", needed, "dwellings_needed", "Dwellings", "bedrooms"
        )
    }
    if results.sizes["year"] > 1:
        building = results.assign(dwellings=dwellings_to_build(results))
        table = famsim.query(building, "dwellings", "reason", total=True).dropna()
        found["dwellings_to_build"] = famsim.Chart.lines(
            "Dwellings to build", table, "dwellings", "Dwellings a year", "reason"
        ).with_note("Negative growth is a surplus, which may be of the wrong size or place.")
    note = "Vacancy, replacement and bedrooms are the scenario's assumptions."
    return {name: chart.with_note(note) for name, chart in found.items()}
