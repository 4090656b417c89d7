"""The scenario file. Reading goes on past a fault, so that all are reported together."""

from os import PathLike
from pathlib import Path
from typing import Any

import attrs

from famsim.core import limits
from famsim.core.errors import InputError, Problems
from famsim.core.notes import Heard, Level, listening
from famsim.core.population import Population
from famsim.core.space import StateSpace
from famsim.files.settings import read_toml, structure
from famsim.results.bases import open_base
from famsim.scenario import entries, trait_entries
from famsim.scenario.assembly import bind_schedules
from famsim.scenario.registry import locate
from famsim.scenario.remarks import of_schedules
from famsim.scenario.scenario import Scenario
from famsim.scenario.varying import Varying
from famsim.schedules.calendar import Calendar
from famsim.sources.plain.observations import read_figures

# In this order, a file's own schedule is the standard of its own measures.
_SECTIONS = {
    "traits": trait_entries.change_trait,
    "steps": entries.change_step,
    "observers": entries.change_observer,
    "schedules": entries.change_schedule,
    "measures": entries.change_measures,
    "uncertainty": entries.change_uncertainty,
}
_NO_BASE = "(no base)"


@attrs.frozen
class _File:
    name: str = ""
    """A short name, which is kept with the results. By default it is the file's."""
    description: str = ""
    """What the scenario assumes, in words. It is kept with the results."""
    extends: str = ""
    """A scenario to start from, as a file or an installed name. Without it, `base` and `until` are
    required."""
    base: str = ""
    """A base file, from `famsim tabulate`, `famsim synthesize` or `save_base`. It sets the first
    year and the states that the run tells apart."""
    add_statuses: tuple[str, ...] = ()
    """`married_apart`, `co_wife` or both, for a base that lacks those statuses. Nobody has them at
    first."""
    parts: tuple[str, ...] = ()
    """Names for the parts of the base's residences, such as `["region", "setting"]` for labels such
    as `Ohio/urban`."""
    observed: str = ""
    """A file of household figures that were counted later, to set beside the projection."""
    until: int | None = None
    """The last year."""
    snapshots: tuple[int, ...] | None = None
    """The years whose whole population is kept, beside the first and the last. By default it is
    every tenth year from the base."""
    notes: tuple[str, ...] = ()
    """Remarks that the results keep. `famsim init` writes them for a base or a country."""
    warnings: tuple[str, ...] = ()
    """Warnings that the results keep. `famsim init` writes them likewise."""
    traits: dict[str, Any] = attrs.field(factory=dict)
    """A table for each further dim, such as education, with its rules."""
    schedules: dict[str, Any] = attrs.field(factory=dict)
    """A table for each schedule: rates, probabilities, counts or values."""
    measures: dict[str, Any] = attrs.field(factory=dict)
    """A table for each group of summary measures, such as a TFR or a life expectancy."""
    uncertainty: dict[str, Any] = attrs.field(factory=dict)
    """How measures, schedules and settings vary in an ensemble. A run ignores it."""
    steps: dict[str, Any] = attrs.field(factory=dict)
    """A table for each step of the year that is changed, added or removed."""
    observers: dict[str, Any] = attrs.field(factory=dict)
    """A table for each observer that is changed or added."""


@attrs.frozen
class _Reading:
    """What is gathered while a file, and those that it extends, are read."""

    problems: Problems
    passing: set[str] = attrs.field(factory=set)
    """What was said of a schedule, and so goes when that is replaced."""
    unprinted: set[str] = attrs.field(factory=set)
    """The routine notes of installed scenarios, whose files are not the user's."""


def load_scenario(name_or_path: str | PathLike[str]) -> Scenario:
    """Read a scenario. All the faults of its files are refused together.

    Args:
        name_or_path: A TOML file, or a name that `famsim plugins` lists.

    Returns:
        The scenario, ready to change or to run.

    Example:
        >>> load_scenario("mexico-2010").base.year
        2010
    """
    problems = Problems()
    scenario = _load_and_tell(name_or_path, problems)
    problems.refuse()
    return scenario


def check_scenario(name_or_path: str | PathLike[str]) -> list[str]:
    """The problems of the file, then those of what could be read from it."""
    problems = Problems()
    with problems.gather():
        path = locate("scenarios", name_or_path)
        scenario = _load_and_tell(name_or_path, problems)
        if scenario.base.source != _NO_BASE:
            problems.extend(f"{path}, {problem}" for problem in scenario.check())
        # Inherited uncertainty that no longer fits is no fault in a scenario that is only run.
        if not problems and "uncertainty" in read_toml(path):
            with problems.gather(f"{path}, uncertainty"):
                Varying.of(scenario, scenario.uncertainty).draw(0, 1)
    return list(problems)


