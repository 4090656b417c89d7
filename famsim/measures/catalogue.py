"""The measures that a scenario can give."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, Self

import attrs

from famsim.core.errors import InputError, suggest
from famsim.measures.values import inherit, plain
from famsim.schedules.ranges import (
    LIKELY_LIFE_EXPECTANCY,
    LIKELY_SEX_RATIO,
    LIKELY_TFR,
    SEX_RATIO_HINT,
    Range,
)
from famsim.schedules.standards import LIFE_TABLE_FAMILIES, MIGRATION_FAMILIES

_BY_SEX = ("residence", "sex")
# The second acts on the first, so an inherited one would override a newly given first.
_MODIFIERS = {"median_age": "delay", "tfr_by_order": "tfr"}
_BIRTHS = "It is births per woman, not per 1,000 women: write 2.1 for 2,100."
_DURATION = "It is years since the marriage."


@attrs.frozen
class Key:
    low: float
    high: float
    varies_by: tuple[str, ...] = _BY_SEX
    adds_over: tuple[str, ...] = ()
    hint: str = ""
    likely: Range | None = None
    """Outside it, a value other than 0 is warned of. `low` and `high` are what is possible."""


@attrs.frozen
class Group:
    """The measures of one process."""

    keys: Mapping[str, Key]
    schedules: tuple[str, ...]
    """Those that it sets. The first is its standard."""
    models: tuple[str, ...] = ()
    """The named standards, the default first."""


def _share(*varies_by: str, likely: Range | None = None) -> Key:
    return Key(0, 1, varies_by, hint="It is a share: divide percentages by 100.", likely=likely)


def _timing(*varies_by: str, median: Range, iqr: Range) -> dict[str, Key]:
    return {
        "median_age": Key(10, 100, varies_by, ("order",), "It is an age in years.", median),
        "iqr": Key(0.1, 80, varies_by, ("order",), "It is the years between the quartiles.", iqr),
        "delay": Key(-30, 30, varies_by, (), "It is the years added to the median.", (-10, 10)),
    }


def _event(schedule: str, ever: Range, median: Range = (15, 45), iqr: Range = (2, 25)) -> Group:
    hint = "It is the share who ever have the event, not a yearly rate: divide percentages by 100."
    level = Key(0, 1, hint=hint, likely=ever)
    return Group(
        {"ever": level, **_timing(*_BY_SEX, median=median, iqr=iqr)}, (schedule,), ("model",)
    )


def _migrants(schedule: str) -> Group:
    hint = "It is persons a year. A net loss goes in `emigration`, and a gain in `immigration`."
    return Group(
        {"number": Key(0, 1e10, adds_over=_BY_SEX, hint=hint)}, (schedule,), MIGRATION_FAMILIES
    )


# In the order in which they are met: each can depend on those before it.
GROUPS: dict[str, Group] = {
    "mortality": Group(
        {
            "life_expectancy": Key(
                10, 110, hint="It is years from birth, such as 78.5.", likely=LIKELY_LIFE_EXPECTANCY
            ),
            "beta": Key(0.3, 3, hint="1 keeps the standard's slope.", likely=(0.5, 2)),
        },
        ("mortality", "overall_mortality"),
        LIFE_TABLE_FAMILIES,
    ),
    "fertility": Group(
        {
            "tfr": Key(0, 15, ("residence",), hint=_BIRTHS, likely=LIKELY_TFR),
            "tfr_by_order": Key(0, 15, ("residence", "order"), ("order",), _BIRTHS),
            **_timing("residence", "order", median=(17, 42), iqr=(2, 20)),
        },
        ("fertility", "fertility_by_order"),
        ("booth",),
    ),
    "sex_ratio": Group(
        {"at_birth": Key(0.5, 2, ("residence",), hint=SEX_RATIO_HINT, likely=LIKELY_SEX_RATIO)},
        ("sex_ratio_at_birth",),
    ),
    "cohabitation": _event("cohabitation", ever=(0.005, 1)),
    "first_marriage": _event("first_marriage", ever=(0.15, 1)),
    "divorce": _event("divorce", ever=(0.015, 0.9), median=(18, 60), iqr=(3, 35)),
    "remarriage_after_divorce": _event("remarriage", (0.02, 1), (20, 65), (3, 35)),
    "remarriage_after_widowhood": _event("remarriage", (0.002, 1), (20, 80), (3, 45)),
    "leaving_home": _event("leaving_home", ever=(0.02, 1)),
    "leaving_after_marriage": Group(
        {
            "coresiding": _share("residence"),
            "eventually_leaving": _share("residence"),
            "median_duration": Key(0.1, 16, ("residence",), hint=_DURATION, likely=(0.25, 12)),
            "iqr": Key(0.1, 16, ("residence",), hint=_DURATION, likely=(0.25, 14)),
        },
        ("coresiding_at_union", "leaving_home"),
    ),
    "coresidence": Group({"share": _share("residence")}, ("coresidence_share",)),
    "collective": Group(
        {"share": _share(*_BY_SEX, likely=(1e-5, 0.3))}, ("collective_share", "collective_total")
    ),
    "other_members": Group({"share": _share(*_BY_SEX)}, ("other_members", "other_members_share")),
    "immigration": _migrants("immigration"),
    "emigration": _migrants("emigration"),
    "urban": Group({"share": _share(likely=(0.01, 1))}, ("urban_share",), MIGRATION_FAMILIES),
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
