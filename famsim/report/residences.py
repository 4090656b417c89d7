"""The sections that set a run's residences, or their parts, side by side."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from famsim.observers.household_measures import SHARES
from famsim.report.boundaries import Boundaries
from famsim.report.figures import MIGRATION_RATE, figures_of
from famsim.report.matching import Match, match
from famsim.report.page import Section
from famsim.report.regions import MOST_NUMBERS, TOTAL, region_section
from famsim.results.parts import parts_of

FEW = 3
_WHOLE = "residence"
# What each mean or share is of. The elderly in private households are not among the indicators.
_WEIGHTS = {
    **{name: "households" for name in SHARES if not name.startswith("elderly")},
    "skipped_generation": "households",
    "mean_household_size": "households",
    "share_65plus": "population",
    "share_65plus_alone": "population_65plus",
}


def residences_of(study: xr.Dataset) -> xr.DataArray:
    """Its labels but the total, with their parts as coordinates."""
    labels = study["residence"].reset_coords(drop=True)
    own = labels.isel(residence=labels.values != TOTAL)
    return own.assign_coords(parts_of(study).coordinates)


def namings(residences: xr.DataArray) -> dict[str, dict[str, str]]:
    """For each part, such as `region`, every residence's label in it. Last, their own names."""
    residences = residences.isel(residence=residences.values != TOTAL)
    names = [str(name) for name in residences.values]
    parts = {
        str(part): [str(label) for label in labels.values]
        for part, labels in residences.coords.items()
        if labels.dims == (_WHOLE,) and part != _WHOLE
    }
    finest_first = sorted(parts, key=lambda part: -len({*parts[part]}))
    found = {part: dict(zip(names, parts[part], strict=True)) for part in finest_first}
    return {**found, _WHOLE: dict(zip(names, names, strict=True))}


def match_residences(boundaries: Boundaries, residences: xr.DataArray) -> Match:
    """To their names, or to one of their parts. A map that fits none is refused."""
    lists = [_labels(naming) for naming in namings(residences).values()]
    shapes = match(boundaries, lists[-1], *lists[:-1])
    shapes.tell()
    return shapes


def residence_sections(
    residences: xr.DataArray,
    figures: xr.DataArray,
    boundaries: Boundaries | None,
    of_part: Callable[[dict[str, str]], xr.DataArray] | None = None,
) -> list[Section]:
    """One for each part that has many labels or a map, and one for the residences themselves.

    `of_part` gives a part's figures, where they are not the sums of the residences' `figures`.
    """
    shapes = match_residences(boundaries, residences) if boundaries else None
    named = namings(residences)
    labels = {part: _labels(naming) for part, naming in named.items()}
    mapped = next((p for p in reversed(labels) if shapes and labels[p] == shapes.labels), None)

    def is_shown(part: str) -> bool:
        sums_some = len(labels[part]) < len(labels[_WHOLE])
        return part == mapped or (len(labels[part]) > FEW and (sums_some or part == _WHOLE))

    shown = list(filter(is_shown, named))
    of_part = of_part or partial(summed, figures)
    sections = []
    for part in shown:
        noun = part.replace("_", " ")
        own = figures.reset_coords(drop=True) if part == _WHOLE else of_part(named[part])
        sections.append(
            region_section(
                f"By {noun}",
                _with_migration_rate(own).rename(residence="area"),
                noun,
                parents=named[shown[0]] if part == _WHOLE and len(shown) > 1 else None,
                shapes=shapes if part == mapped else None,
                most_numbers=MOST_NUMBERS // 2 // len(shown),
            )
        )
    return sections


def summed(figures: xr.DataArray, naming: dict[str, str]) -> xr.DataArray:
    """The indicators of a part's labels and of the total. Means and shares are weighted."""
    named = figures_of(figures["measure"].values.tolist())
    sums = [name for name, each in named.items() if each.form.endswith(",.0f")]
    means = [name for name in named if _WEIGHTS.get(name) in sums]
    figures = figures.reset_coords(drop=True)
    own = figures.sel(residence=list(naming))
    weights = own.sel(measure=[_WEIGHTS[name] for name in means]).assign_coords(measure=means)
    labels, belongs = _labels(naming), np.array(list(naming.values()))

    def by_label(values: xr.DataArray) -> xr.DataArray:
        cells = values.transpose(_WHOLE, ...).values
        totals = np.stack([cells[belongs == label].sum(0) for label in labels])
        coords = {dim: values[dim].values for dim in values.dims if dim != _WHOLE}
        return xr.DataArray(totals, {_WHOLE: labels, **coords}, (_WHOLE, *coords))

    whole = by_label(weights)
    weighted = by_label((own.sel(measure=means) * weights).where(weights != 0, 0))
    parts = xr.concat(
        [by_label(own.sel(measure=sums)), weighted / whole.where(whole > 0)], "measure"
    )
    return xr.concat([parts, figures.sel(residence=[TOTAL], measure=[*sums, *means])], _WHOLE)


def _with_migration_rate(figures: xr.DataArray) -> xr.DataArray:
    """Not of quantiles, since the ratio of two is not the ratio's."""
    if "quantile" in figures.dims or "net_migration" not in figures["measure"].values:
        return figures
    persons = figures.sel(measure="population", drop=True)
    rate = 1000 * figures.sel(measure="net_migration", drop=True) / persons.where(persons > 0)
    return xr.concat([figures, rate.expand_dims(measure=[MIGRATION_RATE])], "measure")


def _labels(naming: dict[str, str]) -> list[str]:
    return list(dict.fromkeys(naming.values()))
