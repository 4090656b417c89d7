"""What a result must carry to say where it came from."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import warn
from famsim.core.population import SYNTHETIC
from famsim.core.process import Observer, Process
from famsim.measures.given import GivenMeasures
from famsim.measures.values import describe
from famsim.processes.standard import standard_steps
from famsim.results.observed import as_attribute
from famsim.scenario.groups import is_standard
from famsim.scenario.parts import ScenarioParts
from famsim.schedules.schedule import Schedule

_OPTIONAL = ("seven_statuses", "spouses_apart", "polygyny", "traits", "parts")


def describe_run(scenario: ScenarioParts, last: int, snapshots: list[int]) -> dict[str, Any]:
    """The attributes of its results."""
    inputs = {
        name: each.table.to_dataset(name="value") for name, each in scenario.schedules.items()
    }
    hashes = {n: content_hash(d) for n, d in {"base": scenario.base.to_dataset(), **inputs}.items()}
    return {
        "title": scenario.name,
        "scenario": _resolved(scenario, last, snapshots),
        "input_hashes": to_json(hashes),
        "mean_top_parity": scenario.base.mean_top_parity,
        "mean_top_children": scenario.base.child_classes.top_mean,
        **({"synthetic": SYNTHETIC} if scenario.base.synthetic else {}),
    }


def for_the_report(scenario: ScenarioParts) -> dict[str, str]:
    """More attributes. They do not bear on the run, so they are no part of its fingerprint."""
    about = {"standard_steps": " ".join(standard_steps())}
    if scenario.observed is not None:
        try:
            about |= as_attribute(scenario.observed, scenario.base.space.parts)
        except InputError as error:
            warn(f"{error} It is not kept with the results.")
    return about


def _resolved(scenario: ScenarioParts, last: int, snapshots: list[int]) -> str:
    base = scenario.base
    space = attrs.asdict(base.space, filter=attrs.filters.exclude("status_table"))
    space |= {"traits": dict(base.space.traits), "parts": dict(base.space.parts)}
    # So that a base without the optional states is described as it always was.
    space = {key: value for key, value in space.items() if value or key not in _OPTIONAL}
    return to_json(
        {
            "name": scenario.name,
            "description": scenario.description,
            "base": {"year": base.year, "source": base.source, **space},
            "until": last,
            "snapshots": snapshots,
            "schedules": {name: describe_schedule(s) for name, s in scenario.schedules.items()},
            "measures": {n: describe_measures(n, m) for n, m in scenario.measures.items()},
            "steps": describe_parts(scenario.steps),
            "observers": describe_parts(scenario.observers),
        }
    )


def describe_parts(parts: Mapping[str, Process] | Mapping[str, Observer]) -> dict[str, Any]:
    """Each step's or observer's class and settings, in order."""
    return {name: _class_and_settings(part) for name, part in parts.items()}


def _class_and_settings(part: Any) -> dict[str, Any]:
    settings = attrs.asdict(part, recurse=False) if attrs.has(type(part)) else vars(part)
    return {"class": f"{type(part).__module__}.{type(part).__qualname__}", "settings": settings}


def describe_schedule(schedule: Schedule) -> dict[str, Any]:
    table = schedule.table
    described = {
        "kind": schedule.kind,
        "dims": table.dims,
        "by_cohort": schedule.by_cohort,
        "source": schedule.source,
    }
    if schedule.origin:
        described["file"] = Path(schedule.origin).name
    if schedule.scaled_by is not None:
        described["scaled_by"] = schedule.scaled_by.values.tolist()
    if not table.dims:
        described["value"] = float(table)
    elif table.dims == ("year",):
        described["value"] = dict(
            zip(table["year"].values.tolist(), table.values.tolist(), strict=True)
        )
    return described


def describe_measures(name: str, measures: GivenMeasures) -> dict[str, Any]:
    group = measures.group
    return {
        **({} if is_standard(name, group) else {"group": _class_and_settings(group)}),
        **describe(dict(measures.values)),
        "standard": measures.model,
        "source": measures.source,
    }


def content_hash(dataset: xr.Dataset) -> str:
    """SHA-256 of the numbers and labels, so it is the same from a file or a script."""
    about = {name: value for name, value in dataset.attrs.items() if name != "notes"}
    digest = hashlib.sha256(to_json(about).encode())
    for name in sorted(map(str, dataset.variables)):
        variable = dataset.variables[name]
        variable = variable.transpose(*sorted(map(str, variable.dims)))
        digest.update(to_json([name, variable.dims]).encode())
        if name in dataset.coords:
            digest.update(to_json(variable.values.tolist()).encode())
        else:
            digest.update(np.ascontiguousarray(variable.values, dtype="<f8").data)
    return digest.hexdigest()


def synthetic_mark(sources: Iterable[Mapping[Any, Any]]) -> dict[str, str]:
    """The attribute for what is made from results with these attributes."""
    return {"synthetic": SYNTHETIC} if any("synthetic" in each for each in sources) else {}


def to_json(value: object) -> str:
    return json.dumps(value, default=repr, ensure_ascii=False)
