"""The paragraph itself: the model, the base, the sources and the levels."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import xarray as xr

from famsim.report.methods import studies
from famsim.report.methods.phrases import listed
from famsim.report.methods.sources import quoted, sources_in_brief
from famsim.report.methods.steps import changed_steps
from famsim.report.page import Section
from famsim.report.rounding import count
from famsim.report.titles import years_of
from famsim.results.levels import levels_of

_MODEL = (
    "which implements and extends the multi-state, two-sex model of Zeng, Vaupel and Wang "
    "(“A Multi-Dimensional Model for Projecting Family Households”)"
)
_STATES = ("age", "sex", "marital status", "parity", "the parents and children at home")
_STATUSES = {
    "cohabiting": "cohabitation",
    "spouses_apart": "spouses who live apart",
    "polygyny": "polygyny",
    "collective": "collective households",
}
_LEVELS: dict[str, tuple[str, Callable[[float], str], str]] = {
    "tfr": ("the total fertility rate", "{:.2f}".format, ""),
    "life_of_women": ("women's life expectancy at birth", "{:.1f}".format, " years"),
    "life_of_men": ("men's", "{:.1f}".format, " years"),
    "marriage_age": ("women's median age at first marriage", "{:.1f}".format, ""),
    "urban_share": ("the urban share", "{:.0%}".format, ""),
    "net_migration": ("net migration", count, " persons a year"),
}
_RANGE = "\u2013"
_OF_STUDIES = {"ensemble": studies.of_ensemble, "sensitivity": studies.of_sensitivity}


def methods_section(paragraph: str) -> Section:
    return Section("Methods, to cite", [paragraph] * bool(paragraph))


def methods(made: xr.Dataset, more: Sequence[str] = ()) -> str:
    """Of a run, an ensemble or a sensitivity study. What older results lack is left unsaid."""
    scenario, (first, last) = json.loads(made.attrs["scenario"]), years_of(made)
    span = f"projected from {first} to {last}" if last > first else f"tabulated for {first}"
    program = f"famsim {made.attrs.get('famsim_version', '')}".strip()
    said = [f"The population and its households were {span} with {program}, {_MODEL}."]
    if "steps" in scenario:
        said += [*_states(scenario["base"]), *_base(scenario, made), *sources_in_brief(scenario)]
        said += [*_levels(made), *changed_steps(scenario["steps"], made.attrs)]
    else:
        said.append("The results are the sum of regions that were each projected alone.")
        said += ["At least one region's base is synthetic."] * ("synthetic" in made.attrs)
    if of_study := _OF_STUDIES.get(made.attrs.get("famsim_format", "")):
        said += of_study(made)
    return " ".join([*said, *more])


def _states(base: Mapping[str, Any]) -> list[str]:
    places = base.get("residences", ())
    where = f"residence ({listed(places) if len(places) <= 3 else f'{len(places)} in all'})"
    traits = [name.replace("_", " ") for name in base.get("traits", ())]
    states = listed([*_STATES, *traits, *[where] * (len(places) > 1)], 12)
    optional = listed(text for key, text in _STATUSES.items() if base.get(key))
    return [f"Persons are classed by {states}{f', allowing for {optional}' * bool(optional)}."]


def _base(scenario: Mapping[str, Any], made: xr.Dataset) -> list[str]:
    year, source = scenario["base"]["year"], quoted(scenario["base"]["source"])
    base = f"The base population of {year}"
    if "synthetic" in made.attrs:
        tables = f" ({source})" * bool(source)
        said = [f"{base} is synthetic: it was simulated and fitted to published tables{tables}."]
    elif source:
        said = [f"{base} has the source “{source}”."]
    else:
        said = [f"{base} has no stated source."]
    if (start := (scenario.get("snapshots") or [year])[0]) > year:
        said.append(f"The years before {start} come from an earlier run, on its own assumptions.")
    if re.search(r", draw \d+$", scenario.get("name", "")):
        said.append("This run is one draw of an ensemble, with random shocks to its inputs.")
    if "population_totals" in scenario["schedules"] and "population_totals" in scenario["steps"]:
        said.append("The population was held to given totals by age and sex, in their years.")
    return said


def _levels(made: xr.Dataset) -> list[str]:
    levels = levels_of(made)
    years, texts = list(levels), {}
    for level, (name, write, unit) in _LEVELS.items():
        ends = [each[level] for each in levels.values() if level in each]
        if len(ends) == len(years) and any(abs(value) > 1e-6 for end in ends for value in end):
            figures = [_RANGE.join(dict.fromkeys(map(write, end))) for end in ends]
            texts[name] = "from " * (len(years) > 1) + " to ".join(figures) + unit
    if not texts:
        return []
    verb = "went" if years[1:] else "was"
    parts = [
        f"{name} {f'{verb} ' * (at == 0)}{text}" for at, (name, text) in enumerate(texts.items())
    ]
    when = (
        f"Between {' and '.join(years)}, the last year with events,"
        if years[1:]
        else f"In {years[0]}"
    )
    if made.attrs.get("famsim_format") != "results":
        when = f"In the central run, {when[0].lower()}{when[1:]}"
    said = f"{when} {listed(parts)}"
    ranges = " (ranges are over the residences)" * (_RANGE in said)
    no_moves = ["Net migration was nil in " + ("both years." if years[1:] else "that year.")]
    return [f"{said}{ranges}.", *no_moves * ("net migration" not in texts)]
