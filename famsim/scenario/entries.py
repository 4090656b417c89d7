"""One entry of a scenario file: a step, an observer, a schedule or a group of measures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs
import xarray as xr

from famsim.core.errors import InputError, Problems, suggest
from famsim.core.process import Observer, Process
from famsim.files.part_columns import PartColumns
from famsim.files.picking import Pick
from famsim.files.settings import structure
from famsim.files.units import UNITS
from famsim.measures import historical
from famsim.measures.measure import Measure
from famsim.measures.uncertainty import Uncertainty
from famsim.scenario.groups import group_named
from famsim.scenario.registry import Kind, discover
from famsim.scenario.scenario import Scenario
from famsim.scenario.schedule_entries import read_schedule
from famsim.scenario.variable_names import SETTINGS_OF
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Values
from famsim.sources.plain.schedules import read_schedule_table
from famsim.sources.plain.trajectories import read_trajectories

Part = TypeVar("Part", Process, Observer)


@attrs.frozen
class _Placement:
    process: str | None = None
    """The name of a process that famsim or a plugin offers. It replaces the step's own, and the
    settings that both have carry over. For a new step it is by default the step's name."""
    before: str | None = None
    """For a new step, the step that it comes just before."""
    after: str | None = None
    """For a new step, the step that it comes just after."""
    remove: bool = False
    """With `true`, the step is removed, with the inherited schedules that only it reads."""


@attrs.frozen
class _MeasureFile(Pick):
    file: str = ""
    """A long table of the measure's values, by any of `year`, `sex`, `residence` and `order`."""


@attrs.frozen
class _Spread:
    sd: float | None = None
    persistence: float = 1.0
    scale: str = "linear"
    bounds: tuple[float, float] | None = None
    sex_correlation: float = 1.0
    residence_correlation: float = 1.0
    common: float = 0.0
    after: int | None = None
    source: str = ""


def change_step(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    settings = as_table(entry)
    keys = attrs.fields_dict(_Placement)
    place = structure({key: settings.pop(key) for key in keys if key in settings}, _Placement, "")
    if place.remove:
        if settings or place != _Placement(remove=True):
            raise InputError("a step that is removed takes no other setting.")
        return scenario.remove_step(name)
    if place.before is None and place.after is None:
        if name not in scenario.steps:
            raise InputError(
                f"there is no step '{name}'. {suggest(name, scenario.steps)} "
                "A new step needs `before` or `after`."
            )
        process = build("processes", place.process, scenario.steps[name], settings)
        return scenario.replace_step(name, process)
    added: Process = build("processes", place.process or name, None, settings)
    return scenario.insert_step(name, added, before=place.before, after=place.after)


def change_observer(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    settings, current = as_table(entry), scenario.observers.get(name)
    kind = settings.pop("observer", None if current else name)
    return scenario.with_observer(name, build("observers", kind, current, settings))


def change_schedule(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    return scenario.with_schedules(**{name: read_schedule(entry, folder, name, scenario)})


def change_measures(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    if isinstance(entry, Mapping) and "group" in entry:
        scenario = scenario.with_measures(**{name: {"group": entry["group"]}})
    group = group_named(name, scenario.measures)
    settings, problems = as_table(entry), Problems()
    settings.pop("group", None)
    if settings == {"remove": True}:
        return scenario.with_measures(**{name: None})
    for key, value in settings.items():
        with problems.gather():
            if key == "standard" and isinstance(value, Mapping):
                settings[key] = read_schedule(value, folder, group.standard_schedule, scenario)
            elif isinstance(value, Mapping) and "file" in value:
                named = structure(value, _MeasureFile, f"`{key}`")
                path = folder / named.file
                columns = PartColumns.of(scenario.base.space.parts)
                settings[key] = read_schedule_table([path], Values, named, traits=columns)
                _refuse_outside_range(group.measures.get(key), key, settings[key], path)
            scenario.with_measures(**{name: {key: settings[key]}})  # alone, to find each fault
    problems.refuse()
    return scenario.with_measures(**{name: settings})


def _refuse_outside_range(spec: Measure | None, key: str, values: xr.DataArray, path: Path) -> None:
    """A file's numbers are mended by a `unit`, where those in the scenario are written again."""
    if spec is None or values.max() <= spec.high:
        return
    low, high = spec.likely or (spec.low, spec.high)
    fitting = [unit for unit, factor in UNITS.items() if low <= values.max() * factor <= high]
    mend = f' If {path.name} is in that unit, add `unit = "{fitting[0]}"`.' if fitting else ""
    raise InputError(
        f"`{key}`: {path} has {float(values.max()):g}, which is outside {spec.low:g} to "
        f"{spec.high:g}. {spec.hint}{mend}"
    )


def change_uncertainty(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    entries = _by_key(scenario, name, entry)
    if name in SETTINGS_OF:  # these are one table deeper: steps.mortality.factor
        entries = {
            f"{part}.{key}": value
            for part, settings in entries.items()
            for key, value in as_table(settings).items()
        }
    parts = list(scenario.base.space.parts)
    given = {key: _uncertainty(name, key, value, folder, parts) for key, value in entries.items()}
    return scenario.with_uncertainty(**{name: given})


def _by_key(scenario: Scenario, name: str, entry: object) -> dict[str, Any]:
    """`"historical"` or `{ remove = true }` can stand for a whole group."""
    if entry == "historical":
        known, lacks = list(historical.spreads()), "historical uncertainty"
    elif entry == {"remove": True}:
        known, lacks = list(scenario.uncertainty), "uncertainty to remove"
    else:
        return as_table(entry)
    keys = [each.partition(".")[2] for each in known if each.startswith(f"{name}.")]
    if not keys or name in SETTINGS_OF:
        groups = {each.partition(".")[0] for each in known} - set(SETTINGS_OF)
        raise InputError(f"'{name}' as a whole has no {lacks}. {suggest(name, sorted(groups))}")
    return dict.fromkeys(keys, entry)


def _uncertainty(
    name: str, key: str, entry: object, folder: Path, parts: list[str]
) -> Uncertainty | None:
    if entry != "historical" and not isinstance(entry, Mapping):
        raise InputError(f"`{key}`: a table of settings is needed, not {entry!r}.")
    settings = {"sd": entry} if entry == "historical" else as_table(entry)
    if settings.get("sd") == "historical":
        derived = attrs.asdict(Uncertainty.historical(f"{name}.{key}"))
        usual = {setting: value for setting, value in derived.items() if value is not None}
        settings = usual | settings | {"sd": usual["sd"]}
    if settings == {"remove": True}:
        return None
    file = settings.pop("trajectories", None)
    if file is not None and not isinstance(file, str):
        raise InputError(f"`{key}`: `trajectories` names a file.")
    paths = None if file is None else read_trajectories(folder / file, parts)
    spread = structure(settings, _Spread, f"`{key}`")
    with concerning(f"`{key}`"):
        return Uncertainty(**attrs.asdict(spread, recurse=False), trajectories=paths)


def build(kind: Kind, name: object, current: Part | None, settings: dict[str, Any]) -> Part:
    """The named class, or else the current one. Settings that it shares with that carry over."""
    cls: Any = type(current) if name is None else discover().find(kind, str(name))
    fields = attrs.fields_dict(cls)
    inherited = attrs.asdict(current, recurse=False) if current is not None else {}
    kept = {key: value for key, value in inherited.items() if key in fields}
    return cast("Part", structure({**kept, **settings}, cls, ""))


def as_table(entry: object) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        raise InputError(f"a table of settings is needed, not {entry!r}.")
    return dict(entry)
