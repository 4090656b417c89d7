"""The measures that a scenario can give."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, Self

import attrs

from famsim.core.errors import InputError, suggest
from famsim.schedules.measures.values import inherit, plain
from famsim.schedules.standards import LIFE_TABLE_FAMILIES, MIGRATION_FAMILIES

_BY_SEX = ("residence", "sex")
# The second acts on the first, so an inherited one would override a newly given first.
_MODIFIERS = {"median_age": "delay", "tfr_by_order": "tfr"}


@attrs.frozen
class Key:
    low: float
    high: float
    varies_by: tuple[str, ...] = _BY_SEX
    adds_over: tuple[str, ...] = ()
    hint: str = ""


@attrs.frozen
class Group:
    """The measures of one process."""

    keys: Mapping[str, Key]
    schedules: tuple[str, ...]
    """Those that it sets. The first is its standard."""
    models: tuple[str, ...] = ()
    """The named standards, the default first."""


def _share(*varies_by: str) -> Key:
    return Key(0, 1, varies_by, hint="It is a share: divide percentages by 100.")


def _timing(*varies_by: str) -> dict[str, Key]:
    return {
        "median_age": Key(10, 100, varies_by, ("order",)),
        "iqr": Key(0.1, 80, varies_by, ("order",)),
        "delay": Key(-30, 30, varies_by),
    }


def _event(schedule: str) -> Group:
    return Group({"ever": _share(*_BY_SEX), **_timing(*_BY_SEX)}, (schedule,), ("model",))


def _migrants(schedule: str) -> Group:
    return Group({"number": Key(0, 1e10, adds_over=_BY_SEX)}, (schedule,), MIGRATION_FAMILIES)


# In the order in which they are met: each can depend on those before it.
GROUPS: dict[str, Group] = {
    "mortality": Group(
        {"life_expectancy": Key(10, 110), "beta": Key(0.3, 3)},
        ("mortality", "overall_mortality"),
        LIFE_TABLE_FAMILIES,
    ),
    "fertility": Group(
        {
            "tfr": Key(0, 15, ("residence",), hint="It is births per woman."),
            "tfr_by_order": Key(0, 15, ("residence", "order"), ("order",)),
            **_timing("residence", "order"),
        },
        ("fertility", "fertility_by_order"),
        ("booth",),
    ),
    "sex_ratio": Group(
        {"at_birth": Key(0.5, 2, ("residence",), hint="It is boys per girl, such as 1.05.")},
        ("sex_ratio_at_birth",),
    ),
    "cohabitation": _event("cohabitation"),
    "first_marriage": _event("first_marriage"),
    "divorce": _event("divorce"),
    "remarriage_after_divorce": _event("remarriage"),
    "remarriage_after_widowhood": _event("remarriage"),
    "leaving_home": _event("leaving_home"),
    "leaving_after_marriage": Group(
        {
            "coresiding": _share("residence"),
            "eventually_leaving": _share("residence"),
            "median_duration": Key(0.1, 16, ("residence",)),
            "iqr": Key(0.1, 16, ("residence",)),
        },
        ("coresiding_at_union", "leaving_home"),
    ),
    "coresidence": Group({"share": _share("residence")}, ("coresidence_share",)),
    "collective": Group({"share": _share(*_BY_SEX)}, ("collective_share", "collective_total")),
    "other_members": Group({"share": _share(*_BY_SEX)}, ("other_members", "other_members_share")),
    "immigration": _migrants("immigration"),
    "emigration": _migrants("emigration"),
    "urban": Group({"share": _share()}, ("urban_share",), MIGRATION_FAMILIES),
}


def group_named(name: str) -> Group:
    if name not in GROUPS:
        raise InputError(f"There are no measures '{name}'. {suggest(name, GROUPS)}")
    return GROUPS[name]


def standard_schedule(name: str, dims: Collection[Hashable]) -> str:
    """The schedule that a table with these dims is, as the standard of a group of measures."""
    if name == "urban":
        return "urban_migrant_ages"
    return "fertility_by_order" if "order" in dims else GROUPS[name].schedules[0]


@attrs.frozen
class Measures:
    """What a scenario asks of one process."""

    values: Mapping[str, Any] = attrs.field(factory=dict)
    model: str = ""
    """The named standard, if it is not to be the scenario's schedule."""
    source: str = ""

    def updated(self, name: str, settings: Mapping[str, Any]) -> Self:
        """These measures with `settings` in place of those of the same key."""
        group, values = group_named(name), dict(self.values)
        model, source = settings.get("standard", self.model), settings.get("source", self.source)
        if model != "" and model not in group.models:
            raise InputError(f"there is no standard {model!r}. {suggest(model, group.models)}")
        if not isinstance(source, str):
            raise InputError(f"'source' must be text, not {source!r}.")
        for key, modifier in _MODIFIERS.items():
            if key in settings and modifier not in settings:
                values.pop(modifier, None)
        for key, value in settings.items():
            if key in ("standard", "source"):
                continue
            if key not in group.keys:
                known = [*group.keys, "standard", "source"]
                raise InputError(f"there is no measure '{key}'. {suggest(key, known)}")
            spec = group.keys[key]
            try:
                given = plain(value, spec.low, spec.high, spec.hint)
            except InputError as error:
                raise InputError(f"`{key}`: {error}") from None
            values[key] = inherit(given, values[key]) if key in values else given
        return type(self)(values, model, source)
