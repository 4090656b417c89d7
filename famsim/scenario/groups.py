"""Finds the groups of measures that a scenario names."""

from collections.abc import Mapping
from functools import cache

from famsim.core.errors import InputError
from famsim.measures.given import GivenMeasures
from famsim.measures.group import MeasureGroup, as_group
from famsim.scenario import builtin
from famsim.scenario.registry import discover

# Under `[uncertainty]`, these stand beside the groups' names.
_TAKEN = ("schedules", "steps", "observers")


@cache
def standard_groups() -> Mapping[str, MeasureGroup]:
    """Every scenario has these, as it has the standard steps, whatever plugins are installed."""
    return {name: as_group(offered) for name, offered in builtin.famsim_measures().items()}


def is_standard(name: str, group: MeasureGroup) -> bool:
    return type(group) is type(standard_groups().get(name))


def groups_in_use(measures: Mapping[str, GivenMeasures]) -> dict[str, MeasureGroup]:
    """The standard groups, then the others that these measures belong to."""
    return {**standard_groups(), **{name: given.group for name, given in measures.items()}}


def group_named(name: str, measures: Mapping[str, GivenMeasures]) -> MeasureGroup:
    """One that a scenario with these measures has already, or else one that a plugin offers."""
    in_use = groups_in_use(measures)
    if name in in_use:
        return in_use[name]
    registry = discover()
    offered = registry.names("measures")
    if name not in offered or name in _TAKEN:
        advice = registry.advice(name, [*in_use, *offered])
        raise InputError(f"There are no measures '{name}'. {advice}")
    try:
        found = registry.find("measures", name)
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')} as its `group`.") from None
    return as_group(found)


def chosen_group(name: str, choice: object) -> MeasureGroup:
    """The `group` that a scenario gives for the measures `name`: an offer's name, or the object."""
    if name in _TAKEN or "." in name:
        raise InputError(f"A group of measures cannot be called '{name}'. Choose another name.")
    return as_group(discover().find("measures", choice) if isinstance(choice, str) else choice)