def _load_and_tell(name_or_path: str | PathLike[str], problems: Problems) -> Scenario:
    """Only what is said of the final scenario counts: a parent's schedule may be replaced."""
    reading = _Reading(problems)
    with listening(quietly=True) as heard:
        scenario = _load_named(name_or_path, Path(), (), reading)
    of_files = Heard({text: level for text, level in heard.items() if text not in reading.passing})
    scenario = attrs.evolve(
        scenario,
        notes=(*scenario.notes, *of_files.notes),
        warnings=(*scenario.warnings, *of_files.warnings),
    )
    said = Heard(
        of_files | of_schedules(scenario) | dict.fromkeys(scenario.warnings, Level.WARNING)
    )
    if scenario.base.source != _NO_BASE:
        said |= bind_schedules(scenario, Problems())[1]
    Heard({text: level for text, level in said.items() if text not in reading.unprinted}).repeat()
    return attrs.evolve(scenario, told=frozenset(said))


def _load_named(
    name: str | PathLike[str], folder: Path, extending: tuple[Path, ...], reading: _Reading
) -> Scenario:
    path = locate("scenarios", name, folder)
    with listening() as heard:
        scenario = _load(path, extending, reading)
    if path != folder / name:
        if scenario.base.space.statuses.married_elsewhere:  # they may have been added since
            heard |= bind_schedules(scenario, Problems())[1]
        reading.unprinted.update(text for text, level in heard.items() if level == Level.ROUTINE)
    return scenario


def _load(path: Path, extending: tuple[Path, ...], reading: _Reading) -> Scenario:
    problems = reading.problems
    if path.resolve() in extending:
        raise InputError(f"{path}: the scenario extends itself. Remove an `extends`.")
    if len(extending) > limits.NESTED_SCENARIOS:
        raise InputError(
            f"{path}: scenarios extend each other more than {limits.NESTED_SCENARIOS} deep."
        )
    settings, sound = read_toml(path), {}
    for key, value in settings.items():
        with problems.gather():
            structure({key: value}, _File, str(path))
            sound[key] = value
    for key in ("base", "until"):
        if not settings.get(key) and not settings.get("extends"):
            problems.append(f"{path}: the setting '{key}' is missing. Add it, or use `extends`.")
    file = structure(sound, _File, str(path))
    scenario = _starting_point(file, path, extending, reading)
    for section, change in _SECTIONS.items():
        if section == "traits" and scenario.base.source == _NO_BASE:
            continue  # their labels may be the base's
        for name, entry in getattr(file, section).items():
            with problems.gather(f"{path}, {section}.{name}"):
                changed = change(scenario, name, entry, path.parent)
                _bind_new_schedules(scenario, changed, reading)
                scenario = changed
    return attrs.evolve(
        scenario,
        notes=(*scenario.notes, *file.notes),
        warnings=(*scenario.warnings, *file.warnings),
    )


def _starting_point(
    file: _File, path: Path, extending: tuple[Path, ...], reading: _Reading
) -> Scenario:
    problems = reading.problems
    given: dict[str, Any] = {"name": file.name or path.stem, "description": file.description}
    for key in ("until", "snapshots"):
        if getattr(file, key) is not None:
            given[key] = getattr(file, key)
    parent = None
    if file.extends:
        with problems.gather(f"{path}, extends"):
            parent = _load_named(file.extends, path.parent, (*extending, path.resolve()), reading)
    if file.base:
        with problems.gather(f"{path}, base"):
            given["base"] = open_base(path.parent / file.base)
    if "base" not in given and (file.base or parent is None):
        # A stand-in, so that the rest of the file can still be checked.
        given["base"] = Population.from_array(StateSpace(50, 1).zeros(), 0, source=_NO_BASE)
    base = given["base"] if parent is None else given.get("base", parent.base)
    if file.add_statuses:
        with problems.gather(f"{path}, add_statuses"):
            given["base"] = base = base.with_statuses(*file.add_statuses)
    if file.parts and base.source != _NO_BASE:
        with problems.gather(f"{path}, parts"):
            given["base"] = base = base.with_parts(*file.parts)
    if file.observed:
        with problems.gather(f"{path}, observed"):
            parts = file.parts or list(base.space.parts)
            given["observed"] = read_figures(path.parent / file.observed, dated=True, parts=parts)
    if parent is None:
        return Scenario(**{"until": given["base"].year, **given})
    return attrs.evolve(parent, **given)


def _bind_new_schedules(before: Scenario, after: Scenario, reading: _Reading) -> None:
    """Bound now, and again for the run, so that a misfit is refused with its key."""
    new = {n: each for n, each in after.schedules.items() if each is not before.schedules.get(n)}
    reading.passing.update(text for each in new.values() for text in each.remarks)
    if new and after.base.source != _NO_BASE:
        with listening() as heard:
            Calendar(new, after.readers, after.base.space, after.base.totals)
        reading.passing.update(heard)
