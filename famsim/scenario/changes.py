"""Changes to one part of a scenario that other parts must follow."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

import attrs

from famsim.core.axes import BY_SEX
from famsim.core.errors import InputError, suggest
from famsim.core.notes import note
from famsim.measures.given import GivenMeasures
from famsim.measures.groups.behaviour import BehaviourTrends, schedules_scaled
from famsim.measures.uncertainty import Uncertainty
from famsim.scenario.groups import group_named
from famsim.scenario.parts import Parts, ScenarioParts, measures_to_update
from famsim.scenario.variable_names import SETTINGS_OF, variable_named
from famsim.schedules.by_parts import at_each_residence, say_how_shared
from famsim.schedules.remarks import concerning
from famsim.schedules.schedule import Schedule

_RISKS, _TRENDS = "mortality_by_status", "behaviour_trends"


def without_steps(scenario: Parts, names: Collection[str]) -> Parts:
    shorter = attrs.evolve(scenario, steps=scenario.steps.remove(*names))
    unread = _inputs(scenario) - _inputs(shorter)
    schedules = {name: each for name, each in scenario.schedules.items() if name not in unread}
    of_steps = tuple(f"steps.{name}." for name in names)
    uncertainty = {
        name: each
        for name, each in scenario.uncertainty.items()
        if not name.startswith(of_steps) and not unread & _schedules_varied(name, scenario)
    }
    measures = _measures_without(scenario, unread)
    return attrs.evolve(shorter, schedules=schedules, measures=measures, uncertainty=uncertainty)


def with_schedules(scenario: Parts, schedules: Mapping[str, Schedule | None]) -> Parts:
    if _RISKS not in schedules and _replaces_risks(schedules.get("mortality"), scenario):
        schedules = {_RISKS: None, **schedules}
    if schedules.get("net_migration") is not None:
        schedules = {**dict.fromkeys(_gross_migration(scenario, schedules)), **schedules}
    removed = [name for name, schedule in schedules.items() if schedule is None]
    for name in removed:
        is_measured = len(_measures_without(scenario, [name])) < len(scenario.measures)
        if name not in scenario.schedules and not is_measured:
            raise InputError(
                f"There is no schedule '{name}' to remove. {suggest(name, scenario.schedules)}"
            )
    merged = {**scenario.schedules, **schedules}
    kept = {name: each for name, each in merged.items() if each is not None}
    uncertainty = dict(scenario.uncertainty)
    for name in removed:
        uncertainty.pop(f"schedules.{name}", None)
    measures = _without_trends_in(_measures_without(scenario, schedules), schedules)
    return attrs.evolve(scenario, schedules=kept, measures=measures, uncertainty=uncertainty)


def _gross_migration(scenario: ScenarioParts, given: Collection[str]) -> list[str]:
    """What is inherited of it, and would count twice beside net figures."""
    specs = [each for part in scenario.readers for each in part.inputs]
    nets = [each.net_of for each in specs if each.name == "net_migration"]
    if not nets or nets[0] is None or None in nets:
        return []
    inherited = {*scenario.schedules, *scenario.measures} - set(given)
    if gross := [name for name in nets[0] if name in inherited]:
        note(
            f"The schedule 'net_migration' takes the place of the inherited {' and '.join(gross)}."
        )
    return gross


def _without_trends_in(
    measures: dict[str, GivenMeasures], schedules: Collection[str]
) -> dict[str, GivenMeasures]:
    """A table that is given anew holds as it is given, and an inherited trend would change it."""
    given = measures.get(_TRENDS)
    if given is None or not isinstance(given.group, BehaviourTrends):
        return measures
    kept = {}
    for key, path in given.values.items():
        if replaced := sorted(schedules_scaled(key) & set(schedules)):
            note(f"The schedule '{replaced[0]}' is given anew, so `{_TRENDS}.{key}` is left out.")
        else:
            kept[key] = path
    return measures | {_TRENDS: attrs.evolve(given, values=kept)}


def with_measures(scenario: Parts, groups: Mapping[str, Mapping[str, Any] | None]) -> Parts:
    measures, schedules = dict(scenario.measures), dict(scenario.schedules)
    for name, settings in groups.items():
        if not isinstance(settings, Mapping):
            keys = group_named(name, measures).measures
            if settings is not None:
                raise InputError(f"'{name}' needs a table with any of {', '.join(keys)}.")
            if measures.pop(name, None) is None:
                raise InputError(f"There are no measures '{name}' to remove.")
            continue
        given, standard = measures_to_update(name, settings, measures), settings.get("standard")
        if isinstance(standard, Schedule) and given.group.standard_schedule:
            schedules = given.group.with_standard(schedules, standard)
            if given.group.standard_schedule == "mortality" and _replaces_risks(standard, scenario):
                del schedules[_RISKS]
            settings = {**settings, "standard": ""}
        measures[name] = given.updated(settings)
    return attrs.evolve(scenario, measures=measures, schedules=schedules)


def _replaces_risks(deaths: Schedule | None, scenario: ScenarioParts) -> bool:
    """A table by status takes the place of inherited relative risks, which would count twice."""
    if not (_RISKS in scenario.schedules and isinstance(deaths, Schedule)):
        return False
    if "m" not in deaths.table.dims or not (deaths.table.max("m") > deaths.table.min("m")).any():
        return False
    note(f"The schedule 'mortality' differs by status, so the inherited '{_RISKS}' is left out.")
    return True


def with_uncertainty(scenario: Parts, groups: Mapping[str, Mapping[str, Any]]) -> Parts:
    merged = dict(scenario.uncertainty)
    for group, given in groups.items():
        for name, each in _by_full_name(group, given, scenario):
            if isinstance(each, Uncertainty):
                _require_variable(name, scenario)
                merged[name] = _by_residence(name, each, scenario)
            elif each is not None or merged.pop(name, None) is None:
                _require_variable(name, scenario)
                raise InputError(f"'{name}' needs an Uncertainty, or has none to remove.")
    return attrs.evolve(scenario, uncertainty=merged)


def _by_residence(name: str, given: Uncertainty, scenario: ScenarioParts) -> Uncertainty:
    """With any trajectories by a part of the residence spelt out for every residence."""
    base = scenario.base
    if given.trajectories is None:
        return given
    are_totals = "residence" in variable_named(name, scenario).measure.adds_over
    with concerning(f"The trajectories of {name}"):
        for dim in set(given.trajectories.dims) - {"draw", "year", *BY_SEX, *base.space.parts}:
            raise InputError(f"they cannot be by '{dim}', which is no part of the residence.")
        persons = base.totals if are_totals else None
        paths, grouping = at_each_residence(given.trajectories, base.space.parts, persons)
        if grouping is not None and are_totals:
            say_how_shared(grouping)
    return given if paths is given.trajectories else attrs.evolve(given, trajectories=paths)


def _by_full_name(group: str, given: object, scenario: ScenarioParts) -> Iterator[tuple[str, Any]]:
    is_measures = group not in ("schedules", *SETTINGS_OF)
    keys = group_named(group, scenario.measures).measures if is_measures else {}
    if not isinstance(given, Mapping):
        listed = f"with any of {', '.join(keys)}" if is_measures else "by name"
        raise InputError(f"'{group}' needs a table {listed}.")
    for key, each in given.items():
        if is_measures and key not in keys:
            raise InputError(f"There is no measure '{key}'. {suggest(key, keys)}")
        if group in SETTINGS_OF and isinstance(each, Mapping):
            yield from ((f"{group}.{key}.{setting}", its) for setting, its in each.items())
        else:
            yield f"{group}.{key}", each


def _require_variable(name: str, scenario: ScenarioParts) -> None:
    try:
        variable_named(name, scenario)
    except InputError as error:
        raise InputError(f"To vary {name}: {error}") from None


def _inputs(scenario: ScenarioParts) -> set[str]:
    return {spec.name for part in scenario.readers for spec in part.inputs}


def _measures_without(
    scenario: ScenarioParts, schedules: Collection[str]
) -> dict[str, GivenMeasures]:
    """The measures that set none of these schedules."""
    return {
        name: given
        for name, given in scenario.measures.items()
        if not set(given.group.schedules) & set(schedules)
    }


def _schedules_varied(name: str, scenario: ScenarioParts) -> set[str]:
    """Those that vary with the uncertainty of this name."""
    first, _, rest = name.partition(".")
    if first == "schedules":
        return {rest}
    if first not in SETTINGS_OF:
        with suppress(InputError):  # an ensemble refuses a group that is no longer there
            return set(group_named(first, scenario.measures).schedules)
    return set()
