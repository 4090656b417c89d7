"""Where a scenario's inputs come from."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from famsim.core.wording import counted
from famsim.report.chart import words
from famsim.report.methods.phrases import listed, named
from famsim.report.page import Section

_MAIN = (
    *("mortality", "fertility", "fertility_by_order", "population_totals", "immigration"),
    *("emigration", "flows", "first_marriage", "behaviour_trends", "divorce"),
    *("urban", "urban_share"),
)
_LONGEST, _ROOM, _MOST_SOURCES = 200, 600, 6


def sources_section(scenario: Mapping[str, Any]) -> Section:
    inputs: dict[str, list[str]] = {}
    for kind, ending in (("measures", ""), ("schedules", " (schedule)")):
        for name, entry in scenario.get(kind, {}).items():
            label = words(name) + ending * (name in scenario.get("measures", {}))
            inputs.setdefault(entry["source"] or "Not stated.", []).append(label)
    rows = [(", ".join(names).capitalize(), source) for source, names in inputs.items()]
    tables = {"": pd.DataFrame(rows, columns=["Input", "Source"])} if rows else {}
    base = f"Base: {scenario['base']['source'] or 'not stated.'}"
    return Section("Sources", [base], tables=tables)


def sources_in_brief(scenario: Mapping[str, Any]) -> list[str]:
    """Those of the main inputs, and of the largest group of others. The rest are counted."""
    sources = _by_input(scenario)
    if not any(sources.values()):
        return ["The sources of the rates are not stated."] * bool(sources)
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys([*(name for name in _MAIN if name in sources), *sources]):
        groups.setdefault(sources[name], []).append(name)
    unsourced = groups.pop("", [])
    main = [source for source, names in groups.items() if names[0] in _MAIN]
    largest = max(groups, key=lambda source: len(groups[source]))
    cited: list[str] = []
    for source in dict.fromkeys([*main[:3], largest, *main, *groups]):
        if len(cited) < _MOST_SOURCES and sum(len(quoted(s)) for s in [*cited, source]) <= _ROOM:
            cited.append(source)
    parts = [f"{listed(map(named, groups[s]), 3)} ({quoted(s)})" for s in groups if s in cited]
    said = [f"The inputs, with their sources, were {'; '.join(parts)}."]
    if rest := [source for source in groups if source not in cited for _ in groups[source]]:
        assumed = sum("assum" in source.lower() for source in rest)
        some = f", at least {assumed} of them" if rest[1:] else ","
        partly = f"{some} assumed in whole or in part" * bool(assumed)
        said.append(f"The scenario has {counted(len(rest), 'further input')}{partly}.")
    if unsourced:
        said.append(f"No source is stated for {listed(map(named, unsourced), 4)}.")
    return said


def quoted(source: str) -> str:
    """As it stands between brackets. A long one ends in dots."""
    text = " ".join(source.split()).removesuffix(".")
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST].rsplit(' ', 1)[0]} …"


def _by_input(scenario: Mapping[str, Any]) -> dict[str, str]:
    """Measures set a process's level, so their source comes before that of its schedule."""
    sources = {name: each["source"] for name, each in scenario.get("schedules", {}).items()}
    for name, entry in scenario.get("measures", {}).items():
        reshaped = f"Levels set in the scenario, on a schedule from: {sources.get(name)}"
        sources[name] = entry["source"] or reshaped * bool(sources.get(name))
    return sources
