"""The report of a run's small areas."""

from collections.abc import Mapping, Sequence

import xarray as xr

from famsim.core.wording import counted
from famsim.report.boundaries import Boundaries, MapSource, as_boundaries, read_boundaries
from famsim.report.matching import match
from famsim.report.methods.paragraph import methods_section
from famsim.report.page import Section, render
from famsim.report.regions import TOTAL, region_section

__all__ = ["Boundaries", "area_report", "check_boundaries", "read_boundaries"]

_MOST_REMARKS = 100


def area_report(
    figures: xr.DataArray,
    *,
    title: str,
    notes: Sequence[str],
    warnings: Sequence[str],
    parents: Mapping[str, str] | None = None,
    boundaries: MapSource = None,
    methods: str = "",
) -> str:
    """One page with a table of the areas, small multiples and perhaps a map.

    Args:
        figures: Over year, area, measure and perhaps quantile, named as in `indicators`.
        title: The page's heading.
        notes: What was said of the inputs and the method.
        warnings: What stands out at the top.
        parents: The residence that each area lies in.
        boundaries: A GeoJSON file, or what `read_boundaries` made of one.
        methods: A paragraph to cite.

    Returns:
        The HTML.
    """
    areas = [area for area in figures["area"].values.tolist() if area != TOTAL]
    shapes = match(given, areas) if (given := as_boundaries(boundaries)) else None
    if shapes:
        shapes.tell()
    sections = [
        Section("In brief", _in_brief(figures.sel(area=areas).sortby("year"), parents or {})),
        region_section("Areas", figures, "area", parents=parents, shapes=shapes),
        methods_section(methods),
        Section("Notes", _first(notes)),
    ]
    return render(title, "", _first([f"Warning: {text}" for text in warnings]), sections).decode()


def check_boundaries(boundaries: Boundaries, areas: Sequence[str]) -> None:
    """Refuse, before the work, a map that `area_report` would refuse after it."""
    match(boundaries, areas)


def _in_brief(figures: xr.DataArray, parents: Mapping[str, str]) -> list[str]:
    first, last = figures["year"].values[[0, -1]]
    within = f" in {counted(len({*parents.values()}), 'residence')}" if parents else ""
    span = f"in {first}" if first == last else f"from {first} to {last}"
    said = [f"This report covers {counted(figures.sizes['area'], 'area')}{within}, {span}."]
    if "households" in figures["measure"].values and first < last:
        households = figures.sel(measure="households")
        if "quantile" in households.dims:
            households = households.sortby("quantile").sel(quantile=0.5, method="nearest")
        before, after = (households.sel(year=year).to_series() for year in (first, last))
        change = (after / before.where(before > 0) - 1).dropna()
        if len(change) > 1:
            said.append(
                f"The number of households rises in {(after > before).sum():,} of them and falls "
                f"in {(after < before).sum():,}. The change runs from {change.min():+.0%} in "
                f"{change.idxmin()} to {change.max():+.0%} in {change.idxmax()}, and its median "
                f"is {change.median():+.0%}."
            )
    return [" ".join(said)]


def _first(remarks: Sequence[str]) -> list[str]:
    more = len(remarks) - _MOST_REMARKS
    return [*remarks[:_MOST_REMARKS], *([f"And {more:,} more."] if more > 0 else [])]
