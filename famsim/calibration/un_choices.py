"""Chooses which of a country's figures in the UN's tables a scenario is built on."""

from itertools import count

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.wording import runs_of
from famsim.sources.un.country import CountryData
from famsim.sources.un.files import NoTableError
from famsim.sources.un.households import FIGURES

YEARS = 50
# How far from the base year an observation may be.
_MARITAL_REACH, _HOUSEHOLD_REACH = 25, 12
_FEW_COHABITING = 0.02


def last_year(data: CountryData, year: int) -> int:
    """Migration is worked out from the population, which must be there for every year."""
    years = data.population["year"].values.tolist()
    if year not in years or year + 1 not in years:
        has_gaps = len(years) < 2 or years[-1] - years[0] >= len(years)
        known = runs_of(years) if has_gaps else f"{years[0]} to {years[-2]}"
        wanted = f"{year} and {year + 1}" if has_gaps else year
        raise InputError(f"The UN's population of {data.name} is for {known}, not {wanted}.")
    lacking = next(each for each in count(year) if each not in years)
    until = min(year + YEARS, max(lacking - 2, year + 1))
    if until < year + YEARS:
        note(f"The scenario ends in {until}, as the table of population lacks {lacking}.")
    return until


def nearest_marital_status(
    data: CountryData, year: int, notes: list[str]
) -> tuple[int, xr.DataArray]:
    """A table that reaches old age is worth one that is five years nearer."""
    tables = data.marital_status
    chosen = min(
        tables,
        key=lambda when: (
            abs(when - year) + 5 * bool(tables[when].sel(age=55, method="nearest").isnull().any())
        ),
    )
    if abs(chosen - year) > _MARITAL_REACH:
        raise InputError(
            f"{data.name}'s nearest table of marital status, of {chosen}, is too far from {year}."
        )
    notes.append(
        f"Marital status is that of {chosen}"
        + (", borrowed for the base year." if chosen != year else ".")
    )
    shares = tables[chosen]
    together = shares.sel(m=["married", "cohabiting"]).sum(["sex", "age"])
    if together[1] > _FEW_COHABITING * together.sum():
        return chosen, shares
    if together[1] > 0:
        notes.append(f"Cohabiting is under {_FEW_COHABITING:.0%} of unions, and counts as married.")
    return chosen, all_married(shares)


def all_married(shares: xr.DataArray) -> xr.DataArray:
    joined = shares + shares.sel(m="cohabiting", drop=True) * (shares["m"] == "married")
    return joined.drop_sel(m="cohabiting")


def household_targets(
    data: CountryData, year: int, row: "pd.Series[float] | None", notes: list[str]
) -> dict[str, float]:
    if row is None:
        own = data.households()
        distance = (own["year"] - year).abs() + own[list(FIGURES)].isna().sum(axis=1)
        near = own[(own["year"] - year).abs() <= _HOUSEHOLD_REACH]
        row = near.iloc[distance[near.index].argmin()] if len(near) else None
    if row is not None:
        borrowed = ", borrowed for the base year" * bool(row["year"] != year)
        notes.append(f"Household figures are those of {row['year']} ({row['source']}){borrowed}.")
        return {name: float(row[name]) for name in FIGURES if pd.notna(row[name])}
    neighbours = data.households(of_region=True)
    neighbours = neighbours[(neighbours["year"] - year).abs() <= _HOUSEHOLD_REACH]
    # Sizes follow from a country's own births, so only customs are borrowed.
    medians = neighbours[["size_1", "three_generation"]].astype(float).median().dropna()
    if len(medians):
        notes.append(
            f"Borrowed, for want of its own: the region's median {' and '.join(medians.index)}."
        )
    return {str(name): float(value) for name, value in medians.items()}


def urban_share(data: CountryData, notes: list[str]) -> xr.DataArray | None:
    try:
        shares = data.urban_share
    except NoTableError as lack:
        notes.append(f"There is one residence, as the urban share is unknown. {lack}")
        return None
    if not 0.01 < shares.min() <= shares.max() < 0.99:
        notes.append(
            "There is one residence, as in some years nearly none or all are urban: the share "
            f"runs from {float(shares.min()):.1%} to {float(shares.max()):.1%}."
        )
        return None
    notes.append("Assumed: rural and urban people differ in nothing but their numbers.")
    return shares
