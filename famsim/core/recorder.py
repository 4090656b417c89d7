"""Gathers a run's yearly counts into one dataset."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.flows import EVENTS, Flows
from famsim.core.kernels import Array, ratio
from famsim.core.process import Observations
from famsim.core.space import DIMS, StateSpace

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


class Recorder:
    """Bare variables are taken to be in memory order; the dataset is in the public order."""

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        self._labels: dict[str, Sequence[Any]] = {}
        self._series: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
        self._flows: dict[str, dict[int, Mapping[str, Array]]] = defaultdict(dict)
        self._large: dict[str, list[tuple[float, int, str]]] = defaultdict(list)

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
        self._flows["event"][year] = flows.events
        self._flows["adjustment"][year] = flows.adjustments
        self._flows["factor"][year] = flows.factors
        for name, persons in flows.adjustments.items():
            shares = ratio(np.abs(persons), totals)
            if shares.max() > LARGE_ADJUSTMENT:
                self._large[name].append(
                    (shares.max(), year, self._space.residences[shares.argmax()])
                )

    def to_dataset(self) -> xr.Dataset:
        public = {dim: list(self._space.labels(dim)) for dim in DIMS}
        counts: dict[str, xr.DataArray] = {}
        for (axis, name), series in self._series.items():
            if name in (*counts, *public, *self._labels, *_RESERVED):
                raise InputError(f"The results already have '{name}'; rename the observer's count.")
            counts[name] = self._stack(axis, series)
        dataset = xr.Dataset(coords=public, attrs={"warnings": "\n".join(self._warnings())})
        dataset = dataset.assign(counts)
        years = dataset["year"].values.tolist()
        dataset["events"] = self._ledger("event", years, ("residence", "sex"), 0.0, EVENTS)
        dataset["adjustments"] = self._ledger("adjustment", years, ("residence",), 0.0)
        dataset["factors"] = self._ledger("factor", years, ("residence",), 1.0)
        return dataset

    def _stack(self, axis: str, series: dict[int, Any]) -> xr.DataArray:
        values = list(series.values())
        if isinstance(values[0], xr.DataArray):
            stacked: xr.DataArray = xr.concat(values, axis, join="outer")
            return stacked.assign_coords({axis: list(series)})
        dims = getattr(values[0], "dims", ())
        labels = {**{dim: self._space.labels(dim) for dim in DIMS}, **self._labels}
        arrays = [np.asarray(each) for each in values]
        if "m" in dims:
            order = [self._space.memory_labels["m"].index(status) for status in labels["m"]]
            arrays = [each.take(order, dims.index("m")) for each in arrays]
        coords = {axis: list(series), **{dim: list(labels[dim]) for dim in dims if dim in labels}}
        return xr.DataArray(np.stack(arrays), coords, (axis, *dims))

    def _ledger(
        self,
        kind: str,
        years: list[int],
        dims: tuple[str, ...],
        unrecorded: float,
        always: tuple[str, ...] = (),
    ) -> xr.DataArray:
        """The last year has no flows, so it is NaN."""
        by_year = self._flows[kind]
        names = list(dict.fromkeys([*always, *(name for y in by_year.values() for name in y)]))
        values = np.full((len(years), *self._space.shape(dims), len(names)), np.nan)
        for year, recorded in by_year.items():
            for column, name in enumerate(names):
                values[year - years[0], ..., column] = recorded.get(name, unrecorded)
        coords = {kind: np.array(names, dtype=str)}
        return xr.DataArray(values, coords, ("year", *dims, kind))

    def _warnings(self) -> list[str]:
        warnings = []
        for name, cases in self._large.items():
            share, year, residence = max(cases)
            warnings.append(
                f"The adjustment '{name}' passed {LARGE_ADJUSTMENT:.0%} of a residence in "
                f"{len(cases)} year(s), at most {share:.1%} ({residence}, {year}). "
                "Check that the schedules agree with each other and with the base."
            )
        return warnings
