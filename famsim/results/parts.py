"""A run's counts, summed over some parts of the residence."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.grouping import Grouping
from famsim.core.residence_parts import TOTAL, ResidenceParts
from famsim.results.traits import COUNTED_BY_TRAIT, by_trait

_COUNTS = (
    *("population", "persons", "collective_persons", "households", "household_persons"),
    *("households_by_marker", "households_by_size_and_marker", "living_arrangements"),
    *("lone_adults", "never_married_men_by_home", "children_by_family", "events"),
    *("skipped_generation_households", "lone_grandparents"),
)
PLACES = ("residence", "origin", "destination")


def counts_in(results: xr.Dataset) -> list[str]:
    """The names of its variables that are known to add up over residences."""
    return [name for name in (*_COUNTS, *by_trait(results, *COUNTED_BY_TRAIT)) if name in results]


def parts_of(dataset: xr.Dataset) -> ResidenceParts:
    """Those of a run's residences; or of a study's, which has them only in its scenario."""
    if parts := ResidenceParts.along(dataset):
        return parts
    base = json.loads(dataset.attrs.get("scenario", "{}")).get("base", {})
    labels = dataset["residence"].values.tolist() if "residence" in dataset.dims else []
    own = [label for label in labels if label != TOTAL]
    known = {label: at for at, label in enumerate(base.get("residences", ()))}
    if not own or not set(own) <= set(known):
        return ResidenceParts()
    named = base.get("parts", {}).items()
    return ResidenceParts({name: [each[known[label]] for label in own] for name, each in named})


def grouping_of(dataset: xr.Dataset, by: str | Sequence[str]) -> Grouping:
    if not (names := [by] if isinstance(by, str) else list(by)):
        raise InputError("Name a part of the residence, such as `region`.")
    return parts_of(dataset).by(names)


def summed_by(results: xr.Dataset, by: str | Sequence[str], names: Iterable[str]) -> xr.Dataset:
    """The counts of these `names`, with the labels of the parts `by` as their residences."""
    grouping, parts = grouping_of(results, by), parts_of(results)

    def summed(counts: xr.Variable) -> xr.Variable:
        values = counts.values
        for dim in (dim for dim in PLACES if dim in counts.dims):
            values = grouping.summed(values, counts.get_axis_num(dim))
        return xr.Variable(counts.dims, values, counts.attrs)

    variables = {name: summed(results.variables[name]) for name in names}
    dims = {"sex", "m", "age", *(dim for each in variables.values() for dim in each.dims)}
    coords: dict[Any, Any] = {
        dim: grouping.labels if dim in PLACES else results.variables[dim]
        for dim in results.dims
        if dim in dims and dim in results.coords
    }
    if len(grouping.names) > 1:
        columns = zip(grouping.names, zip(*grouping.cells, strict=True), strict=True)
        coords |= ResidenceParts(dict(columns)).coordinates
    attrs = dict(results.attrs)
    if "scenario" in attrs and parts:
        scenario = json.loads(attrs["scenario"])
        scenario["base"] |= {"residences": grouping.labels, "parts": {}}
        attrs["scenario"] = json.dumps(scenario, ensure_ascii=False)
    return xr.Dataset(variables, coords, attrs)


def with_parts_of_flows(counts: xr.DataArray, parts: ResidenceParts) -> xr.DataArray:
    """Flows get coordinates such as `origin_region`, by which they can be selected and summed."""
    if not parts:
        return counts
    place = {label: at for at, label in enumerate(parts.by(parts).labels)}
    for dim in (dim for dim in PLACES[1:] if dim in counts.dims):
        if set(labels := counts[dim].values.tolist()) <= set(place):
            for name, own in parts.items():
                counts = counts.assign_coords(
                    {f"{dim}_{name}": (dim, [own[place[n]] for n in labels])}
                )
    return counts


def parts_among(counts: xr.DataArray, names: Iterable[str]) -> dict[str, list[str]]:
    """For each dim of places, those of these `names` that are its parts."""
    found: dict[str, list[str]] = {}
    for name in names:
        along = counts[name].dims if name in counts.coords and name not in counts.dims else ()
        for dim in set(PLACES).intersection(along):
            found.setdefault(dim, []).append(name)
    return found


def unstacked(counts: xr.DataArray, dim: str, names: Sequence[str]) -> xr.DataArray:
    """With a dim for each of these parts in place of `dim`. A combination of no place has 0."""
    labels = {name: counts[name].values.tolist() for name in names}
    coords = {name: list(dict.fromkeys(each)) for name, each in labels.items()}
    rest = counts.isel({dim: 0}, drop=True)
    sums = np.zeros((*map(len, coords.values()), *rest.shape))
    places = {name: {label: at for at, label in enumerate(each)} for name, each in coords.items()}
    cells = tuple(np.array([places[name][label] for label in labels[name]]) for name in names)
    np.add.at(sums, cells, counts.transpose(dim, *rest.dims).values)
    return xr.DataArray(sums, {**coords, **rest.coords}, (*names, *rest.dims))
