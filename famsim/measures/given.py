"""What a scenario asks of one group of measures."""

from collections.abc import Mapping
from typing import Any, Self

import attrs

from famsim.core.errors import InputError, suggest
from famsim.measures.group import MeasureGroup
from famsim.measures.values import inherit, plain

# A source must not be cited for levels that were set after it.
_CHANGED = "Changed in this scenario. Before that: "


@attrs.frozen
class GivenMeasures:
    group: MeasureGroup = attrs.field(eq=type, repr=False)
    values: Mapping[str, Any] = attrs.field(factory=dict)
    model: str = ""
    """The named standard, if it is not to be the scenario's schedule."""
    source: str = ""

    def updated(self, settings: Mapping[str, Any]) -> Self:
        """These measures with `settings` in place of those of the same key."""
        model = settings.get("standard", self.model)
        source = settings.get("source", self.source)
        if model != "" and model not in self.group.models:
            known = self.group.models
            raise InputError(f"there is no standard {model!r}. {suggest(model, known)}")
        if not isinstance(source, str):
            raise InputError(f"'source' must be text, not {source!r}.")

        values = dict(self.values)
        for key, measure in self.group.measures.items():
            # An inherited delay, say, would move a median that is given anew.
            if measure.modifies in settings and key not in settings:
                values.pop(key, None)
        for key, value in settings.items():
            if key not in ("standard", "source", "group"):
                given = self._checked(key, value)
                values[key] = inherit(given, values[key]) if key in values else given
        is_changed = values != self.values or model != self.model
        if is_changed and source and "source" not in settings and not source.startswith(_CHANGED):
            source = _CHANGED + source
        return type(self)(self.group, values, model, source)

    def _checked(self, key: str, value: object) -> Any:
        if key not in self.group.measures:
            known = [*self.group.measures, "standard", "source"]
            raise InputError(f"there is no measure '{key}'. {suggest(key, known)}")
        measure = self.group.measures[key]
        try:
            return plain(value, measure.low, measure.high, measure.hint)
        except InputError as error:
            raise InputError(f"`{key}`: {error}") from None
