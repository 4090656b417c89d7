"""Runs side by side: what differs between them, and why a run's households change."""

import json
from collections.abc import Iterator, Mapping
from itertools import permutations
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.report.chart import COLOURS
from famsim.report.comparison_report import write_comparison
from famsim.results import netcdf
from famsim.results.tables import indicators
from famsim.scenario.provenance import synthetic_mark
from famsim.studies.part_sums import sum_by
from famsim.studies.regions import gathered_remarks

EFFECTS = ("population_size", "age_structure", "living_arrangements")


def compare(
    runs: Mapping[str, xr.Dataset],
    out: str | PathLike[str] | None = None,
    *,
    start: int | None = None,
    end: int | None = None,
    by: str | None = None,
) -> xr.Dataset:
    """Set runs side by side, and split their change in households into its causes.

    Args:
        runs: The runs, by name.
        out: A folder for `comparison.nc`, the tables and the report.
        start: The year that the change runs from; by default the first that all the runs have.
        end: The year that it runs to; by default the last that all have.
        by: A part of the residence, such as `region`. The runs are then summed over the others.

    Returns:
        Each run's `indicators`, and the parts of its `change` as in `decompose_households`.
    """
    if not 1 <= len(runs) <= len(COLOURS):
        raise InputError(f"Compare from 1 to {len(COLOURS)} runs; more cannot be told apart.")
    if by is not None:
        runs = {name: sum_by(each, by) for name, each in runs.items()}
    first = max(int(each["year"].min()) for each in runs.values())
    last = min(int(each["year"].max()) for each in runs.values())
    if first > last:
        raise InputError("The runs have no year in common.")
    start, end = first if start is None else start, last if end is None else end
    if not first <= start <= end <= last:
        raise InputError(
            f"`start` is {start} and `end` is {end}. They must be in order, and within the years "
            f"that all the runs have: {first} to {last}."
        )
    effects = {name: decompose_households(each, start, end) for name, each in runs.items()}
    parts = pd.concat(effects, names=["run"]).reset_index("run")
    stacked = xr.concat(
        list(map(indicators, runs.values())), pd.Index(runs, name="run"), join="outer"
    )
    change = parts.set_index(["run", "residence"])[list(EFFECTS)].to_xarray().to_dataarray("effect")
    comparison = xr.Dataset({"indicators": stacked, "change": change.reindex(run=list(runs))})
    synthetic = synthetic_mark(each.attrs for each in runs.values())
    comparison = netcdf.mark(comparison, "comparison").assign_attrs(
        start=start, end=end, **synthetic, **gathered_remarks((n, r.attrs) for n, r in runs.items())
    )
    if out is not None:
        differing = differing_assumptions(runs).reset_index(allow_duplicates=True)
        write_comparison(runs, comparison, parts, differing, Path(out))
    return comparison


def decompose_households(
    results: xr.Dataset, start: int | None = None, end: int | None = None
) -> pd.DataFrame:
    """By residence, the change in households between two years, in three parts that sum to it.

    Households are the population, times its shares by age and sex, times the chance of marking a
    household at each. A part is the mean effect over the six orders of change (Das Gupta's method).

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        start: The earlier year; by default the run's first.
        end: The later year; by default its last.

    Returns:
        A row for the total and for each residence, with the parts `population_size`,
        `age_structure` and `living_arrangements`.
    """
    years = results["year"].values.tolist()
    both = [years[0] if start is None else start, years[-1] if end is None else end]
    if not set(both) <= set(years) or both[0] > both[1]:
        raise InputError(f"Give two years in order from {years[0]} to {years[-1]}, not {both}.")
    persons = results["persons"].sel(year=both).sum("m").values
    markers = results["households_by_marker"].sel(year=both).sum(["type", "m"]).values
    areas = {"total": (persons.sum(1), markers.sum(1))}
    if results.sizes["residence"] > 1:
        areas |= {
            n: (persons[:, at], markers[:, at]) for at, n in enumerate(results["residence"].values)
        }
    rows = [
        (area, *both, *heads.sum((1, 2)), *_effects(people, heads))
        for area, (people, heads) in areas.items()
    ]
    columns = ["residence", "start", "end", "households_start", "households_end", *EFFECTS]
    return pd.DataFrame(rows, columns=columns)


def _effects(persons: Array, markers: Array) -> Array:
    """Both are [year, sex, age]. Where a year has nobody, it takes the other's shares and rates."""
    size = persons.sum((1, 2), keepdims=True)
    shares = ratio(persons, size, ratio(persons, size)[::-1])
    rates = ratio(markers, persons, ratio(markers, persons)[::-1])
    effects = np.zeros(3)
    for order in permutations(range(3)):
        at = [0, 0, 0]
        for factor in order:
            effects[factor] -= (size[at[0]] * shares[at[1]] * rates[at[2]]).sum()
            at[factor] = 1
            effects[factor] += (size[at[0]] * shares[at[1]] * rates[at[2]]).sum()
    return effects / 6


def differing_assumptions(runs: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """A row for each input or setting that is not the same in all, and a column for each run."""
    listed, rows = [dict(_assumptions(results)) for results in runs.values()], {}
    for name in dict.fromkeys(name for each in listed for name in each):
        cells = [each.get(name, ("not given", "")) for each in listed]
        if len(versions := list(dict.fromkeys(cells))) > 1:
            # Long inputs are shortened, so two can read alike and yet differ.
            alike = len({text for text, _ in versions}) < len(versions)
            rows[name] = [c[0] + f" (version {versions.index(c) + 1})" * alike for c in cells]
    return pd.DataFrame(rows, list(runs)).T.rename_axis("assumption")


def _assumptions(results: xr.Dataset) -> Iterator[tuple[str, tuple[str, str]]]:
    """Each with its text for a reader, and all that identifies it."""
    scenario = json.loads(results.attrs["scenario"])
    hashes = json.loads(results.attrs.get("input_hashes", "{}"))
    yield (
        "base",
        (
            f"{scenario['base'].get('year', '')} {scenario['base']['source']}",
            hashes.get("base", ""),
        ),
    )
    for name, entry in scenario.get("schedules", {}).items():
        text = f"{entry['kind']}: {_short(entry.get('value', entry.get('file', 'a table')))}"
        yield f"schedules.{name}", (text + ", by cohort" * entry["by_cohort"], hashes[name])
    for group, entry in scenario.get("measures", {}).items():
        for key, value in entry.items():
            if key != "source" and value != "":
                yield f"measures.{group}.{key}", (_short(value), json.dumps(value, sort_keys=True))
    yield "order of steps", (", ".join(scenario.get("steps", ())), "")
    for section in ("steps", "observers"):
        for name, part in scenario.get(section, {}).items():
            yield f"{section}.{name}", (part["class"].rpartition(".")[2], part["class"])
            for key, value in part["settings"].items():
                yield f"{section}.{name}.{key}", (_short(value), json.dumps(value, sort_keys=True))


def _short(value: Any) -> str:
    if isinstance(value, dict):
        parts = [
            f"{key} ({_short(each)})" if isinstance(each, dict) else f"{key}: {_short(each)}"
            for key, each in value.items()
        ]
    elif isinstance(value, list):
        parts = list(map(_short, value))
    else:
        return f"{value:.6g}" if isinstance(value, float) else str(value)
    return ", ".join(parts if len(parts) <= 6 else [parts[0], "...", parts[-1]])
