"""A run's schedules while one group of measures is being met, as inner arrays by year."""

from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from famsim.core.axes import AXES
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.space import SEXES, StateSpace
from famsim.measures.by_year import MEASURE_DIMS, by_order, from_inner, to_inner
from famsim.measures.measure import Measure
from famsim.measures.values import Target
from famsim.schedules.calendar import Calendar


@attrs.frozen(eq=False)
class InnerPlan:
    """What the built-in groups use of a `Plan`. It is not part of the public API."""

    name: str
    """The group's name in the scenario."""
    measures: Mapping[str, Measure]
    targets: Mapping[str, Target]
    """The values that the scenario gives."""
    model: str
    """The standard that the scenario names, or an empty string."""
    calendar: Calendar
    base: Population
    years: Array
    readers: Sequence[Process | Observer]
    """The run's steps and observers."""
    reported: dict[str, Array] = attrs.field(factory=dict)
    """By key, what was asked in the end, for the results."""
    keys_read: set[str] = attrs.field(factory=set)

    @property
    def space(self) -> StateSpace:
        return self.base.space

    def gives(self, key: str) -> bool:
        """Whether the scenario gives this measure.

        Args:
            key: One of the group's measures.

        Returns:
            True if it does, even as `"unchanged"`.
        """
        return key in self.targets

    def varies(self, key: str, dim: str) -> bool:
        """Whether the scenario gives this measure by this dim."""
        return self.gives(key) and self.targets[key].varies(dim)

    def value(self, key: str, own: Array | float | None = None) -> Array:
        """The measure. `own`, or else its default, stands in where it is unchanged or not given."""
        if own is None:
            own = self.measures[key].default
        if own is None:
            return self.required(key, "it has no other value to take")
        if not self.gives(key):
            return self.over(own)
        self.keys_read.add(key)
        target = self.targets[key]
        as_inner = Target(*(to_inner(part, MEASURE_DIMS) for part in attrs.astuple(target)))
        return as_inner.fill(own)

    def required(self, key: str, why: str) -> Array:
        """A measure that has no value to fall back on."""
        if not self.gives(key) or self.targets[key].unchanged.any():
            raise InputError(f"give `{key}` as numbers: {why}.")
        return self.value(key, 0.0)

    def report(self, key: str, values: Array) -> None:
        """Put these values in the results as those that were asked."""
        self.reported.update(by_order(key, self.over(values)))

    def over(self, values: Array | float, dims: tuple[str, ...] = ()) -> Array:
        """A copy that has all the years and all the labels of `dims`."""
        least = (len(self.years), *self.space.inner_zeros(dims).shape)
        return np.full(np.broadcast_shapes(least, np.shape(values)), values, dtype=float)

    def has(self, name: str) -> bool:
        """Whether the run has this schedule.

        Args:
            name: The name of an `Input`.

        Returns:
            True if the scenario gives it, or a group has set it.
        """
        return name in self.calendar

    def as_given(self, name: str, dims: tuple[str, ...]) -> Array:
        """A schedule over those of its `dims` that it varies by."""
        self.calendar.require(name, dims)
        return to_inner(self.calendar.series(name, self.years), dims)

    def full(self, name: str, dims: tuple[str, ...]) -> Array:
        """A copy of a schedule over all its `dims`, or zeros."""
        return self.over(self.as_given(name, dims) if self.has(name) else 0.0, dims)

    def put(self, name: str, dims: tuple[str, ...], values: Array) -> None:
        """Give the run these values as a schedule, which it must then meet."""
        self.calendar.require(name, dims)
        self.calendar.replace(name, self.years, from_inner(self.over(values), dims))

    def place(self, like: Array) -> Callable[[int], str]:
        """For a refusal, names the cell of an array like this that became a solver's row."""
        labels = {
            "residence": self.space.residences,
            "sex": SEXES,
            "p": [f"order {order}" for order in self.space.labels("order")],
        }

        def name(row: int) -> str:
            year, *places = np.unravel_index(row, like.shape)
            sizes = zip(AXES, places, like.shape[1:], strict=True)
            cell = {axis: int(place) for axis, place, size in sizes if size > 1}
            named = [labels[axis][cell[axis]] for axis in labels if axis in cell]
            return f" in {self.years[year]}" + (f" ({', '.join(named)})" if named else "")

        return name
