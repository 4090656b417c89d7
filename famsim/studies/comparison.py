"""What differs between runs, and why a run's households change."""

import json
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio

EFFECTS = ("population_size", "age_structure", "living_arrangements")


def decompose_households(
    results: xr.Dataset, start: int | None = None, end: int | None = None
) -> pd.DataFrame:
    """By residence, the change in households between two years, in three parts that sum to it.

    Households are the population, times its shares by age and sex, times the chance of marking a
    household at each. A part is the mean effect over the six orders of change (Das Gupta's method).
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
