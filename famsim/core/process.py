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

    Example:
        >>> class Epidemic(famsim.Process):
        ...     def apply(self, population, year):
        ...         return famsim.moves.die(population, year, 0.01)
        >>> from famsim.testing import check_process
        >>> check_process(Epidemic())
    """

    inputs: ClassVar[tuple[Input, ...]] = ()

    @abstractmethod
    def apply(self, population: Population, year: Year) -> Population:
        """Do this step's part of a year.

        Args:
            population: As the earlier steps left it, and already a year older.
            year: The year, with its schedules and its flows so far.

        Returns:
            The population after. Whoever enters or leaves it must be in `year.flows`, which
            the moves see to.
        """


@attrs.frozen
class Observer(ABC):
    """Counts something in the base and after every year; each count becomes a result.

    Subclass it and write `observe`. Its attrs fields are its settings in a scenario file.
    """

    inputs: ClassVar[tuple[Input, ...]] = ()

    @abstractmethod
    def observe(self, population: Population, year: Year) -> Observations:
        """Count the base, or the population after a year.

        Args:
            population: As it stands when the year begins.
            year: That year, with its schedules.

        Returns:
            Numbers or labelled arrays, by the names that they are to have in the results.
        """

    def observe_snapshot(self, population: Population, year: Year) -> Observations:
        """Like `observe` of this `population` and `year`, for counts too large to keep yearly."""
        return {}

    def labels(self) -> Mapping[str, Sequence[Any]]:
        """Labels for the observer's own dims, if it returns bare `xarray.Variable`s.

        Those are read in the inner arrays' order of `m`, which is not the public one. Anything
        taken from `population.data` must be returned as a `DataArray`, with its labels.
        """
        return {}
