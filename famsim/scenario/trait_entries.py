"""A `[traits.NAME]` table of a scenario file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import attrs

from famsim.core.errors import InputError, Problems, suggest
from famsim.core.notes import note
from famsim.core.trait_axis import TraitAxis
from famsim.core.year import Input
from famsim.files.settings import structure
from famsim.files.trait_columns import TraitColumns
from famsim.processes.trait import Trait
from famsim.scenario.entries import as_table, build
from famsim.scenario.registry import discover
from famsim.scenario.scenario import Scenario
from famsim.scenario.schedule_entries import read_entry, read_schedule
from famsim.scenario.trait_checks import step_of
from famsim.scenario.traits import schedules_of, without_trait
from famsim.schedules.binding import ACCEPTED
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import KINDS, Probabilities


@attrs.frozen
class _TraitEntry:
    labels: tuple[str, ...] = ()
    """The trait's labels, in their order. They are needed if `shares` is a file."""
    shares: Any = None
    """Each label's share, by any dims of the base. The shares divide a base that lacks the trait,
    or replace the base's own. They sum to 1, or are persons, as in `{ counts = "file.csv" }`."""
    process: str | None = None
    """A plugin's subclass of `Trait`, whose settings go in the same table."""
    remove: bool = False
    """With `true`, the base is summed over the trait, and its rules are dropped."""


def change_trait(scenario: Scenario, name: str, entry: object, folder: Path) -> Scenario:
    settings, keys = as_table(entry), attrs.fields_dict(_TraitEntry)
    own = structure({key: settings.pop(key) for key in keys if key in settings}, _TraitEntry, "")
    if own.remove:
        if settings or own != _TraitEntry(remove=True):
            raise InputError("a trait that is removed takes no other setting.")
        return without_trait(scenario, name)
    if isinstance(newborn := settings.get("newborn"), str) and (folder / newborn).is_file():
        settings["newborn"] = {"probabilities": newborn}
    trait, entries = _rules(scenario, name, own.process, settings)
    scenario = scenario.with_trait(trait, _shares(scenario, name, own, folder))
    if "newborn" in settings.keys() - entries.keys() and f"{name}_newborn" in scenario.schedules:
        scenario = scenario.with_trait(trait, newborn=None)
    schedules, problems = {}, Problems()
    for key, given in entries.items():
        spec = schedules_of(trait)[key]
        with problems.gather(f"`{key}`"):
            schedules[key] = read_schedule(_in_full(given, spec), folder, spec.name, scenario)
    problems.refuse()
    return scenario.with_trait(trait, None, **schedules)


def _rules(
    scenario: Scenario, name: str, process: str | None, settings: dict[str, Any]
) -> tuple[Trait, dict[str, Any]]:
    """The step with its settings, and the entries that are left, which are its schedules."""
    step = step_of(name, scenario)
    current = cast("Trait", scenario.steps[step]) if step else None
    kind = discover().find("processes", process) if process else type(current or Trait(name))
    if not issubclass(kind, Trait):
        raise InputError(f"the process '{process}' is not a trait. Put it under [steps].")
    fields = [key for key in attrs.fields_dict(kind) if key != "name"]
    # `newborn` is a setting if it is a label, and otherwise a schedule.
    given = {key: value for key, value in settings.items() if key in fields}
    if isinstance(given.get("newborn"), Mapping):
        del given["newborn"]
    named = process or (None if current else "famsim:trait")
    trait = cast("Trait", build("processes", named, current, {**given, "name": name}))
    entries = {key: value for key, value in settings.items() if key not in given}
    known = [*attrs.fields_dict(_TraitEntry), *fields, *schedules_of(trait)]
    for key in entries.keys() - schedules_of(trait).keys():
        raise InputError(f"there is no setting '{key}'. {suggest(key, dict.fromkeys(known))}")
    if current is None and kind is Trait and "newborn" not in settings:
        note(f"[traits.{name}] has no `newborn`, so the newborn take their mother's label.")
    return trait, entries


def _shares(scenario: Scenario, name: str, own: _TraitEntry, folder: Path) -> Probabilities | None:
    """By each of the trait's labels, in their order."""
    in_base = scenario.base.space.traits
    if own.shares is None:
        if own.labels and set(own.labels) != set(in_base.get(name, own.labels)):
            raise InputError(f"`labels` must be the base's, which are {list(in_base[name])}.")
        return None
    spec = Input(f"{name}_shares", "probability", (name,))
    entry = _in_full(own.shares, spec)
    are_counts = "counts" in entry
    if are_counts:  # an age group's make-up holds for each of its ages, as a value does
        entry = {"values" if key == "counts" else key: value for key, value in entry.items()}
    elif "probabilities" not in entry:
        raise InputError("`shares` are `probabilities`, or `counts` of persons.")
    inline = entry["values" if are_counts else "probabilities"]
    labels = own.labels or in_base.get(name) or (list(inline) if isinstance(inline, dict) else ())
    if not labels:
        raise InputError('a new trait needs its labels, as in `labels = ["low", "high"]`.')
    columns = {name: TraitAxis({name: labels})[name]}
    if not isinstance(inline, Mapping):
        columns = {**in_base, **columns}
    with concerning("`shares`"):
        given = read_entry(entry, folder, spec, TraitColumns(columns))
        if given is None or name not in given.table.dims:
            raise InputError(f"they must be by label, or from a file with the column '{name}'.")
        for label in set(given.table[name].values.tolist()) - set(labels):
            raise InputError(f"there is no label '{label}'. {suggest(label, labels)}")
    table = given.table.reindex({name: list(labels)}, fill_value=0.0)
    table = (table / table.sum(name)).fillna(0.0) if are_counts else table
    return Probabilities(table, source=given.source, origin=given.origin)


def _in_full(entry: object, spec: Input) -> Mapping[str, Any]:
    """A file's name, or numbers by label, are of the only kind that the input takes."""
    if isinstance(entry, Mapping) and entry.keys() & {*KINDS, "remove"}:
        return entry
    if len(ACCEPTED[spec.form]) > 1:
        raise InputError('say what they are, as in { rates = "file.csv" }, or `probabilities`.')
    return {ACCEPTED[spec.form][0].kind: entry}
