"""Moves between many residences at once, by a table of origins and destinations."""

import numpy as np
import xarray as xr

from famsim.core.axes import AXES, BY_AGE, BY_CHILDREN, BY_SEX, at, compact, spread, total
from famsim.core.errors import InputError
from famsim.core.kernels import Array, not_negative, ratio, share
from famsim.core.population import Population
from famsim.core.space import AT_HOME, MINORS
from famsim.core.year import Year
from famsim.moves.apart import join_those_waiting
from famsim.moves.grandparents import join_their_parents
from famsim.moves.migrants import Migrants
from famsim.moves.migration import departure, migrants_by_status
from famsim.moves.parted_by_migration import Parted
from famsim.moves.whole_families import WITHIN_AGE_AND_SEX, of_children, of_couples, tilted

BY_FLOW = ("residence", "destination", "sex", "age")
_TILTING_ROUNDS, _RAKING_ROUNDS = 6, 200
_ROUNDING = 1e-12


def exchange(population: Population, year: Year, persons: xr.DataArray) -> Population:
    """People move from each residence to the others, in families as emigrants do.

    Args:
        population: The population before.
        year: The year, in whose flows the moves are recorded.
        persons: Their number by the `residence` that they leave, their `destination`, sex and
            age. Those who are not there to leave are an adjustment.

    Returns:
        The population after.
    """
    if set(getattr(persons, "dims", ())) != set(BY_FLOW):
        raise InputError(f"The movers must be a labelled array by {', '.join(BY_FLOW)}.")
    flows, table = year.flows, population.space.unlabel(persons, BY_FLOW, "The number of movers")
    table = table * (1 - np.eye(len(table)))[..., None, None]
    leavers = spread(table.sum(1), BY_AGE)
    if flows.between is None:
        flows.between = np.zeros(table.shape[:2])
    if not leavers.any():
        return population
    parted = Parted.of(population, migrants_by_status(leavers, population, "Movers"), year)
    movers, counts = departure(parted, year)
    going, destinations = movers.on_arrival(), _shares_by_destination(table)
    arrivals = _sent(going, destinations)
    if _differ_by_age_or_sex(destinations):
        arrivals = _in_whole_families(arrivals, movers, destinations)

    gone = total(going, by=BY_AGE)
    flows.between = flows.between + np.einsum("odsa,osa->od", destinations, compact(gone, BY_AGE))
    flows.events.moves_out += movers.by_sex
    flows.events.moves_in += total(arrivals, by=BY_SEX)
    flows.adjust("movers_not_present", not_negative(total(leavers - gone, by="residence")))
    if population.space.spouses_apart:
        join_their_parents(arrivals, flows)
        join_those_waiting(counts, arrivals, parted.may_join, population, flows)
    counts += arrivals
    return population.with_counts(counts)


def _shares_by_destination(table: Array) -> Array:
    """An age at which nobody is to go has its origin's usual shares, for any who go with kin."""
    of_all_ages = table.sum((2, 3), keepdims=True)
    usual = ratio(of_all_ages, of_all_ages.sum(1, keepdims=True))
    return ratio(table, table.sum(1, keepdims=True), default=usual)


def _differ_by_age_or_sex(destinations: Array) -> bool:
    return bool(np.ptp(destinations, axis=(2, 3)).max() > 1e-9)


def _sent(persons: Array, destinations: Array) -> Array:
    """From the `persons` by origin to the same by destination, each in the same state."""
    places = [AXES.index(dim) for dim in ("sex", "age", "residence")]
    by_origin = np.moveaxis(persons, places, range(3))
    by_state = np.ascontiguousarray(by_origin).reshape(*by_origin.shape[:3], -1)
    arrived = np.ascontiguousarray(destinations.transpose(2, 3, 1, 0)) @ by_state
    return np.ascontiguousarray(np.moveaxis(arrived.reshape(by_origin.shape), range(3), places))


def _in_whole_families(arrivals: Array, movers: Migrants, destinations: Array) -> Array:
    """Destinations swap movers of one age and sex, until each has whole couples and families.

    A table by age and sex would otherwise send a wife to one place and her husband to another.
    """
    population, sent = movers.population, total(arrivals, by=BY_CHILDREN)
    parents = total(population.family * movers.chance, by=BY_CHILDREN)
    minor_share = ratio(*(_sent(parents * each, destinations) for each in (movers.minor_share, 1)))
    brought = of_children(population, minor_share)
    minors = total(arrivals[at(k=AT_HOME, age=MINORS)], by="residence")
    brought = brought.aiming_at(minors * ratio(brought.among(sent).sum(), minors.sum()))

    by_age, by_state = total(sent, over=WITHIN_AGE_AND_SEX), total(sent, over="residence")
    wanted = sent
    for turn in range(_RAKING_ROUNDS):
        if turn < _TILTING_ROUNDS:
            weights = np.ones(sent.shape)
            wanted = wanted * tilted(weights, wanted, by_age, [brought, *of_couples(population)])
        wanted = wanted * ratio(by_age, total(wanted, over=WITHIN_AGE_AND_SEX))
        wanted = wanted * ratio(by_state, total(wanted, over="residence"))
        miss = np.abs(total(wanted, over=WITHIN_AGE_AND_SEX) - by_age).max()
        if turn >= _TILTING_ROUNDS and miss <= _ROUNDING * by_age.max():
            break
    else:  # the swaps cannot keep the table's ages, which come first
        return arrivals
    given_up, gains = arrivals * share(sent - wanted, sent), not_negative(wanted - sent)
    taken = total(given_up, over="residence") * ratio(gains, total(gains, over="residence"))
    return np.asarray(arrivals - given_up + taken)
