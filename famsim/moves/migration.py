"""Moves out of the population, into it, and between its residences."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_AGE, BY_STATUS, at, greatest, length, span, spread, total
from famsim.core.errors import InputError
from famsim.core.flows import Flows
from famsim.core.kernels import Array, not_negative, ratio
from famsim.core.population import Population
from famsim.core.space import ADULTS, MINORS, NO_CHILD, NO_PARENT, TWO_PARENTS, StateSpace
from famsim.core.year import Year
from famsim.moves.apart import join_those_waiting
from famsim.moves.given import Given, as_inner
from famsim.moves.grandparents import join_their_parents, leave_with_grandparents
from famsim.moves.migrants import Migrants
from famsim.moves.parted_by_migration import Parted

_TRACE = 1e-9


def emigrate(population: Population, year: Year, persons: Given) -> Population:
    """People leave the population. Couples go together, and minors with their parents.

    If the base has `married_apart`, one sex's surplus among the married goes alone.

    Args:
        population: The population before.
        year: The year, in whose flows the emigrants are recorded.
        persons: Their number by sex and age, and by residence and `m` if those are known. Those
            who are not there to leave are an adjustment.

    Returns:
        Those who stay.
    """
    wanted, flows = migrants_by_status(persons, population, "The number of emigrants"), year.flows
    if not wanted.any():
        return population
    parted = Parted.of(population, wanted, year)
    leaving, staying = departure(parted, year)
    flows.events.emigrants += leaving.by_sex
    not_present = total(wanted, by="residence") - total(leaving.by_sex, by="residence")
    flows.adjust("emigrants_not_present", not_negative(not_present))
    return population.with_counts(staying)


def immigrate(
    population: Population, year: Year, persons: Given, *, like: Population | None = None
) -> Population:
    """People arrive, in families like those of the residents of their age and sex.

    Args:
        population: The population before.
        year: The year, in whose flows the immigrants are recorded.
        persons: Their number by sex and age, and by residence and `m` if those are known.
        like: The population that they resemble, if not `population`.

    Returns:
        The population with them.
    """
    like = like or population
    wanted = migrants_by_status(persons, like, "The number of immigrants")
    if not wanted.any():
        return population
    their_year = attrs.evolve(year, flows=Flows(year.space)) if year.space.spouses_apart else year
    parted = Parted.of(_source_population(like, wanted), wanted, their_year, abroad=True)
    arriving = parted.migrants(year.flows)
    year.flows.events.immigrants += arriving.by_sex
    counts, arrivals = population.counts.copy(), _with_their_traits(arriving.on_arrival(), year)
    if population.space.spouses_apart:
        join_those_waiting(counts, arrivals, parted.may_join, population, year.flows)
    return population.with_counts(counts + arrivals)


def relocate(
    population: Population,
    year: Year,
    persons: Given,
    destination: Given,
    *,
    keeping: Sequence[str] = (),
) -> Population:
    """People move between residences, in families as emigrants do.

    Args:
        population: The population before.
        year: The year, in whose flows the moves are recorded.
        persons: Their number by the residence that they leave, sex and age, and by `m` if known.
        destination: By residence, the share of all movers that it receives. They sum to 1.
        keeping: The parts of the residence that nobody changes, such as `["region"]`. The shares
            then sum to 1 in each region.

    Returns:
        The population after.
    """
    flows, wanted = year.flows, migrants_by_status(persons, population, "The number of movers")
    destination = as_inner(destination, population.space, ("residence",), "A destination's share")
    pooled: Callable[[Array], Array] = partial(total, over="residence")
    if keeping:
        pooled = population.space.parts.by(keeping).pooled
    for whole in (whole for whole in pooled(destination).flat if abs(whole - 1) > 1e-9):
        raise InputError(f"The destinations' shares sum to {whole:g}, and not to 1.")
    parted = Parted.of(population, wanted, year)
    movers, counts = departure(parted, year)
    origins = slice(None) if keeping else span(movers.by_sex, "residence")
    arrivals = pooled(movers.on_arrival(origins))
    if population.space.spouses_apart:
        arrivals = arrivals * destination
        join_their_parents(arrivals, flows)
        join_those_waiting(counts, arrivals, parted.may_join, population, flows)
        counts += arrivals
    elif keeping:
        counts += arrivals * destination
    else:
        receiving = at(residence=span(destination, "residence"))
        counts[receiving] += arrivals * destination[receiving]
    flows.events.moves_out += movers.by_sex
    flows.events.moves_in += destination * pooled(movers.by_sex)
    return population.with_counts(counts)


def departure(parted: Parted, year: Year) -> tuple[Migrants, Array]:
    """Those who go, and the counts of those who stay."""
    may_leave = year.space.spouses_apart and year.has("leaving_children_behind")
    leaving_minors = year.inner("leaving_children_behind") if may_leave else 0.0
    migrants = parted.migrants(year.flows, leaving_minors)
    staying = migrants.depart(year.flows)
    if migrants.childless.any():
        leave_with_grandparents(staying, migrants, year.flows)
    return migrants, staying


def migrants_by_status(persons: Given, population: Population, what: str) -> Array:
    """By residence, sex, `m` and age. A dim that is not given follows the population."""
    if not isinstance(persons, np.ndarray):
        if not isinstance(persons, xr.DataArray) or not {"age", "sex"} <= set(persons.coords):
            raise InputError(f"{what} must be a labelled array by age and sex.")
        given = tuple(dim for dim in BY_STATUS if dim in persons.coords)
        persons = as_inner(counted_once(persons, population.space), population.space, given, what)
    if length(persons, "residence") < length(population.counts, "residence"):
        everyone = population.by_residence
        any_age = ratio(everyone, total(everyone), default=1 / everyone.size)
        peers = population.by_age
        persons = persons * ratio(peers, total(peers, over="residence"), default=any_age)
    if length(persons, "m") == 1:
        evenly = 1 / length(population.counts, "m")
        return persons * ratio(population.by_status, population.by_age, default=evenly)
    statuses = population.space.statuses
    if statuses.once_a_union.all() or (persons * (1 - statuses.once_a_union)).any():
        return persons
    # A table that says `cohabiting` has its numbers at the first of those statuses.
    alike = statuses.in_unions()
    peers = total(population.by_status, over=alike)
    return total(persons, over=alike) * ratio(population.by_status, peers, statuses.once_a_union)


def _with_their_traits(immigrants: Array, year: Year) -> Array:
    """The scenario's shares, at the ages for which it gives any."""
    for name in year.space.traits:
        if not year.has(schedule := f"{name}_immigrants"):
            continue
        given, positions = year.array(schedule), year.space.traits.positions(name)
        sums = given.sum(0)
        if (is_wrong := (sums > 0) & (np.abs(sums - 1) > 1e-3)).any():
            cell = tuple(np.argwhere(is_wrong)[0])
            place = year.space.describe(BY_AGE, cell)
            raise InputError(f"`{schedule}` sums to {sums[cell]:g}, and not to 1, at {place}.")
        everyone = sum(immigrants[positions == label] for label in range(len(given)))
        immigrants = immigrants * spread(sums == 0, BY_AGE)
        for label, shares in enumerate(ratio(given, sums)):
            immigrants[positions == label] += everyone * spread(shares, BY_AGE)
    return immigrants


