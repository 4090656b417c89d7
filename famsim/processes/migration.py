"""Moves into and out of the whole population."""

from typing import ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, allocate, ratio, residence_totals
from famsim.core.population import Population
from famsim.core.process import Process
from famsim.core.space import ADULTS, BY_STATUS, MINORS, NO_PARENT, SINGLE, TWO_PARENTS
from famsim.core.year import Input, Year
from famsim.processes.migrants import Migrants, spread_over_statuses

_TRACE = 1e-9


@attrs.frozen
class Migration(Process):
    """Emigrants, then immigrants. Both resemble the residents of their age and sex."""

    inputs: ClassVar[tuple[Input, ...]] = (
        Input("emigration", "count", BY_STATUS),
        Input("immigration", "count", BY_STATUS),
    )

    def emigrants(self, population: Population, year: Year) -> xr.DataArray:
        """Persons who leave, by age and sex, and by residence and `m` if those are known."""
        return year.schedule("emigration")

    def immigrants(self, population: Population, year: Year) -> xr.DataArray:
        """Persons who arrive, over the same dims."""
        return year.schedule("immigration")

    def apply(self, population: Population, year: Year) -> Population:
        flows, counts = year.flows, population.counts
        wanted = _spread(self.emigrants(population, year), population, "The number of emigrants")
        if "emigration" in year.firm:
            wanted = _among_those_present(wanted, population.by_status, year)
        if wanted.any():
            counts = _emigrate(population, wanted, flows)
        wanted = _spread(self.immigrants(population, year), population, "The number of immigrants")
        if wanted.any():
            counts = _immigrate(population, counts, wanted, flows)
        return population if counts is population.counts else population.with_counts(counts)


def _emigrate(population: Population, wanted: Array, flows: Flows) -> Array:
    leaving = Migrants.draw(population, wanted, flows)
    leaving.depart(flows)
    gone = leaving.by_sex
    flows.record("emigrants", gone)
    flows.adjust("emigrants_not_present", (residence_totals(wanted) - gone.sum(1)).clip(0))
    return np.asarray(population.counts - leaving.counts)


def _immigrate(population: Population, counts: Array, wanted: Array, flows: Flows) -> Array:
    """`counts` with immigrants, who resemble the `population` that had yet to lose emigrants."""
    arriving = Migrants.draw(_source_population(population, wanted), wanted, flows)
    flows.record("immigrants", arriving.by_sex)
    return np.asarray(counts + arriving.on_arrival())


def _spread(migrants: xr.DataArray, population: Population, what: str) -> Array:
    """[residence, sex, m, age]: a dim that is not given follows the population."""
    if not {"age", "sex"} <= set(getattr(migrants, "dims", ())):
        raise InputError(f"{what} must be a labelled array by age and sex.")
    values = population.space.unlabel(migrants, BY_STATUS, what)
    if not values.any():
        return values
    if "residence" not in migrants.dims:
        peers = population.by_status.sum(2, keepdims=True)
        overall = ratio(population.totals, population.totals.sum(), default=1 / len(peers))
        values = values * ratio(peers, peers.sum(0), default=overall[:, None, None, None])
    return values if "m" in migrants.dims else spread_over_statuses(population, values[:, :, 0])


def _among_those_present(wanted: Array, present: Array, year: Year) -> Array:
    """The same numbers by residence and sex; other ages make up for those that have too few."""
    totals = wanted.sum((2, 3), keepdims=True)
    hint = " No more can leave than are there. Lower that number."
    year.require_within("emigration", totals, 0.0, present.sum((2, 3), keepdims=True), hint=hint)
    drawn: Array = present * allocate(totals, present, ratio(wanted, present), (2, 3))
    return drawn


def _source_population(population: Population, wanted: Array) -> Population:
    """A population like the residents, and large enough to draw the immigrants from.

    Where a residence has nobody of an age and sex, the whole population stands in, and
    failing that single persons without children.
    """
    counts = population.counts + _TRACE * population.counts.sum(1, keepdims=True)
    counts[0, :, :, SINGLE, TWO_PARENTS, 0, MINORS] += _TRACE**2
    counts[0, :, :, SINGLE, NO_PARENT, 0, ADULTS] += _TRACE**2
    peers = counts.sum(0).sum((2, 3, 4))
    # Ample, so that no kind of person runs out and distorts the draw.
    scale = np.maximum(1e3 * (wanted.sum(2) / peers).max((1, 2)), 1.0)
    return population.with_counts(counts * scale[:, None, None, None, None, None])
