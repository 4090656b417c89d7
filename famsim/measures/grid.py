"""Works out a measure's value for each year, residence, sex and order."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.population import Population
from famsim.core.residence_parts import NO_PARTS, ResidenceParts
from famsim.core.space import SEXES
from famsim.measures.measure import Measure
from famsim.measures.values import (
    AXES,
    UNCHANGED,
    Inherited,
    Target,
    nested_values,
    written_numbers,
)
from famsim.schedules.by_parts import say_how_shared

_RESIDENCE = 1 + AXES.index("residence")


@attrs.frozen
class Grid:
    """The years and labels on which a value is worked out."""

    years: Array
    residences: Sequence[str]
    measure: Measure
    parts: ResidenceParts = NO_PARTS
    persons: Array | None = attrs.field(default=None, eq=False)
    """By residence. They share out a total that is given for a part."""
    within: Mapping[str, str] = attrs.field(factory=dict)
    """The labels of parts that the value stands under."""

    @classmethod
    def of(cls, years: Array, base: Population, measure: Measure) -> Self:
        return cls(years, base.space.residences, measure, base.space.parts, base.totals)

    def evaluate(self, value: Any) -> Target:
        both = self._evaluate(value)
        both = np.broadcast_to(both, (2, len(self.years), *both.shape[2:]))
        return Target(both[0], both[1])

    def _evaluate(self, value: Any) -> Array:
        """[asked or unchanged, *AXES]."""
        if isinstance(value, Inherited):
            return self._inherited(value)
        if isinstance(value, Target):  # a drawn path, which starts in the same year
            return np.stack([value.asked, value.unchanged]).take(
                np.arange(len(self.years)), 1, mode="clip"
            )
        if isinstance(value, list):
            return self._join("order", value)
        if value == UNCHANGED:
            return np.reshape([0.0, 1.0], (2, 1, 1, 1, 1))
        if not isinstance(value, dict):
            return np.reshape([value, 0.0], (2, 1, 1, 1, 1)) * self._share_of_each()
        if self.parts and not set(value) <= set(SEXES) and self._names_places(value):
            return self._join_parts(value)
        for axis, labels in (("residence", self.residences), ("sex", SEXES)):
            if set(value) <= set(labels):
                for label in labels:
                    if label not in value:
                        raise InputError(
                            f"there is no value for '{label}'. Add one, or \"{UNCHANGED}\"."
                        )
                return self._join(axis, [value[label] for label in labels])
        for key in value:
            if not (key.isdecimal() and len(key) == 4):
                known = [
                    *self.residences,
                    *SEXES,
                    *(n for each in self.parts.values() for n in each),
                ]
                known = list(dict.fromkeys(known))
                fault = "stands beside keys of another kind" if key in known else "is unknown"
                raise InputError(
                    f"'{key}' {fault}. A table's keys are all years, all residences or both "
                    f"sexes. {'' if key in known else suggest(key, known)}".rstrip()
                )
        knots = sorted(value)
        weights = [np.interp(self.years, list(map(int, knots)), one) for one in np.eye(len(knots))]
        parts = self._alike([self._evaluate(value[year]) for year in knots])
        path: Array = np.sum(
            [
                weight[:, None, None, None] * part
                for weight, part in zip(weights, parts, strict=True)
            ],
            axis=0,
        )
        return path

    def _names_places(self, value: Mapping[str, Any]) -> bool:
        """A misspelt label is refused among the others, but labels may also look like years."""
        are_known = list(map(self.parts.knows, value))
        return all(are_known) or (any(are_known) and not any(map(str.isdecimal, value)))

    def _inherited(self, value: Inherited) -> Array:
        earlier = attrs.evolve(self, within={})._evaluate(value.value)
        is_of_all = earlier.shape[_RESIDENCE] == 1 and _inherits(value, numbers=True)
        if self.within and is_of_all and "residence" not in self.measure.holds_for_each:
            raise InputError(
                f'the inherited value is of all together, so "{UNCHANGED}" has no meaning for '
                f"{self.parts.label(self.within)}. Give a number."
            )
        return earlier

    def _among(self, cell: Mapping[str, str]) -> Array:
        """[residence]: whether it has these labels of parts."""
        found = [np.array(self.parts[name]) == label for name, label in cell.items()]
        return np.asarray(np.all([np.full(len(self.residences), True), *found], axis=0))

    def _share_of_each(self) -> Array | float:
        """What a residence gets of a number that stands under some labels of parts."""
        if not self.within or self.persons is None or "residence" not in self.measure.adds_over:
            return 1.0
        own = self._among(self.within)
        if own.sum() > 1:
            say_how_shared(self.parts.by(self.within))
        shares = ratio(self.persons * own, self.persons @ own, default=own / max(own.sum(), 1))
        return shares[:, None, None]

    def _join_parts(self, value: Mapping[str, Any]) -> Array:
        """Each residence takes the value under its label, which may be by a further part."""
        if "residence" not in self.measure.varies_by:
            raise InputError("it cannot vary by residence.")
        grouping, _ = self.parts.read(list(value))
        if set(grouping.names) & set(self.within):
            raise InputError(f"it is given by {grouping.in_words} twice.")
        found, lacking = [], self._among(self.within)
        for key, each in value.items():
            labels = self.parts.spellings[grouping.names][key]
            cell = {**self.within, **dict(zip(grouping.names, labels, strict=True))}
            own = self._among(cell)
            if (
                not own.any()
                and "residence" in self.measure.adds_over
                and any(written_numbers(each))
            ):
                raise InputError(f"the base has no residence '{self.parts.label(cell)}'.")
            found.append(attrs.evolve(self, within=cell)._evaluate(each) * own[:, None, None])
            lacking = lacking & ~own
        for at in np.flatnonzero(lacking):
            label = grouping.labels[grouping.of[at]]
            raise InputError(f"there is no value for '{label}'. Add one, or \"{UNCHANGED}\".")
        return np.asarray(sum(self._alike(found)))

    def _join(self, axis: str, values: list[Any]) -> Array:
        if axis not in self.measure.varies_by:
            raise InputError(f"it cannot vary by {'birth order' if axis == 'order' else axis}.")
        at, parts = 1 + AXES.index(axis), []
        is_a_part = axis in self.measure.adds_over and len(values) > 1
        for position, value in enumerate(values):
            part = self._evaluate(value)
            if part.shape[at] > 1:
                if part.shape[at] != len(values) or not _inherits(value):
                    raise InputError(f"it is given by {axis} twice, or for different orders.")
                part = part.take([position], at)
            elif is_a_part and _inherits(value, numbers=True):
                raise InputError(
                    f'the inherited value is a total, so "{UNCHANGED}" has no meaning for one '
                    f"{axis}. Give a number."
                )
            parts.append(part)
        return np.concatenate(self._alike(parts), at)

    def _alike(self, parts: list[Array]) -> list[Array]:
        if len({part.shape[-1] for part in parts} - {1}) > 1:
            raise InputError("its lists by birth order have different lengths.")
        shape = np.broadcast_shapes(*(part.shape for part in parts))
        pooled = (
            {"residence"} & set(self.measure.pools_over) if self.parts and not self.within else ()
        )
        for axis in (*self.measure.adds_over, *pooled):
            at = 1 + AXES.index(axis)
            if any(part.shape[at] < shape[at] and part[0].any() for part in parts):
                raise InputError(f"it mixes totals with values by {axis}. Give all in one way.")
        return [np.broadcast_to(part, shape) for part in parts]


def _inherits(value: Any, numbers: bool = False) -> bool:
    """Whether any part is inherited; with `numbers`, from more than the standard."""
    if isinstance(value, Inherited):
        return not numbers or value.value != UNCHANGED
    return any(_inherits(part, numbers) for part in nested_values(value))
