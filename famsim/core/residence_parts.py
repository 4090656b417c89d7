"""The parts of a residence, such as the region and the setting of `Ohio/urban`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import Any, Self

import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.grouping import Grouping
from famsim.core.kernels import Array
from famsim.core.named_labels import NamedLabels
from famsim.core.trait_axis import TAKEN_NAMES

SLASH, TOTAL = "/", "total"
# Beside the names of results, those that a file's columns may have for something else.
_TAKEN = (
    *(*TAKEN_NAMES, "origin", "destination", "flows", "part", "source", "from", "to"),
    *("country", "location", "variant", "status", "marital", "gender", "parity", "time", "period"),
)


def can_name_a_part(name: object) -> bool:
    is_word = isinstance(name, str) and name.isidentifier() and name == name.lower()
    return is_word and name not in _TAKEN and not str(name).endswith("_to")


class ResidenceParts(NamedLabels):
    """By each part's name, its label at each residence. Slashes join them to the residence's own.

    A table names a group of residences as `Ohio`, or as `Ohio/total`, which is never in doubt.
    """

    def __init__(self, parts: Mapping[str, Sequence[str]] | Sequence[str] = ()) -> None:
        """Parts that are only named get their labels from `fitted_to`."""
        names = [parts] if isinstance(parts, str) else list(parts)
        _check_names(names)
        given = parts if isinstance(parts, Mapping) else dict.fromkeys(names, ())
        self._labels = {name: tuple(map(str, each)) for name, each in given.items()}
        self._groupings: dict[tuple[str, ...], Grouping] = {}

    @classmethod
    def along(cls, data: xr.DataArray | xr.Dataset) -> Self:
        """The coordinates whose labels join to those of `residence`. No others are parts."""
        variables = data.coords.variables
        if "residence" not in data.dims or "residence" not in variables:
            return cls()
        candidates = {
            str(name): list(map(str, each.values.tolist()))
            for name, each in variables.items()
            if each.dims == ("residence",) and can_name_a_part(name)
        }
        residences = [f"{label}{SLASH}" for label in variables["residence"].values.tolist()]
        names = _joining_to(residences, candidates) or []
        return cls({name: candidates[name] for name in names if len(names) > 1})

    def __repr__(self) -> str:
        return repr(tuple(self))

    def fitted_to(self, residences: Sequence[str]) -> Self:
        """These parts with their labels, once those are known to make these `residences`."""
        if not self:
            return self
        pieces = [tuple(label.split(SLASH)) for label in residences]
        if any(self.values()):
            if {len(each) for each in self.values()} != {len(residences)}:
                raise InputError("Each part needs one label for each residence.")
            pieces = list(zip(*self.values(), strict=True))
        for label, own in zip(residences, pieces, strict=True):
            if len(own) != len(self) or SLASH.join(own) != label:
                form = SLASH.join(self)
                raise InputError(f"The residence '{label}' is not written as {form}. Rename it.")
            if any(each in ("", TOTAL) or each != each.strip() for each in own):
                raise InputError(
                    f"The residence '{label}' has a part that is empty, is '{TOTAL}', or begins "
                    "or ends with a space. Rename it."
                )
        return type(self)(dict(zip(self, zip(*pieces, strict=True), strict=True)))

    @property
    def coordinates(self) -> dict[str, Any]:
        """For a labelled array by residence."""
        return {name: ("residence", list(labels)) for name, labels in self.items()}

    def distinct(self, name: str) -> list[str]:
        """A part's labels, each once."""
        return list(dict.fromkeys(self[name]))

    def by(self, names: Iterable[str]) -> Grouping:
        """The residences, grouped by one or more of the parts."""
        wanted = list(names)
        for name in wanted:
            if name not in self:
                advice = suggest(name, self) if self else "They have no parts."
                raise InputError(f"The residences have no part '{name}'. {advice}")
        own = tuple(name for name in self if name in wanted)
        if own not in self._groupings:
            cells = list(zip(*(self[name] for name in own), strict=True))
            place = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
            self._groupings[own] = Grouping(own, tuple(place), np.array([place[c] for c in cells]))
        return self._groupings[own]

    def apart_from(self, names: Iterable[str]) -> Grouping:
        """The residences, grouped by all the other parts."""
        return self.by(set(self) - set(names))

    def holding(self, labels: Iterable[str]) -> str | None:
        """The last part that has all these labels, if any has."""
        wanted = set(labels)
        return next((n for n in reversed(list(self)) if wanted and wanted <= set(self[n])), None)

    def label(self, cell: Mapping[str, str]) -> str:
        """Such as `Ohio/total`, for the residences that have these labels of some parts."""
        return SLASH.join(cell.get(name, TOTAL) for name in self) if cell else TOTAL

    def knows(self, label: str) -> bool:
        """Whether it names a residence or a group of them."""
        return any(label in known for known in self.spellings.values())

    @cached_property
    def spellings(self) -> dict[tuple[str, ...], dict[str, tuple[str, ...]]]:
        """For each choice of parts: how a table may write their labels, existing or not."""
        found: dict[tuple[str, ...], dict[str, tuple[str, ...]]] = {}
        for size in range(len(self), 0, -1):
            for names in combinations(self, size):
                cells = list(product(*map(self.distinct, names)))
                found[names] = {SLASH.join(cell): cell for cell in cells}
                found[names] |= {self.label(dict(zip(names, c, strict=True))): c for c in cells}
        return found

    def read(self, labels: Sequence[str]) -> tuple[Grouping, Array]:
        """What a table's labels are by, and each one's group: -1 if no residence has it."""
        fit = {
            names: sum(map(known.__contains__, labels)) for names, known in self.spellings.items()
        }
        best = [names for names in fit if fit[names] == max(fit.values())]
        grouping, known = self.by(best[0]), self.spellings[best[0]]
        for label in (label for label in labels if label not in known):
            if self.knows(label):
                raise InputError(
                    f"'{label}' stands beside labels of {grouping.in_words}. Give all in one way."
                )
            raise InputError(f"there is no residence '{label}'. {suggest(label, grouping.labels)}")
        whole = [names for names in best if set(self.by(names).labels) <= set(labels)]
        if len(choices := whole or best) > 1:
            one, other = (self.label(dict.fromkeys(names, labels[0])) for names in choices[:2])
            raise InputError(f"two parts have the label '{labels[0]}'. Write {one} or {other}.")
        grouping, known = self.by(choices[0]), self.spellings[choices[0]]
        cells = [known[label] for label in labels]
        for cell in (cell for cell, times in Counter(cells).items() if times > 1):
            raise InputError(f"it has '{SLASH.join(cell)}' twice. Keep one.")
        place = {cell: at for at, cell in enumerate(grouping.cells)}
        return grouping, np.array([place.get(cell, -1) for cell in cells])


def _check_names(names: Sequence[str]) -> None:
    for name in names:
        if not can_name_a_part(name):
            raise InputError(
                f"A part of the residence cannot be named {name!r}. Use lower-case letters, digits "
                "and underscores, and no name that famsim's tables have, such as `area` or "
                "`group`. `region`, `setting` and `ethnicity` will do."
            )
    if names and len(set(names)) < max(len(names), 2):
        raise InputError(f"A residence has two or more distinct parts, or none: not {list(names)}.")


def _joining_to(rests: list[str], candidates: Mapping[str, list[str]]) -> list[str] | None:
    """The names, in order, of those whose labels make up the `rests`, which end in a slash."""
    if not any(rests):
        return []
    for name, labels in candidates.items():
        pairs = list(zip(rests, labels, strict=True))
        if all(rest.startswith(label + SLASH) for rest, label in pairs):
            others = {other: each for other, each in candidates.items() if other != name}
            later = _joining_to([rest[len(label) + 1 :] for rest, label in pairs], others)
            if later is not None:
                return [name, *later]
    return None


NO_PARTS = ResidenceParts()
