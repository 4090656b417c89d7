"""Finds which feature of a map belongs to which region."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.core.wording import counted
from famsim.report.boundaries import Boundaries

_MOST_NAMED = 20


@attrs.frozen(eq=False)
class Match:
    """The features and the regions, joined by one property."""

    boundaries: Boundaries
    labels: Sequence[str]
    key: str
    owners: Sequence[str | None]
    """For each feature, its region."""
    rival: str | None = None
    """Another property that fits as well, and would draw another map."""

    @property
    def rings(self) -> dict[str, list[Array]]:
        found: dict[str, list[Array]] = {}
        for owner, feature in zip(self.owners, self.boundaries.features, strict=True):
            if owner is not None and feature.rings:
                found.setdefault(owner, []).extend(feature.rings)
        return found

    def fit(self) -> tuple[int, bool, int]:
        """More regions first. Then not row numbers, which fit codes by chance; then spelling."""
        values = [each.properties.get(self.key, "") for each in self.boundaries.features]
        start = int(values[0] == "1")
        counts_rows = values == [str(row + start) for row in range(len(values))]
        return len(self.rings), not counts_rows, len({*values} & {*self.labels})

    def remarks(self) -> list[str]:
        drawn, features = self.rings, self.boundaries.features
        said = [
            f"The map is from {self.boundaries.path.name}, whose property '{self.key}' matches "
            f"{len(drawn):,} of the {len(self.labels):,} names."
        ]
        if self.rival:
            said.append(
                f"The property '{self.rival}' fits as well and would give another map. "
                "If it is the right one, name it with --map-key."
            )
        if missing := [label for label in self.labels if label not in drawn]:
            said.append(f"The map has no shape for {_some(missing)}.")
        spare = [
            feature.properties.get(self.key) or f"feature {number}"
            for number, (owner, feature) in enumerate(zip(self.owners, features, strict=True), 1)
            if owner is None
        ]
        if spare:
            lead = counted(len(spare), "feature", "are")
            said.append(f"{lead} left off the map, for matching nothing: {_some(spare)}.")
        if shared := [label for label, n in Counter(self.owners).items() if label and n > 1]:
            said.append(f"Several features are drawn as one for {_some(shared)}.")
        return said

    def tell(self) -> None:
        for remark in self.remarks():
            note(remark)


def match(boundaries: Boundaries, *namings: Iterable[object]) -> Match:
    """By the property that fits best, to whichever list of regions it fits best."""
    lists = [[str(label) for label in naming] for naming in namings]
    keys = [boundaries.key] if boundaries.key else boundaries.properties
    tried = [each for labels in lists for each in _by_each(boundaries, labels, keys)]
    fits = {each: each.fit() for each in tried}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or not best.rings:
        raise InputError(_refusal(boundaries, lists[0], keys))
    rivals = (
        each.key
        for each, fit in fits.items()
        if fit[0] == fits[best][0] and each.labels is best.labels and each.owners != best.owners
    )
    return attrs.evolve(best, rival=next(rivals, None))


def _by_each(boundaries: Boundaries, labels: list[str], keys: Sequence[str]) -> list[Match]:
    plain = [_plain(label) for label in labels]
    uses, exact = Counter(plain), set(labels)
    loose = {text: label for text, label in zip(plain, labels, strict=True) if uses[text] == 1}

    def owner(value: str | None) -> str | None:
        return value if value is None or value in exact else loose.get(_plain(value))

    return [
        Match(boundaries, labels, key, [owner(f.properties.get(key)) for f in boundaries.features])
        for key in keys
    ]


def _plain(label: str) -> str:
    """Without case, accents or punctuation, and a code without the zeros that pad it."""
    if code := re.fullmatch(r"0*(\d+)(\.0+)?", label.strip()):
        return code[1]
    letters = unicodedata.normalize("NFKD", label).casefold()
    # Only Latin accents go: the marks of other scripts are vowels.
    return re.sub(r"[\u0300-\u036f\s_.,'\u2019\"()\u2010-\u2015-]", "", letters) or label


def _refusal(boundaries: Boundaries, labels: Sequence[str], keys: Sequence[str]) -> str:
    first = next(each for each in boundaries.features if each.rings).properties
    held = ", ".join(f"{key} = '{first[key][:40]}'" for key in keys[:12] if key in first)
    return (
        f"{boundaries.path}: no feature matches any of the names {_some(labels, 3)}. Its first "
        f"shape has {held or 'no properties'}. Give the features a property with those names."
    )


def _some(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name[:80]}'" for name in names[:most]) + more
