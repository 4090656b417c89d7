"""One year of a parent's areas: who lives in private households, and in which."""

from typing import NamedTuple

import numpy as np

from famsim.core.kernels import Array, ratio, scale_odds
from famsim.observers.household_measures import ELDERLY_AGE
from famsim.studies.downscaling.fitting import Totals, odds_to_reach
from famsim.studies.downscaling.parent import Parent

# An area may have people in collective households at ages where the parent has none.
_TRACE = 1e-6


class Homes(NamedTuple):
    persons: Array
    """[area, sex, age], like the next."""
    private: Array
    households: Array
    """[area, type, size]."""
    elderly_alone: Array


def collective_chances(parent: Parent) -> Array:
    return ratio(parent.collective, parent.persons).clip(_TRACE, 1 - _TRACE)


def private_persons(persons: Array, odds: Array, parent: Parent, is_whole: bool) -> Array:
    """[area, sex, age], with each area's own `odds` of living in a collective household."""
    chances = scale_odds(collective_chances(parent), odds[:, None, None])
    if is_whole:
        if not parent.collective.any():
            return persons
        common = odds_to_reach(parent.collective.sum()[None], persons[None], chances)
        chances = scale_odds(chances, common)
    return np.asarray(persons * (1 - chances))


def totals_of(private: Array, households: Array, parent: Parent, is_whole: bool) -> Totals:
    """About so many `households`, which hold exactly the `private` persons."""
    cells, members = parent.households > 0, private.sum((1, 2))
    sizes, wanted = parent.sizes[cells], parent.households[cells]
    if is_whole:  # the two differ by rounding, which would keep the fit from ending
        members = members * ratio(wanted @ sizes, members.sum())
    return Totals(households, members, sizes, wanted if is_whole else None).possible()


def housed(persons: Array, private: Array, totals: Totals, mix: Array, parent: Parent) -> Homes:
    cells, households = parent.households > 0, np.zeros(mix.shape)
    households[:, cells] = totals.table(mix[:, cells])
    alone = _elderly_alone(private, households, parent, is_whole=totals.parent is not None)
    return Homes(persons, private, households, alone)


def _elderly_alone(private: Array, households: Array, parent: Parent, is_whole: bool) -> Array:
    """Each area's one-person households are shared between young and old by the parent's odds."""
    if private.shape[-1] <= ELDERLY_AGE:
        return np.zeros(len(private))
    chances, ages = ratio(parent.alone, parent.private).clip(0, 1 - _TRACE), [0, ELDERLY_AGE]
    adults = np.add.reduceat(private * (chances > 0), ages, axis=-1)
    usual = ratio(np.add.reduceat(private * chances, ages, axis=-1), adults)
    odds = odds_to_reach(households[..., 0].sum(1), adults, usual)
    alone = (adults * scale_odds(usual, odds[:, None, None])).sum(1)
    if not is_whole:
        return np.asarray(alone[:, 1])
    most = np.minimum(alone.sum(1), adults[..., 1].sum(1))
    share = ratio(alone[:, 1], most)
    common = odds_to_reach(parent.alone[:, ELDERLY_AGE:].sum()[None], most[None], share)
    return np.asarray(most * scale_odds(share, common))
