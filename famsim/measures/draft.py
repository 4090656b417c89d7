"""A run's schedules while its measures are being met."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.space import SEXES
from famsim.measures.values import Target
from famsim.schedules.calendar import Calendar


@attrs.frozen(eq=False)
class Draft:
    """Every array here has the run's years as its first axis."""

    calendar: Calendar
    base: Population
    years: Array
    observed: Mapping[str, Array]
    """The base's own values of the targets that only a process can measure."""
    asked: dict[str, Array] = attrs.field(factory=dict)
    """By the measure's full name: [year, residence, sex], with length 1 for all together."""

    @property
    def by_sex(self) -> tuple[int, int, int]:
        """The shape [year, residence, sex]."""
        return len(self.years), len(self.base.space.residences), len(SEXES)

    def has(self, name: str) -> bool:
        return name in self.calendar

    def given(self, name: str) -> Array:
        """A schedule in which a dim that it does not vary by has length 1."""
        return self.calendar.series(name, self.years)

    def full(self, name: str, dims: tuple[str, ...]) -> Array:
        """A schedule over all of `dims`, or zeros. It is a copy."""
        shape = (len(self.years), *self.base.space.shape(dims))
        if not self.has(name):
            return np.zeros(shape)
        self.calendar.require(name, dims)
        return np.full(shape, self.given(name))

    def put(self, name: str, dims: tuple[str, ...], values: Array) -> None:
        self.calendar.require(name, dims)
        self.calendar.replace(name, self.years, values)

    def place(self, shape: tuple[int, ...], last: str = "sex") -> Callable[[int], str]:
        """Names a row of an array that was [year, residence, sex or order] before it was flat."""

        def name(row: int) -> str:
            year, residence, third = np.unravel_index(row, shape)
            labels = [self.base.space.residences[residence]] if shape[1] > 1 else []
            if shape[2] > 1:
                labels.append(SEXES[third] if last == "sex" else f"order {third + 1}")
            return f" in {self.years[year]}" + (f" ({', '.join(labels)})" if labels else "")

        return name


@attrs.frozen
class Request:
    """One group of measures, worked out for the run's years."""

    name: str
    targets: Mapping[str, Target]
    model: str

    def __contains__(self, key: str) -> bool:
        return key in self.targets

    def value(self, key: str, own: Array | float) -> Array:
        """[year, residence, sex]: the measure, or `own` where it is not given."""
        own = np.asarray(own)
        return self.targets[key].fill(own[..., None])[..., 0] if key in self else own

    def require(self, key: str, why: str) -> Array:
        """[year, residence, sex]: a measure that has no value to fall back on."""
        if key not in self or self.targets[key].unchanged.any():
            raise InputError(f"give `{key}` as numbers: {why}.")
        return self.value(key, 0.0)
