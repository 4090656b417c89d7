"""What a group of measures is handed to work out what a run really did."""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeVar, cast

import attrs
import numpy as np
import xarray as xr

from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.year import Year
from famsim.measures.by_year import to_inner

Shared = TypeVar("Shared")


@attrs.frozen(eq=False)
class InnerRun:
    """What the built-in groups use of a `FinishedRun`. It is not part of the public API."""

    results: xr.Dataset
    base: Population
    projected: Sequence[Year]
    readers: Sequence[Process | Observer]
    _shared: dict[Any, Any] = attrs.field(factory=dict, init=False, repr=False)

    def of_each_year(self, pick: Callable[[Year], Array | None]) -> Array | None:
        """Something of each projected year's flows, or None unless every year has it."""
        found = [values for year in self.projected if (values := pick(year)) is not None]
        return np.stack(found) if found and len(found) == len(self.projected) else None

    def count(self, name: str, by: tuple[str, ...], **where: str) -> Array:
        """One of the results' yearly counts at these labels, summed over all dims but `by`."""
        places = {dim: self.results.indexes[dim].get_loc(label) for dim, label in where.items()}
        values = self.results.variables[name].isel(places).transpose("year", *by, ...).values
        other_axes = tuple(range(1 + len(by), values.ndim))
        return to_inner(values.sum(other_axes), by)

    def once(self, work_out: Callable[[Self], Shared]) -> Shared:
        """What several groups need, worked out for the first that asks."""
        if work_out not in self._shared:
            self._shared[work_out] = work_out(self)
        return cast("Shared", self._shared[work_out])


@attrs.frozen(eq=False)
class FinishedRun(InnerRun):
    """A run that has ended. famsim makes it, and hands it to `MeasureGroup.realise`.

    Attributes:
        results: The run's results, with the `events` that the steps recorded and the observers'
            yearly counts.
        base: The scenario's base `Population`.
        projected: Each projected `Year`, with its schedules and its flows.
        readers: The run's steps and observers.
    """
