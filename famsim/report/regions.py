"""The section of a report with a table of regions, small multiples and a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from famsim.report.areas import spaced
from famsim.report.figures import figures_of
from famsim.report.headlines import HEADLINES
from famsim.report.matching import Match
from famsim.report.outlines import in_degrees, outlines
from famsim.report.page import Section

TOTAL = "total"
# With these, the section stays under about 4 MB however many areas, years and figures there are.
MOST_NUMBERS, _MOST_AREAS, _FEWEST_YEARS = 500_000, 10_000, 5
_COLUMNS = 7


def region_section(
    title: str,
    figures: xr.DataArray,
    noun: str,
    *,
    parents: Mapping[str, str] | None = None,
    shapes: Match | None = None,
    most_numbers: int = MOST_NUMBERS,
) -> Section:
    """`figures` is over year, area and measure, and perhaps `quantile` or `run`.

    An area called `total` is what the others are set against. `noun` says what one area is.
    """
    figures, interval = _with_bands(figures)
    figures = figures if "run" in figures.dims else figures.expand_dims(run=[""])
    figures = figures.transpose("measure", "run", "quantile", "area", "year").sortby("year")
    figures = figures.where(np.isfinite(figures)).dropna("measure", how="all")
    if not figures.size:
        return Section(title, ["There are no figures to show."])
    figures = figures.sel(measure=list(figures_of(figures["measure"].values.tolist())))
    figures, cuts = _cut_to(figures, most_numbers)
    names = [str(name) for name in figures["area"].values]
    within = {str(area): str(parent) for area, parent in (parents or {}).items()}
    view = {
        "noun": noun,
        "names": names,
        "total": names.index(TOTAL) if TOTAL in names else None,
        "parents": [within.get(name, "") for name in names] if within else None,
        "years": figures["year"].values.tolist(),
        "interval": interval,
        "figures": _series(figures),
        **_map(shapes, names),
    }
    about = "Choose a figure and a year, search for a name, or sort by a column's heading."
    if interval:
        about += f" Figures are medians, and ranges run from {interval} of the draws."
    return Section(title, [" ".join([about, *cuts])], regions=view)


def _with_bands(figures: xr.DataArray) -> tuple[xr.DataArray, str]:
    """The median, and after it the ends of the interval nearest to 80%, if there is one."""
    if "quantile" not in figures.dims:
        return figures.drop_vars("quantile", errors="ignore").expand_dims("quantile"), ""
    given = figures["quantile"].values
    middle, low, high = (int(abs(given - wanted).argmin()) for wanted in (0.5, 0.1, 0.9))
    if low == high:
        return figures.isel(quantile=[middle]), ""
    interval = f"{100 * given[low]:g}% to {100 * given[high]:g}%"
    return figures.isel(quantile=[middle, low, high]), interval


def _cut_to(figures: xr.DataArray, most: int) -> tuple[xr.DataArray, list[str]]:
    """Years go first, then the lesser figures, and last the smallest areas."""
    whole = dict(figures.sizes)

    def room(dim: str) -> int:
        return most * figures.sizes[dim] // figures.size

    def largest(number: int) -> xr.DataArray:
        sizes = figures.isel(measure=0, run=0, quantile=0, year=0).fillna(0).values
        return figures.isel(area=np.sort(np.argsort(-sizes, kind="stable")[:number]))

    figures = largest(_MOST_AREAS)
    if room("year") < whole["year"]:
        figures = figures.sel(year=spaced(figures, max(room("year") - 1, _FEWEST_YEARS)))
    figures = figures.isel(measure=slice(max(room("measure"), _COLUMNS)))
    figures = largest(room("area"))
    nouns = {"year": "years", "measure": "figures", "area": "rows, the largest"}
    cuts = [
        f"{figures.sizes[dim]:,} of the {whole[dim]:,} {noun}"
        for dim, noun in nouns.items()
        if figures.sizes[dim] < whole[dim]
    ]
    said = f"To stay small, this page has {' and '.join(cuts)}. The tables have them all."
    return figures, [said] if cuts else []


def _series(figures: xr.DataArray) -> list[dict[str, Any]]:
    """Each figure with its `values` by band, area and year, and the `columns` shown beside it."""
    named, runs = figures_of(figures["measure"].values.tolist()), figures["run"].values.tolist()
    usual = [at for at, name in enumerate(named) if name in HEADLINES]
    usual = usual if len(usual) > 2 else list(range(len(named)))[:_COLUMNS]
    series = []
    for at, (figure, by_run) in enumerate(zip(named.values(), figures.values, strict=True)):
        columns = range(at * len(runs), (at + 1) * len(runs)) if len(runs) > 1 else usual
        for run, values in zip(runs, by_run, strict=True):
            # Whole numbers are the shortest to write. Small counts keep their fractions.
            is_small = np.nan_to_num(abs(values)).max() < 10_000
            scale = 10 ** max(figure.decimals, 2 * int(is_small))
            whole = np.nan_to_num(values * scale).round().astype(np.int64).astype(object)
            whole[np.isnan(values)] = None
            series.append(
                {
                    **figure._asdict(),
                    "name": f"{figure.name}, {run}" if len(runs) > 1 else figure.name,
                    "isCount": figure.is_count,
                    "columns": list(columns),
                    "scale": scale,
                    "values": whole.tolist(),
                }
            )
    return series


def _map(shapes: Match | None, names: list[str]) -> dict[str, Any]:
    shown = set(names)
    rings = {name: own for name, own in shapes.rings.items() if name in shown} if shapes else {}
    if shapes is None or not rings:
        return {"shapes": None, "remarks": []}
    drawn = outlines(rings)
    flat = "Its coordinates are not longitudes and latitudes, so they are drawn as they are."
    return {
        "shapes": [drawn.get(name) for name in names],
        "remarks": [*shapes.remarks(), *([] if in_degrees(rings) else [flat])],
    }
