"""Moves into and out of the whole population."""

from typing import ClassVar

import attrs
import xarray as xr

from famsim import moves
from famsim.core.allocation import allocate
from famsim.core.axes import BY_SEX, BY_STATUS, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability, ratio
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.year import Input, Year
from famsim.moves.migration import counted_once, migrants_by_status

_EMIGRATION = Input(
    "emigration",
    "count",
    BY_STATUS,
    or_rates=True,
    meaning="Those who leave across the outer border. Rates are per resident.",
)
_IMMIGRATION = Input(
    "immigration",
    "count",
    BY_STATUS,
    or_rates=True,
    meaning="Those who arrive across the outer border. Rates are per resident.",
)
_NET = Input(
    "net_migration",
    "count",
    BY_STATUS,
    net_of=("immigration", "emigration"),
    gives_way=True,
    meaning="Immigrants less emigrants, in place of those two schedules.",
)


@attrs.frozen
class Migration(Process):
    """Removes the emigrants, and then adds the immigrants.

    Both resemble the residents of their age and sex.
    """

    inputs: ClassVar[tuple[Input, ...]] = (_EMIGRATION, _IMMIGRATION, _NET)

    def emigrants(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who leaves the population.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Their number by age and sex, and by residence and `m` if those are known.
        """
        if (rates := _rates(_EMIGRATION, year)) is None:
            return year.schedule("emigration")
        return _labelled(population.by_status * probability(rates), year)

    def immigrants(self, population: Population, year: Year) -> xr.DataArray:
        """Override it to change who arrives.

        Args:
            population: As the earlier steps left it.
            year: The year, with its schedules.

        Returns:
            Their number by age and sex, and by residence and `m` if those are known.
        """
        if (rates := _rates(_IMMIGRATION, year)) is None:
            return year.schedule("immigration")
        return _labelled(population.by_status * rates, year)

    def apply(self, population: Population, year: Year) -> Population:
        leaving = _by_status(
            self.emigrants(population, year), population, "The number of emigrants"
        )
        if "emigration" in year.must_meet:
            leaving = _among_those_present(leaving, population.by_status, year)
        after = moves.emigrate(population, year, leaving)
        coming = _by_status(
            self.immigrants(population, year), population, "The number of immigrants"
        )
        return moves.immigrate(after, year, coming, like=population)


def _rates(spec: Input, year: Year) -> Array | None:
    """Per resident, if the scenario gives rates in place of these counts."""
    if not year.has(spec.as_rates.name):
        return None
    if year.has(spec.name):
        raise InputError(
            f"The schedule '{spec.name}' gives rates, and `{year.key_of(spec.name)}` a number. "
            "Remove one."
        )
    return year.inner(spec.as_rates.name)


def _labelled(persons: Array, year: Year) -> xr.DataArray:
    return year.space.label(persons, BY_STATUS)


def _by_status(migrants: xr.DataArray, population: Population, what: str) -> Array:
    given = set(getattr(migrants, "dims", ()))
    if not {"age", "sex"} <= given:
        raise InputError(f"{what} must be a labelled array by age and sex.")
    dims = tuple(dim for dim in BY_STATUS if dim in given)
    persons = population.space.inner(counted_once(migrants, population.space), dims, what)
    return migrants_by_status(persons, population, what)


def _among_those_present(wanted: Array, present: Array, year: Year) -> Array:
    """The same numbers by residence and sex; other ages make up for those that have too few."""
    by_sex = total(wanted, by=BY_SEX)
    hint = " No more can leave than are there. Lower that number."
    year.require_within("emigration", by_sex, 0.0, total(present, by=BY_SEX), hint=hint)
    drawn: Array = present * allocate(by_sex, present, ratio(wanted, present), over=("m", "age"))
    return drawn
