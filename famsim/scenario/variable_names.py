"""Finds what a name under `[uncertainty]`, or in a study of sensitivity, stands for."""

from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from famsim.core.axes import BY_SEX
from famsim.core.errors import InputError, suggest
from famsim.measures.group import MeasureGroup
from famsim.measures.measure import Measure
from famsim.scenario.groups import group_named, groups_in_use
from famsim.scenario.parts import ScenarioParts
from famsim.scenario.registry import Registry, discover
from famsim.scenario.trait_checks import relative_risks_of
from famsim.scenario.variables import (
    ConstantMeasure,
    MeasureVariable,
    RiskStrength,
    ScheduleFactor,
    ScheduleVariable,
    SettingVariable,
    Variable,
)

SETTINGS_OF = ("steps", "observers")


def variable_named(name: str, scenario: ScenarioParts) -> Variable:
    """From a name such as `fertility.tfr`, `schedules.divorce` or `steps.heatwave.factor`."""
    first, _, rest = name.partition(".")
    if first == "schedules":
        return _schedule_variable(rest, scenario)
    if first in SETTINGS_OF:
        return _setting_variable(first, rest, scenario)
    groups = groups_in_use(scenario.measures)
    if first not in groups:
        registry = discover()
        if first not in registry.names("measures"):
            known = _all_names(scenario, registry)
            raise InputError(f"there is no such measure. {registry.advice(name, known)}")
    group = group_named(first, scenario.measures)
    if rest not in group.measures:
        known = [f"{first}.{key}" for key in group.measures]
        raise InputError(f"there is no such measure. {suggest(name, known)}")
    kind = ConstantMeasure if group.drawn_once else MeasureVariable
    return kind(group.measures[rest], first, group, rest)


def _schedule_variable(name: str, scenario: ScenarioParts) -> Variable:
    inputs = {spec.name: spec for part in scenario.readers for spec in part.inputs}
    if name not in inputs:
        raise InputError(
            f"no step or observer reads the schedule '{name}'. {suggest(name, inputs)}"
        )
    for group, given in scenario.measures.items():
        if name in given.group.schedules:
            raise InputError(set_by_measures(name, group, given.group))
    if name not in scenario.schedules:
        raise InputError(f"the scenario gives no schedule '{name}'. Add it under [schedules].")
    space, schedule = scenario.base.space, scenario.schedules[name]
    spec = inputs[name].in_space(space)
    own = {"residence" if dim in space.parts else dim for dim in schedule.table.dims}
    trait, _, who = name.rpartition("_")
    if name in relative_risks_of(scenario):
        return RiskStrength(Measure(0, np.inf), spec)
    if trait in scenario.base.space.traits and who in ("newborn", "immigrants"):
        raise InputError("its shares sum to 1, so no factor can act on them all.")
    # Along a dim that counts lack they are a total, which has no factor for each label.
    dims = own if spec.form == "count" else spec.dims
    varies_by = tuple(dim for dim in BY_SEX if dim in dims)
    if spec.form == "count" or not own <= {"year", *BY_SEX}:
        return ScheduleFactor(Measure(0, np.inf, varies_by), spec)
    low, high = spec.possible or (0.0, np.inf)
    measure = Measure(max(low, 0.0), min(high, schedule.most), varies_by, hint=spec.hint)
    return ScheduleVariable(measure, spec)


def set_by_measures(schedule: str, name: str, group: MeasureGroup) -> str:
    """Why a schedule cannot vary beside these measures, which could undo every change to it."""
    first = next(iter(group.measures))
    return (
        f"the measures '{name}' set the schedule '{schedule}'. "
        f"Vary one of them instead, such as {name}.{first}."
    )


def _setting_variable(among: str, name: str, scenario: ScenarioParts) -> Variable:
    parts, kind = getattr(scenario, among), among.removesuffix("s")
    part, _, key = name.rpartition(".") if "." in name else (name, "", "")
    if part not in parts:
        raise InputError(f"there is no {kind} '{part}'. {suggest(part, parts)}")
    numeric = _numeric_settings(parts[part])
    if key not in numeric:
        if key in attrs.fields_dict(type(parts[part])):
            value = getattr(parts[part], key)
            raise InputError(f"the setting '{key}' is {value!r}. Only a number can vary.")
        raise InputError(
            f"the {kind} '{part}' has no numeric setting '{key}'. {suggest(key, numeric)}"
        )
    return SettingVariable(Measure(-np.inf, np.inf), among, part, key, numeric[key])


def _numeric_settings(part: Any) -> dict[str, bool]:
    """By name, whether it is a whole number. A script may give 2 for a field typed as `float`."""
    return {
        field.name: isinstance(value, Integral) and "float" not in str(field.type)
        for field in attrs.fields(type(part))
        if field.init and field.name == field.alias
        if isinstance(value := getattr(part, field.name), Real) and not isinstance(value, bool)
    }


def _all_names(scenario: ScenarioParts, registry: Registry) -> list[str]:
    """Everything that can be named, for a suggestion."""
    offered = {offer.name: offer.item for offer in registry.offers if offer.kind == "measures"}
    groups = offered | groups_in_use(scenario.measures)
    names = [
        f"{name}.{key}" for name, each in groups.items() for key in getattr(each, "measures", ())
    ]
    names += [f"schedules.{name}" for name in scenario.schedules]
    for among in SETTINGS_OF:
        for name, part in getattr(scenario, among).items():
            names += [f"{among}.{name}.{key}" for key in _numeric_settings(part)]
    return names
