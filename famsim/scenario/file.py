"""The scenario file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

import attrs

from famsim.core.errors import InputError, suggest
from famsim.core.process import Observer, Process
from famsim.io.bases import open_base
from famsim.io.schedule_files import read_schedule_table
from famsim.io.settings import read_toml, structure
from famsim.scenario.registry import Kind, discover, locate
from famsim.scenario.scenario import Scenario, readers
from famsim.schedules.calendar import Calendar
from famsim.schedules.schedule import KINDS, Schedule

Part = TypeVar("Part", Process, Observer)


@attrs.frozen
class _File:
    name: str = ""
    description: str = ""
    extends: str = ""
    base: str = ""
    until: int | None = None
    snapshots: tuple[int, ...] | None = None
    schedules: dict[str, Any] = attrs.field(factory=dict)
    steps: dict[str, Any] = attrs.field(factory=dict)
    observers: dict[str, Any] = attrs.field(factory=dict)


@attrs.frozen
class _ScheduleEntry:
    rates: Any = None
    probabilities: Any = None
    counts: Any = None
    values: Any = None
    column: str | None = None
    by_cohort: bool = False
    source: str = ""
    remove: bool = False


@attrs.frozen
class _Placement:
    process: str | None = None
    before: str | None = None
    after: str | None = None
    remove: bool = False


def load_scenario(name_or_path: str | PathLike[str]) -> Scenario:
    """A scenario from a TOML file, or one that a plugin offers by name."""
    return _load(locate("scenarios", name_or_path), ())


def _load(path: Path, extending: tuple[Path, ...]) -> Scenario:
    if path.resolve() in extending:
        raise InputError(f"{path}: the scenario extends itself. Remove an `extends`.")
    file = structure(read_toml(path), _File, str(path))
    scenario = _starting_point(file, path, extending)
    for name, entry in file.steps.items():
        with _naming(path, f"steps.{name}"):
            scenario = _change_step(scenario, name, entry)
    for name, entry in file.observers.items():
        with _naming(path, f"observers.{name}"):
            settings = _table(entry)
            current = scenario.observers.get(name)
            kind = settings.pop("observer", None if current else name)
            scenario = scenario.with_observer(name, _build("observers", kind, current, settings))
    for name, entry in file.schedules.items():
        with _naming(path, f"schedules.{name}"):
            scenario = scenario.with_schedules(**{name: _schedule(entry, path)})
            if name in scenario.schedules:
                # Bound now, and again for the run, so that a misfit is refused with its key.
                parts = readers(scenario.steps, scenario.observers)
                Calendar({name: scenario.schedules[name]}, parts, scenario.base.space)
    return scenario


def _starting_point(file: _File, path: Path, extending: tuple[Path, ...]) -> Scenario:
    given: dict[str, Any] = {"name": file.name or path.stem, "description": file.description}
    if file.base:
        with _naming(path, "base"):
            given["base"] = open_base(path.parent / file.base)
    for key in ("until", "snapshots"):
        if getattr(file, key) is not None:
            given[key] = getattr(file, key)
    if file.extends:
        with _naming(path, "extends"):
            parent = _load(
                locate("scenarios", file.extends, path.parent), (*extending, path.resolve())
            )
        return attrs.evolve(parent, **given)
    for key in ("base", "until"):
        if key not in given:
            raise InputError(f"{path}: the setting '{key}' is missing. Add it, or use `extends`.")
    return Scenario(**given)


def _change_step(scenario: Scenario, name: str, entry: object) -> Scenario:
    settings = _table(entry)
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
        process = _build("processes", place.process, scenario.steps[name], settings)
        return scenario.replace_step(name, process)
    added: Process = _build("processes", place.process or name, None, settings)
    return scenario.insert_step(name, added, before=place.before, after=place.after)


def _build(kind: Kind, name: object, current: Part | None, settings: dict[str, Any]) -> Part:
    """The named class, or else the current one. Settings that it shares with that carry over."""
    cls: Any = type(current) if name is None else discover().find(kind, str(name))
    fields = attrs.fields_dict(cls)
    inherited = attrs.asdict(current, recurse=False) if current is not None else {}
    kept = {key: value for key, value in inherited.items() if key in fields}
    return cast("Part", structure({**kept, **settings}, cls, ""))


def _schedule(settings: object, path: Path) -> Schedule | None:
    if not isinstance(settings, Mapping):
        raise InputError(f"say what kind of input it is, as in {{ rates = {settings!r} }}.")
    entry = structure(settings, _ScheduleEntry, "")
    given = [kind for kind in KINDS if getattr(entry, kind) is not None]
    if len(given) + entry.remove != 1:
        raise InputError(f"give exactly one of {', '.join(KINDS)}, or `remove = true`.")
    if entry.remove:
        return None
    kind, values, origin = KINDS[given[0]], getattr(entry, given[0]), ""
    if isinstance(values, str):
        origin = str(path.parent / values)
        values = read_schedule_table(Path(origin), kind, entry.column)
    elif entry.column is not None:
        raise InputError("`column` goes with a file. Remove it.")
    elif isinstance(values, Mapping):
        values = {_year(year): _number(value) for year, value in values.items()}
    else:
        values = _number(values)
    return kind(values, source=entry.source, by_cohort=entry.by_cohort, origin=origin)


def _year(key: str) -> int:
    if not key.isdecimal():
        raise InputError(f"'{key}' is not a year. Anything but a path over years needs a file.")
    return int(key)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{value!r} is not a number, a path over years or a file name.")
    return value


def _table(entry: object) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        raise InputError(f"a table of settings is needed, not {entry!r}.")
    return dict(entry)


@contextmanager
def _naming(path: Path, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}, {key}: {str(error).removeprefix(': ')}") from None
