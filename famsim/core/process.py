"""The two extension points: what changes a population, and what counts it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import attrs
import xarray as xr

from famsim.core.population import Population
from famsim.core.year import Input, Year

Observations: TypeAlias = Mapping[str, xr.DataArray | xr.Variable | float]


@attrs.frozen
class Process(ABC):
    """One step of the year. Its attrs fields are its settings in a scenario file.

    Subclass it, list the schedules that it reads in `inputs`, and write `apply` with the
    functions of `famsim.moves`.
    """

    inputs: ClassVar[tuple[Input, ...]] = ()

    @abstractmethod
    def apply(self, population: Population, year: Year) -> Population:
        """The population after this step. Whoever enters or leaves it goes in `year.flows`."""


@attrs.frozen
class Observer(ABC):
    """Counts something in the base and after every year; each count becomes a result.

    Subclass it and write `observe`. Its attrs fields are its settings in a scenario file.
    """

    inputs: ClassVar[tuple[Input, ...]] = ()

    @abstractmethod
    def observe(self, population: Population, year: Year) -> Observations:
        """Named numbers or arrays for the population as it stands when `year` begins."""

    def observe_snapshot(self, population: Population, year: Year) -> Observations:
        """Counts too large to keep for every year."""
        return {}

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Labels for the observer's own dims, if it returns bare `xarray.Variable`s.

        Those are read in the inner arrays' order of `m`, which is not the public one. Anything
        taken from `population.data` must be returned as a `DataArray`, with its labels.
        """
        return {}
