"""Fills in what a roster leaves unknown. Nothing here is random, so a base can be rebuilt."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.space import ADULT_AGE
from famsim.rosters.pointers import combine, first_rows
from famsim.rosters.roster import Roster

_Values = TypeVar("_Values", Array, pd.Categorical)


def impute_basics(roster: Roster) -> None:
    """Age, sex, residence and marital status, each from similar persons."""
    unknown = np.isnan(roster.age)
    roster.age = hot_deck(roster.age, unknown, "age", roster.relationship, roster.marital)
    roster.notes.add("imputed", "age, from the same relationship and marital status", unknown)

    unknown = roster.sex == "unknown"
    roster.sex = hot_deck(roster.sex, unknown, "sex", roster.relationship)
    roster.notes.add("imputed", "sex, from the same relationship", unknown)

    first = first_rows(roster.household)
    unknown = roster.residence == "unknown"
    by_household = hot_deck(roster.residence[first], unknown[first], "residence")
    roster.residence = by_household[roster.household]
    roster.notes.add("imputed", "residence, from other households", unknown)


def impute_marital_status(roster: Roster, partner: Array) -> None:
    """Those without a partner in the household take the status of others without one."""
    minor = roster.age < ADULT_AGE
    roster.marital[minor & (roster.marital == "unknown")] = "single"
    unknown = roster.marital == "unknown"
    traits = (partner >= 0, roster.sex, roster.age // 10)
    roster.marital = hot_deck(roster.marital, unknown, "marital status", *traits)
    roster.notes.add("imputed", "marital status, from the same sex and age", unknown)


def impute_parity(
    roster: Roster, partner: Array, male: Array, children: Array, status: Array
) -> Array:
    """Children ever born: as reported, else the partner's, else like similar women's."""
    notes, adult = roster.notes, roster.age >= ADULT_AGE
    parity = roster.parity.copy()
    notes.add("moved", "mothers under 15, to parity 0", ~adult & (parity > 0))
    parity[~adult] = 0
    if np.isnan(parity[adult]).all():
        notes.add("imputed", "parity is not asked: set to the number of children at home", adult)
        return children.astype(float)

    follows = np.isnan(parity) & (partner >= 0) & male
    unknown = np.isnan(parity) & ~follows
    traits = (np.minimum(children, 4), status, roster.age // 5)
    donors = adult & ~follows
    parity[donors] = hot_deck(
        parity[donors], unknown[donors], "parity", *(t[donors] for t in traits)
    )
    parity[unknown] = np.maximum(parity, children)[unknown]
    parity[follows] = parity[partner[follows]]
    notes.add("imputed", "parity, from women of the same age, status and children", unknown)
    notes.add("imputed", "men's parity, from the partner", follows)
    return parity


def hot_deck(values: _Values, unknown: Array, what: str, *traits: Any) -> _Values:
    """Give the unknown the values of donors with the same traits, evenly through their range.

    Where a group has no donor, its last trait is dropped.
    """
    if unknown.all():
        raise InputError(f"Nobody has a known {what}. Check the layout's codes.")
    values, waiting = values.copy(), unknown.copy()
    for kept in range(len(traits), -1, -1):
        if not waiting.any():
            break
        keys = [pd.factorize(trait)[0] for trait in traits[:kept]]
        group = combine(np.zeros(len(values), np.int8), *keys)
        donors = np.flatnonzero(~unknown)
        ranks = pd.factorize(values[donors], sort=True)[0]
        donors = donors[np.argsort(group[donors] * (ranks.max() + 1) + ranks)]
        supply = np.bincount(group[donors], minlength=group.max() + 1)
        takers = np.flatnonzero(waiting & (supply[group] > 0))
        own = group[takers]
        rank = pd.Series(own).groupby(own).cumcount().to_numpy()
        offset = (rank + 0.5) / np.bincount(own, minlength=1)[own] * supply[own]
        values[takers] = values[donors[(np.cumsum(supply) - supply)[own] + offset.astype(int)]]
        waiting[takers] = False
    return values
