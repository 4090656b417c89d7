"""Gathers a run's yearly counts into one dataset."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.flows import EVENTS, Flows
from famsim.core.kernels import Array, ratio
from famsim.core.process import Observations
from famsim.core.space import StateSpace, bare
from famsim.core.wording import counted

# An adjustment of more than this share of a residence in one year earns a warning.
LARGE_ADJUSTMENT = 0.01
_RESERVED = (
    "year",
    "snapshot",
    "events",
    "adjustments",
    "factors",
    "event",
    "adjustment",
    "factor",
)
# Each ledger's dims, its value in a year that recorded none, and the names that it always has.
_LEDGERS = (
    ("event", ("residence", "sex"), 0.0, EVENTS),
    ("adjustment", ("residence",), 0.0, ()),
    ("factor", ("residence",), 1.0, ()),
)
# A count over the years, and its labels.
_Stack: TypeAlias = tuple[xr.Variable | xr.DataArray, dict[str, Any]]


class Recorder:
    """Bare variables are taken to be in memory order; the dataset is in the public order."""

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        self._labels: dict[str, Sequence[Any]] = {}
        self._series: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
        self._flows: dict[str, dict[int, Mapping[str, Array]]] = defaultdict(dict)
        self._totals: dict[int, Array] = {}
        self._between: dict[int, Array] = {}

    def add(
        self,
        axis: str,
        year: int,
        counts: Observations,
        labels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        """Keep an observer's counts along `axis`, which is `year` or `snapshot`."""
        self._labels.update(labels or {})
        for name, value in counts.items():
            if year in self._series[axis, name]:
                raise InputError(f"Two observers return '{name}'; rename one of the counts.")
            self._series[axis, name][year] = value

    def add_flows(self, year: int, flows: Flows, totals: Array) -> None:
        """Keep the events, adjustments and factors from `year` to the next."""
        self._flows["event"][year] = dict(flows.all_events())
        self._flows["adjustment"][year] = flows.adjustments
        self._flows["factor"][year] = flows.factors
        self._totals[year] = totals
        if flows.between is not None:
            self._between[year] = flows.between

    def to_dataset(self) -> xr.Dataset:
        stacks: dict[str, _Stack] = {}
        for (axis, name), series in self._series.items():
            if name in (*stacks, *self._space.dims, *self._labels, *_RESERVED):
                raise InputError(f"The results already have '{name}'; rename the observer's count.")
            stacks[name] = self._stack(axis, series)
        years = sorted(
            {year for (axis, _), kept in self._series.items() if axis == "year" for year in kept}
        )
        years = years or sorted({*self._totals, *(year + 1 for year in self._totals)})
        for kind, dims, unrecorded, always in _LEDGERS:
            names, ledger = self._ledger(kind, years, dims, unrecorded, always)
            stacks[f"{kind}s"] = bare(("year", *dims, kind), ledger), {"year": years, kind: names}
        if self._between:
            self._add_moves(stacks, years)
        adjustments, labels = stacks["adjustments"]
        warnings = self._warnings(labels["adjustment"], adjustments.values)
        results = self._joined(stacks).assign_attrs(warnings="\n".join(warnings))
        parts = self._space.parts
        for name in (name for name in parts if name in results.data_vars or name in results.dims):
            raise InputError(
                f"An observer uses the name '{name}' of a residence's part. Rename it."
            )
        return results.assign_coords(parts.coordinates) if parts else results

    def _add_moves(self, stacks: dict[str, _Stack], years: list[int]) -> None:
        places = list(self._space.residences)
        labels = {"year": years, "origin": places, "destination": places}
        taken = {*stacks, *(str(dim) for values, _ in stacks.values() for dim in values.dims)}
        for name in sorted(taken & {"flows", "origin", "destination"}):
            raise InputError(f"The flows between residences need the name '{name}'; rename yours.")
        nobody = np.zeros((len(places), len(places)))
        moved = [self._between.get(year, nobody) for year in years[:-1]]
        stacks["flows"] = bare(tuple(labels), np.array([*moved, nobody * np.nan])), labels

    def _joined(self, stacks: Mapping[str, _Stack]) -> xr.Dataset:
        public: dict[str, Any] = {dim: list(self._space.labels(dim)) for dim in self._space.dims}
        shared = dict(public)
        # Aligning labels is slow, and needless if every count has the same.
        if all(
            isinstance(values, xr.Variable)
            and all(np.array_equal(shared.setdefault(dim, own), own) for dim, own in labels.items())
            for values, labels in stacks.values()
        ):
            return xr.Dataset(coords=shared).assign(
                {name: each[0] for name, each in stacks.items()}
            )
        return xr.Dataset(coords=public).assign(
            {
                name: xr.DataArray(values).assign_coords(labels)
                for name, (values, labels) in stacks.items()
            }
        )

    def _stack(self, axis: str, series: dict[int, Any]) -> _Stack:
        values, labels = list(series.values()), {axis: list(series)}
        if isinstance(values[0], xr.DataArray):
            return xr.concat(values, axis, join="outer"), labels
        dims = getattr(values[0], "dims", ())
        for dim, size in zip(dims, np.shape(values[0]), strict=False):
            is_of_state = dim in self._space.dims
            if dim in self._labels and (not is_of_state or len(self._labels[dim]) == size):
                labels[dim] = list(self._labels[dim])
            elif is_of_state:
                labels[dim] = list(self._space.labels(dim))
        arrays = [each.data if isinstance(each, xr.Variable) else each for each in values]
        about = getattr(values[0], "attrs", None)
        if "m" not in dims:
            return xr.Variable((axis, *dims), np.array(arrays), about), labels
        order = [self._space.memory_labels["m"].index(status) for status in labels["m"]]
        stacked = _stack_taking(arrays, order, dims.index("m"))
        return xr.Variable((axis, *dims), stacked, about), labels

    def _ledger(
        self,
        kind: str,
        years: list[int],
        dims: tuple[str, ...],
        unrecorded: float,
        always: tuple[str, ...],
    ) -> tuple[Array, Array]:
        """Its names and values. The last year has no flows, so it is NaN."""
        by_year = self._flows[kind]
        names = list(dict.fromkeys([*always, *(name for y in by_year.values() for name in y)]))
        values = np.full((len(years), *self._space.shape(dims), len(names)), np.nan)
        for year, recorded in by_year.items():
            for column, name in enumerate(names):
                values[year - years[0], ..., column] = recorded.get(name, unrecorded)
        return np.array(names, dtype=str), values

    def _warnings(self, names: Array, adjustments: Array) -> list[str]:
        if not self._totals:
            return []
        years, totals = list(self._totals), np.array(list(self._totals.values()))
        warnings = []
        for name, persons in zip(names, np.moveaxis(adjustments[: len(years)], -1, 0), strict=True):
            shares = ratio(np.abs(persons), totals)
            large = np.flatnonzero(shares.max(1) > LARGE_ADJUSTMENT)
            if len(large):
                share, at = max((shares[at].max(), at) for at in large)
                residence = self._space.residences[shares[at].argmax()]
                how_often = counted(len(large), "year")
                warning = (
                    f"The adjustment '{name}' passed {LARGE_ADJUSTMENT:.0%} of a residence in "
                    f"{how_often}, at most {share:.1%} ({residence}, {years[at]}). "
                    "Check that the schedules agree with each other and with the base."
                )
                warnings.append((large[0], warning))
        return [warning for _, warning in sorted(warnings, key=lambda each: each[0])]


def _stack_taking(arrays: list[Array], order: list[int], axis: int) -> Array:
    """`np.stack` of each array's `take`, with one copy in place of two."""
    first = arrays[0].take(order, axis)
    stacked = np.empty((len(arrays), *first.shape), np.result_type(*arrays))
    for array, out in zip(arrays, stacked, strict=True):
        # The default mode writes to a buffer first.
        array.astype(stacked.dtype, copy=False).take(order, axis, out, mode="clip")
    return stacked
