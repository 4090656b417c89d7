"""A schedule as a scenario file gives it: a number, a path, numbers by label, or files."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import Heard, listening
from famsim.core.space import StateSpace
from famsim.core.year import Input
from famsim.files.part_columns import PartColumns
from famsim.files.picking import Pick
from famsim.files.place_columns import PlaceColumns
from famsim.files.settings import structure
from famsim.files.trait_columns import TraitColumns
from famsim.scenario.parts import ScenarioParts
from famsim.scenario.run_totals import is_a_run, persons_of_run
from famsim.scenario.traits import by_label
from famsim.schedules.binding import ACCEPTED
from famsim.schedules.schedule import KINDS, Counts, Schedule
from famsim.sources.plain.schedules import read_schedule_table


@attrs.frozen
class _ScheduleEntry(Pick):
    rates: Any = None
    """Events per person-year at risk."""
    probabilities: Any = None
    """The chance of the event between exact ages x and x + 1 if nothing else intervenes, or a
    share."""
    counts: Any = None
    """Persons in a year."""
    values: Any = None
    """Ratios and multipliers."""
    by_cohort: bool = False
    """With `true`, `age` is the age reached by the end of the year, and the numbers apply as they
    stand. Otherwise it is the age at the event."""
    source: str = ""
    """Where the numbers come from. It is kept with the results."""
    remove: bool = False
    """With `true`, an inherited schedule is dropped."""


def read_schedule(
    settings: object, folder: Path, name: str, scenario: ScenarioParts
) -> Schedule | None:
    """The entry for the input of this name. `None` if it is to be removed."""
    spec, traits = _input(scenario, name), scenario.base.space.traits
    own = {dim: traits.dims[dim] for dim in spec.dims if dim in traits.dims}
    others = tuple(trait for trait in traits if trait not in own)
    space = scenario.base.space
    if "destination" in spec.dims and "destination" not in own:
        groups = [label for known in space.parts.spellings.values() for label in known]
        places = dict.fromkeys(("origin", "destination"), groups or space.residences)
        levels = tuple(space.parts.by(names).labels for names in space.parts.spellings)
        columns = attrs.evolve(PlaceColumns.of(space.parts, places, others), levels=levels)
        return read_entry(settings, folder, spec, columns)
    if spec.is_stock and isinstance(settings, Mapping):
        run = settings.get("counts")
        if isinstance(run, str) and is_a_run(folder / run):
            return _of_a_run(settings, folder / run, space)
    return read_entry(settings, folder, spec, PartColumns.of(space.parts, own, others))


def _of_a_run(settings: Mapping[str, Any], path: Path, space: StateSpace) -> Schedule:
    for key in sorted(settings.keys() - {"counts", "source"}):
        raise InputError(f"`{key}` does not go with a run. Remove it.")
    with listening() as remarks:
        persons = persons_of_run(path, space)
    source = str(settings.get("source", f"The run {path.name}."))
    return Counts(persons, source=source, origin=str(path), remarks=remarks)


def read_entry(
    settings: object, folder: Path, spec: Input, traits: TraitColumns
) -> Schedule | None:
    if not isinstance(settings, Mapping):
        usual = ACCEPTED[spec.form][0].kind
        raise InputError(f"say what kind of input it is, as in {{ {usual} = {settings!r} }}.")
    entry = structure(settings, _ScheduleEntry, "")
    given = [kind for kind in KINDS if getattr(entry, kind) is not None]
    if len(given) + entry.remove != 1:
        raise InputError(f"give exactly one of {', '.join(KINDS)}, or `remove = true`.")
    if entry.remove:
        return None
    kind, values, origin = KINDS[given[0]], getattr(entry, given[0]), ""
    if spec.net_of is not None and kind is not Counts:
        raise InputError("it must be given as counts, of persons in a year.")
    remarks = Heard()
    names = values if isinstance(values, list) else [values]
    if names and all(isinstance(name, str) for name in names):
        origin = str(folder / names[0])
        with listening() as remarks:
            paths = [folder / name for name in names]
            values = read_schedule_table(paths, kind, entry, spec, traits)
    elif picking := [key for key in attrs.fields_dict(Pick) if key in settings]:
        raise InputError(f"`{picking[0]}` goes with a file. Remove it.")
    elif isinstance(values, Mapping) and (part := _part_named(values, traits)):
        values = xr.DataArray(list(map(_number, values.values())), {part: list(values)})
    elif isinstance(values, Mapping) and _are_labels(values, traits):
        values = by_label(values, _traits_of(traits), spec.default)
    elif isinstance(values, Mapping):
        values = {_year(year): _number(value) for year, value in values.items()}
    else:
        values = _number(values)
    make = partial(Counts, net=True) if kind is Counts and spec.net_of else kind
    return make(
        values, source=entry.source, by_cohort=entry.by_cohort, origin=origin, remarks=remarks
    )


def _input(scenario: ScenarioParts, name: str) -> Input:
    inputs = (spec for part in scenario.readers for spec in part.inputs if spec.name == name)
    return min(inputs, key=lambda spec: spec.gives_way, default=Input(name, "value"))


def _part_named(keys: Mapping[str, Any], columns: TraitColumns) -> str | None:
    """The part of the residence that has the most of these labels, unless a trait has them."""
    found = {dim: len(keys.keys() & set(labels)) for dim, labels in columns.labels.items()}
    best = max(reversed(found), key=found.__getitem__, default=None)
    return best if best and found[best] and best in getattr(columns, "parts", ()) else None


def _traits_of(columns: TraitColumns) -> tuple[str, ...]:
    return tuple(dim for dim in columns.labels if dim not in getattr(columns, "parts", ()))


def _are_labels(keys: Mapping[str, Any], traits: TraitColumns) -> bool:
    known = {label for dim in _traits_of(traits) for label in traits.labels[dim]}
    return bool(known) and any(key in known or not key.isdecimal() for key in keys)


def _year(key: str) -> int:
    if not key.isdecimal():
        raise InputError(f"'{key}' is not a year. Anything but a path over years needs a file.")
    return int(key)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{value!r} is not a number, a path over years or a file name.")
    return value
