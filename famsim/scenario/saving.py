"""Writes a scenario of the standard steps as a file, with its base and tables in a folder."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from famsim.core.errors import InputError
from famsim.files.writing import write_files
from famsim.processes.standard import standard_steps
from famsim.results import netcdf
from famsim.scenario.remarks import of_schedules
from famsim.scenario.scenario import Scenario


def save_scenario(
    scenario: Scenario, path: Path, comments: Iterable[str], extras: Mapping[str, bytes]
) -> None:
    """Nothing that exists is replaced. `extras` are further files for the folder.

    Any uncertainty is written as the historical one.
    """
    folder = data_folder(path)
    files = {"base.nc": netcdf.encode(scenario.base.to_dataset(), "base"), **extras}
    lines = [*(f"# {comment}".rstrip() for comment in comments), ""]
    top = {
        "description": scenario.description,
        "base": f"{folder}/base.nc",
        "until": scenario.until,
    }
    if scenario.observed is not None:
        files["observed.csv"] = scenario.observed.to_csv(index=False, float_format="%.6g").encode()
        top["observed"] = f"{folder}/observed.csv"
    lines += _settings(top)
    remarks = of_schedules(scenario)
    lines += _list("notes", [*scenario.notes, *remarks.notes])
    lines += _list("warnings", [*scenario.warnings, *remarks.warnings])
    lines += ["", "[uncertainty]", *_settings(dict.fromkeys(scenario.uncertainty, "historical"))]
    for name, usual in standard_steps().items():
        own = attrs.asdict(scenario.steps[name])
        if changed := {key: value for key, value in own.items() if value != getattr(usual, key)}:
            lines += ["", f"[steps.{name}]", *_settings(changed)]
    for name, measures in scenario.measures.items():
        entry = {**measures.values, "standard": measures.model, "source": measures.source}
        lines += ["", f"[measures.{name}]", *_settings(entry)]
    for name, schedule in scenario.schedules.items():
        values: object = f"{folder}/{name}.csv"
        if schedule.table.dims:
            table = schedule.table.reset_coords(drop=True).to_dataframe("value")
            files[f"{name}.csv"] = table.to_csv(float_format="%.6g", lineterminator="\n").encode()
        else:
            values = float(schedule.table)
        entry = {schedule.kind: values, "by_cohort": schedule.by_cohort, "source": schedule.source}
        lines += ["", f"[schedules.{name}]", *_settings(entry)]
    placed = {f"{folder}/{name}": content for name, content in files.items()}
    write_files(path.parent, {**placed, path.name: "\n".join([*lines, ""]).encode()})


def data_folder(path: Path) -> str:
    """The name of the folder beside the file, once it is known that neither exists."""
    folder = f"{path.stem}-data"
    for taken in (path, path.parent / folder):
        if taken.exists():
            raise InputError(f"{taken}: it exists. Choose another name.")
    return folder


def _settings(entry: Mapping[str, Any]) -> list[str]:
    return [
        f"{key} = {_toml(value)}"
        for key, value in entry.items()
        if value is not False and value != ""
    ]


def _list(key: str, texts: list[str]) -> list[str]:
    items = [f"  {_toml(text)}," for text in dict.fromkeys(texts)]
    return [f"{key} = [", *items, "]"] if items else []


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(
        float(f"{value:.6g}") if isinstance(value, float) else value, ensure_ascii=False
    )
