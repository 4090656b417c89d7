"""What a result must carry to say where it came from."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import xarray as xr

from famsim.core.population import SYNTHETIC
from famsim.core.process import Observer, Process
from famsim.schedules.measures.catalogue import Measures
from famsim.schedules.measures.values import describe
from famsim.schedules.schedule import Schedule


def describe_parts(parts: Mapping[str, Process] | Mapping[str, Observer]) -> dict[str, Any]:
    """Each step's or observer's class and settings, in order."""
    return {
        name: {
            "class": f"{type(part).__module__}.{type(part).__qualname__}",
            "settings": attrs.asdict(part, recurse=False),
        }
        for name, part in parts.items()
    }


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
    if not table.dims:
        described["value"] = float(table)
    elif table.dims == ("year",):
        described["value"] = dict(
            zip(table["year"].values.tolist(), table.values.tolist(), strict=True)
        )
    return described


def describe_measures(measures: Measures) -> dict[str, Any]:
    return {
        **describe(dict(measures.values)),
        "standard": measures.model,
        "source": measures.source,
    }


def content_hash(dataset: xr.Dataset) -> str:
    """SHA-256 of the numbers and labels, so it is the same from a file or a script."""
    digest = hashlib.sha256(to_json(dataset.attrs).encode())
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
