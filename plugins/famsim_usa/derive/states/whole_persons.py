"""Rounds a base to whole persons, which makes its file a tenth of the size."""

import numpy as np

import famsim

# Rounding runs along these, so that each sum over the last of them is within one person.
_ORDER = ("residence", "sex", "m", "k", "c", "age", "p")


def in_whole_persons(base: famsim.Population) -> famsim.Population:
    """Wives and husbands stay equal in each kind of home, since their sums are."""
    persons = base.data.transpose(*_ORDER)
    by_home = persons.values.reshape(*persons.shape[:-2], -1)
    rounded = np.diff(by_home.cumsum(-1).round(), prepend=0.0)
    whole = base.with_data(persons.copy(data=rounded.reshape(persons.shape)))
    return famsim.Population.from_dataset(whole.to_dataset())  # which measures R anew
