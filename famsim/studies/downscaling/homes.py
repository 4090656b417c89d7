"""One year of a parent's areas: who lives in private households, and in which."""

from typing import NamedTuple

import numpy as np

from famsim.core.kernels import Array, ratio, scale_odds
from famsim.observers.household_measures import ELDERLY_AGE
from famsim.studies.downscaling.fitting import balanced, odds_to_reach, possible_households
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


def housed(
    persons: Array, private: Array, households: Array, mix: Array, parent: Parent, is_whole: bool
) -> Homes:
    """About so many `households`, in about this `mix`, which hold exactly the `private` persons."""
    cells, members = parent.households > 0, private.sum((1, 2))
    sizes, total = parent.sizes[cells], None
    if is_whole:
        total = parent.households.sum()
        members = members * ratio(parent.households[cells] @ sizes, members.sum())  # by rounding
    households = possible_households(households, members, sizes.max(), total)
    wanted = parent.households[cells] if is_whole else None
    found = np.zeros(mix.shape)
    found[:, cells] = balanced(mix[:, cells], households, members, sizes, wanted)
    return Homes(persons, private, found, _elderly_alone(private, found, parent, is_whole))


def _elderly_alone(private: Array, households: Array, parent: Parent, is_whole: bool) -> Array:
    """Each area's one-person households are shared between young and old by the parent's odds."""
    if private.shape[-1] <= ELDERLY_AGE:
        return np.zeros(len(private))
    chances, ages = ratio(parent.alone, parent.private).clip(0, 1 - _TRACE), [0, ELDERLY_AGE]
    adults = np.add.reduceat(private * (chances > 0), ages, axis=-1)
    usual = ratio(np.add.reduceat(private * chances, ages, axis=-1), adults)
    odds = odds_to_reach(households[..., 0].sum(1), adults, usual)
    chance = scale_odds(usual, odds[:, None, None])
    if is_whole:
        # The young give way, so that those who live alone are still the one-person households.
        wanted = parent.alone[:, ELDERLY_AGE:].sum()
        alone = (adults * chance).sum(1)
        share = ratio(alone[:, 1], alone.sum(1))
        common = odds_to_reach(wanted[None], alone.sum(1)[None], share)
        return np.minimum(alone.sum(1) * scale_odds(share, common), adults[..., 1].sum(1))
    return np.asarray((adults * chance)[..., 1].sum(1))