def counted_once(persons: xr.DataArray, space: StateSpace) -> xr.DataArray:
    """Numbers by `m`, with 0 at each status that would otherwise repeat another's."""
    if "m" not in persons.coords or not space.statuses.has_optional:
        return persons
    persons = persons if "m" in persons.dims else persons.expand_dims("m")
    labels = [(space.statuses.named(m) or [m])[0] for m in persons["m"].values.tolist()]
    lacking = [row.name for row in space.statuses.rows if row.like and row.name not in labels]
    return persons.assign_coords(m=labels).reindex(m=labels + lacking, fill_value=0.0)


def _source_population(population: Population, wanted: Array) -> Population:
    """A population like the residents, and large enough to draw the immigrants from.

    Where a residence has nobody of an age and sex, the whole population stands in, and
    failing that single persons without children.
    """
    counts = population.counts + _TRACE * total(population.counts, over="residence")
    single = counts[at(p=0, m=population.space.statuses.single, c=NO_CHILD)]
    single[at(k=TWO_PARENTS, age=MINORS)] += _TRACE**2 / length(counts, "trait")
    single[at(k=NO_PARENT, age=ADULTS)] += _TRACE**2 / length(counts, "trait")
    # Ample, so that no kind of person runs out and distorts the draw.
    per_peer = total(wanted, by=BY_AGE) / total(counts, by=BY_AGE)
    counts *= np.maximum(1e3 * greatest(per_peer, over=("sex", "age")), 1.0)
    return population.with_counts(counts)
