"""What a study did with its scenario."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from famsim.core.wording import counted
from famsim.report.methods.phrases import listed, named

_MANY = {
    "behaviour": "factors on family behaviour and migration",
    "base_error": "errors in the base's family behaviour",
    "schedules": "schedules",
    "steps": "settings of steps",
    "observers": "settings of observers",
}


def what_is_drawn(drawn: xr.Dataset, with_spreads: bool = False) -> str:
    """Each assumption, or the number in a group that has many."""
    spreads = json.loads(drawn.attrs.get("uncertainty", "{}"))
    once = drawn.attrs.get("drawn_once", "").splitlines()
    groups = defaultdict(list)
    for name, each in spreads.items():
        how = f" ({shocks_in_words(each, name in once)})" * with_spreads
        groups[name.partition(".")[0]].append(named(name) + how)
    return listed(
        text
        for group, own in groups.items()
        for text in (own if len(own) <= 2 else [f"{len(own)} {_many(group)}"])
    )


def _many(group: str) -> str:
    return _MANY.get(group, f"measures of {named(group)}")


def shocks_in_words(spread: Mapping[str, Any], is_once: bool) -> str:
    if spread["sd"] is None:
        return "given trajectories"
    scale = "" if spread["scale"] == "linear" else f" on the {spread['scale']} scale"
    size = f"standard deviation {spread['sd']:.3g}{scale}"
    if is_once:
        return f"one shock of {size}"
    kept = spread["persistence"]
    walk = "a random walk" if kept == 1 else f"AR(1) with persistence {kept:g}"
    after = f" after {spread['after']}" if spread.get("after") else ""
    return f"{walk}{after}, yearly {size}"


def of_ensemble(drawn: xr.Dataset) -> list[str]:
    draws = f"{counted(drawn.sizes['draw'], 'run')} (seed {drawn.attrs['seed']})"
    if what := what_is_drawn(drawn, with_spreads=True):
        said = [
            f"Uncertainty was assessed from {draws} with random draws of {what}.",
            "All other assumptions were taken as right.",
        ]
    else:
        said = [f"Uncertainty was assessed from {draws} of each region, added draw by draw."]
    is_plain = drawn.attrs.get("quantile_method", "plain") == "plain"
    corrected = "" if is_plain else ", corrected by control variates"
    failed = int((drawn["error"] != "").sum())
    without = f", without the {failed:,} that failed" * bool(failed)
    return [*said, f"Intervals are quantiles of the runs{without}{corrected}."]


def of_sensitivity(study: xr.Dataset) -> list[str]:
    settings, names = json.loads(study.attrs["settings"]), study["assumption"].values.tolist()
    said = [
        f"To find elasticities, {listed(map(named, names))} {'were each' if names[1:] else 'was'} "
        f"moved {settings['step'] * 100:g}% down and up from the year after the base, with all "
        "else unchanged."
    ]
    if "sobol" in study:
        said.append(
            f"Sobol indices of {counted(study.sizes['factor'], 'assumption')} were estimated from "
            f"{counted(settings['samples'], 'sample')} (seed {settings['seed']})."
        )
    return said


def of_comparison(runs: Mapping[str, xr.Dataset], differing: pd.DataFrame) -> list[str]:
    """How each later run differs from the first. `differing` has a column for each."""
    names, first = differing.iloc[:, 0], differing.iloc[:, 1]
    said = []
    for at, (name, run) in enumerate(list(runs.items())[1:], 2):
        own = [_input_of(each) for each in names[differing.iloc[:, at] != first]]
        if version := _other_version(run, next(iter(runs.values()))):
            own.append(version)
        is_other = "base" in own and "synthetic" in run.attrs
        own = [{"base": "its base" + ", which is synthetic" * is_other}.get(n, n) for n in own]
        inputs = listed(dict.fromkeys(own), 4)
        said.append(f"“{name}” differs in {inputs}" if own else f"“{name}” has the same inputs")
    compared = [f"That describes the run “{next(iter(runs))}”; {'; '.join(said)}."] if said else []
    return [
        *compared,
        "The change in households was split into population size, age structure and living "
        "arrangements by Das Gupta's method.",
    ]


def _input_of(assumption: str) -> str:
    kind, _, name = assumption.partition(".")
    if kind in ("steps", "observers"):
        return f"the {kind[:-1]} {named(name.partition('.')[0])}"
    return named(assumption)


def _other_version(run: xr.Dataset, first: xr.Dataset) -> str:
    own = run.attrs.get("famsim_version")
    return f"being made with famsim {own}" * (own != first.attrs.get("famsim_version"))


def of_areas(areas: xr.Dataset, keeps_differences: bool) -> list[str]:
    years = areas["year"].values
    new = (
        "differ from the region's as the area's did at first"
        if keeps_differences
        else "follow the region's rates by age and sex"
    )
    said = (
        f"The households of {counted(areas.sizes['area'], 'small area')} were then derived for "
        f"{years[0]} to {years[-1]} from those of the region around each, starting from the "
        f"area's own counts. Households that form later {new}."
    )
    return [
        said,
        *["The areas' intervals hold only the region's uncertainty."] * ("quantiles" in areas),
    ]
