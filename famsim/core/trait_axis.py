"""The dims that belong to a person, such as education, as they lie along one inner axis."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.named_labels import NamedLabels

# The dims and columns of famsim's own tables and results.
TAKEN_NAMES = (
    *("age", "sex", "k", "m", "p", "c", "residence", "year", "snapshot", "order", "trait"),
    *("type", "size", "arrangement", "event", "adjustment", "factor", "measure", "area", "sexes"),
    *("draw", "quantile", "value", "population", "persons", "households"),
    *("m_detail", "m_legal", "group", "family", "living_with", "child_age", "marker", "elders"),
    *("events", "adjustments", "factors", "lodging", "sharing", "hosting", "guests", "label"),
    *("results", "of", "by", "ages", "percent", "total", "children", "state"),
)


class TraitAxis(NamedLabels):
    """Each trait's labels, by its name. Without traits the axis has one cell."""

    def __init__(self, labels: Mapping[str, Sequence[str]] | None = None) -> None:
        self._labels = {name: _checked(name, each) for name, each in (labels or {}).items()}

    def __repr__(self) -> str:
        return repr(self._labels)

    @cached_property
    def dims(self) -> dict[str, tuple[Any, ...]]:
        """The labels of the inner axis, of each trait, and of what a trait changes to."""
        changed_to = {f"{name}_to": labels for name, labels in self.items()}
        return {"trait": tuple(product(*self.values())), **self, **changed_to}

    def spelt_out(self, dims: tuple[str, ...]) -> tuple[str, ...]:
        """These `dims`, with the traits' names in place of the inner axis, which comes first."""
        return (*self, *dims[1:]) if dims[:1] == ("trait",) else dims

    def positions(self, name: str) -> Array:
        """For each cell of the inner axis, the position of its label of this trait."""
        place = list(self).index(name)
        return np.array([self[name].index(cell[place]) for cell in self.dims["trait"]])


def _checked(name: str, labels: Sequence[str]) -> tuple[str, ...]:
    if not (isinstance(name, str) and name.isidentifier() and name == name.lower()):
        raise InputError(
            f"A trait cannot be named {name!r}. Use lower-case letters, digits and underscores."
        )
    if name in TAKEN_NAMES or name.endswith("_to"):
        raise InputError(f"A trait cannot be named '{name}', which famsim uses. Choose another.")
    if isinstance(labels, str) or not all(isinstance(label, str) for label in labels):
        raise InputError(f"The labels of the trait '{name}' must be a list of words: {labels!r}.")
    if len(set(labels)) < max(len(labels), 2) or "total" in labels:
        raise InputError(
            f"The trait '{name}' needs two or more distinct labels, none of them 'total': "
            f"{list(labels)}."
        )
    return tuple(map(str, labels))
