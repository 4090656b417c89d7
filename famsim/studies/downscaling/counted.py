"""What the areas counted of their households in the base year."""

import math
from collections.abc import Mapping, Sequence
from typing import Self

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.core.notes import account, note
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.sources.plain.area_headings import COLLECTIVE, PRIVATE, TYPES, Kind

# Offices round and perturb small counts, so a part may pass its whole by this share and number.
_SLACK, _SLACK_COUNT = 0.05, 5


@attrs.frozen(eq=False)
class Counted:
    """By area, and NaN where it is not known."""

    households: Array
    kinds: Mapping[Kind, Array]
    collective_share: Array

    @classmethod
    def of(
        cls, figures: Mapping[Kind | str, Array], names: Array, persons: Array, top_size: int
    ) -> Self:
        kinds = {kind: each for kind, each in figures.items() if isinstance(kind, Kind)}
        total = kinds.pop(Kind(), None)
        if total is None:
            total = _sum_of_parts(_within_sizes(kinds, top_size), top_size)
        else:
            kinds = _as_counts(kinds, total)
        if np.isnan(total).any():
            raise InputError(f"No households are given for {some_of(names[np.isnan(total)])}.")
        kinds = _within_sizes(_with_open_size(kinds, total), top_size)
        _refuse_above("households", total, "people", persons, names)
        for kind, each in kinds.items():
            _refuse_above(str(kind), each, "households in all", total, names)

        collective = np.full(len(names), np.nan)
        for name in (PRIVATE, COLLECTIVE):
            if name in figures:
                count = figures[name] * (persons if _are_shares({name: figures[name]}) else 1)
                _refuse_above(name, count, "people in all", persons, names)
                count = count if name == COLLECTIVE else persons - count
                collective = np.where(np.isnan(count), collective, count)
        return cls(total, kinds, ratio(collective, persons).clip(0, 1))

    def where(self, rows: Array) -> "Counted":
        kinds = {kind: each[rows] for kind, each in self.kinds.items()}
        return Counted(self.households[rows], kinds, self.collective_share[rows])


def cells_of(kind: Kind, top_size: int) -> Array:
    """[type, size]: whether a household is of this kind."""
    sizes = np.arange(1, top_size + 1)
    of_type = np.isin(HOUSEHOLD_TYPES, TYPES.get(kind.type, HOUSEHOLD_TYPES))
    return np.outer(of_type, (kind.smallest <= sizes) & (sizes <= kind.largest))


def some_of(names: Sequence[str] | Array, noun: str = "area") -> str:
    """Such as `'North'`, or `5 areas ('North', 'East', 'Port', ...)`."""
    listed = ", ".join(f"'{name}'" for name in names[:3]) + ", ..." * (len(names) > 3)
    return listed if len(names) == 1 else f"{len(names):,} {noun}s ({listed})"


def _as_counts(kinds: dict[Kind, Array], total: Array) -> dict[Kind, Array]:
    """The sizes are all shares or all counts, and so are the types, and the types by size."""
    counts = dict(kinds)
    for family in _families(kinds):
        if family and _are_shares({str(kind): kinds[kind] for kind in family}):
            counts |= {kind: kinds[kind] * total for kind in family}
    return counts


def _families(kinds: dict[Kind, Array]) -> list[list[Kind]]:
    sizes = [kind for kind in kinds if not kind.type]
    types = [kind for kind in kinds if kind == Kind(kind.type)]
    return [sizes, types, [kind for kind in kinds if kind not in (*sizes, *types)]]


def _are_shares(figures: Mapping[str, Array]) -> bool:
    values = np.concatenate(list(figures.values()))
    if np.nanmax(values) > 1 or not (values % 1 > 0).any():
        return False
    account(f"The areas' figures for {', '.join(figures)} never pass 1, so they are shares.")
    return True


def _with_open_size(kinds: dict[Kind, Array], total: Array) -> dict[Kind, Array]:
    """A last size that is written `5` means `5+` if no household is left for larger ones."""
    sizes = [kind for kind in kinds if not kind.type]
    last = max(sizes, default=Kind())
    if len(sizes) < 2 or last.largest == math.inf:
        return kinds
    if not np.allclose(sum(kinds[kind] for kind in sizes), total, rtol=1e-3):
        return kinds
    note(f"The areas' sizes add up to all their households, so `{last}` includes larger ones.")
    opened = last._replace(largest=math.inf)
    return {opened if kind == last else kind: each for kind, each in kinds.items()}


def _within_sizes(kinds: dict[Kind, Array], top_size: int) -> dict[Kind, Array]:
    """The run's last size is open, so sizes from there up are joined."""
    joined = {kind: each for kind, each in kinds.items() if kind.largest < top_size}
    for name in dict.fromkeys(kind.type for kind in kinds):
        large = sorted(kind for kind in kinds if kind.type == name and kind not in joined)
        while large:
            first = last = large.pop(0)
            count = kinds[first]
            while following := [kind for kind in large if kind.smallest == last.largest + 1]:
                large.remove(last := following[0])
                count = count + np.nan_to_num(kinds[last])
            if first.smallest <= top_size:
                joined[Kind(name, first.smallest)] = count
            else:
                note(f"The areas' `{first}` is left out, as the run's last size is {top_size}+.")
    return joined


def _sum_of_parts(kinds: dict[Kind, Array], top_size: int) -> Array:
    """Of the sizes, the types, or the types by size, if those hold each household once."""
    sizes, types, cells = _families(kinds)
    for parts in (sizes, types, both := [*types, *cells]):
        times = np.sum([cells_of(kind, top_size) for kind in parts], axis=0)
        # A table by type and size leaves out the cells that cannot be.
        is_whole = times.min() == 1 or (parts is both and bool(cells))
        counts = np.array([kinds[kind] for kind in parts])
        if times.max() == 1 and is_whole and np.nanmax(counts) > 1:
            account("The areas' households in all are taken as the sum of their parts.")
            return np.where(np.isnan(counts).all(0), np.nan, np.nansum(counts, axis=0))
    raise InputError(
        f"The areas have {', '.join(map(str, kinds))}, which do not add up to all their "
        "households. Give the total too, in a column `households`."
    )


def _refuse_above(name: str, part: Array, of: str, whole: Array, names: Array) -> None:
    wrong = part > whole * (1 + _SLACK) + _SLACK_COUNT
    if wrong.any():
        at = wrong.argmax()
        raise InputError(
            f"`{name}` is more than there are {of} in {some_of(names[wrong])}: "
            f"{part[at]:,.10g} against {whole[at]:,.10g}. Check the figures and their units."
        )
