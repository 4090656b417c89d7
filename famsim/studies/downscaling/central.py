"""What small areas take from a run. An ensemble stores this of its run without shocks."""

import numpy as np
import xarray as xr

from famsim.core.kernels import Array, at_most_one, ratio
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.core.space import FEMALE, MALE
from famsim.core.statuses import APART

GROUP_WIDTH = 5
_COUPLES = [at for at, name in enumerate(HOUSEHOLD_TYPES) if "couple" in name]
_BY_AGE, _BY_SIZE = ("sex", "age"), ("type", "size")
COUNTS = {
    "persons": (_BY_AGE, "persons", "persons"),
    "collective": (_BY_AGE, "persons in collective households", "persons"),
    "alone": (_BY_AGE, "persons who live alone", "persons"),
    "householders": (_BY_AGE, "households by householder, half to each of a couple", "households"),
    "types": (("type", "sex", "age_group"), "households by type and householder", "households"),
    "households": (_BY_SIZE, "private households", "households"),
    "household_persons": (_BY_SIZE, "persons in private households", "persons"),
}
_LABELS = {
    "type": ("household type", "1"),
    "size": ("household size; the last is open", "persons"),
    "age_group": ("first age of a five-year group; the last is open", "year"),
}
STORED = tuple(f"central_{name}" for name in COUNTS)
NEEDED = frozenset(
    {"persons", "collective_persons", "living_arrangements"}
    | {"households", "household_persons", "households_by_marker"}
)


def central_counts(results: xr.Dataset) -> xr.Dataset:
    """All that is needed of a run, by residence and for their total."""

    def cells(name: str, *dims: str) -> Array:
        return results[name].variable.transpose("year", "residence", *dims).values

    statuses = results["m"].values.tolist()
    in_couple = [m.startswith(("married", "cohabiting")) and m != APART.name for m in statuses]
    persons = cells("persons", "m", *_BY_AGE)
    markers = cells("households_by_marker", "m", "type", *_BY_AGE).sum(2)
    householders = _shared_by_couples(markers, persons[:, :, in_couple].sum(2))
    arrangement = results["arrangement"].values.tolist().index("alone")
    counts = {
        "persons": persons.sum(2),
        "collective": cells("collective_persons", *_BY_AGE),
        "alone": cells("living_arrangements", *_BY_AGE, "arrangement")[..., arrangement],
        "householders": householders.sum(2),
        "types": in_groups(householders),
        "households": cells("households", *_BY_SIZE),
        "household_persons": cells("household_persons", *_BY_SIZE),
    }
    coords = {name: results[name].values for name in ("year", *_BY_AGE, *_BY_SIZE)}
    coords["residence"] = np.array([*results["residence"].values.tolist(), "total"], object)
    coords["age_group"] = coords["age"][::GROUP_WIDTH]
    found = xr.Dataset(coords=coords)
    for name, (dims, words, units) in COUNTS.items():
        with_total = np.concatenate([counts[name], counts[name].sum(1, keepdims=True)], axis=1)
        about = {"long_name": f"{words}, in the scenario as it stands", "units": units}
        found[f"central_{name}"] = ("year", "residence", *dims), with_total, about
    for name, (words, units) in _LABELS.items():
        found[name].attrs = {"long_name": words, "units": units}
    return found


def _shared_by_couples(markers: Array, partnered: Array) -> Array:
    """The wife marks a couple's household. Half goes to husbands, so that an area's men count."""
    halves = markers[:, :, _COUPLES, FEMALE] / 2
    women, men = partnered[:, :, None, FEMALE], partnered[:, :, None, MALE]
    husbands = men * at_most_one(ratio(halves, women))
    moved = halves * (husbands.sum(-1, keepdims=True) > 0)
    shared = markers.copy()
    shared[:, :, _COUPLES, FEMALE] -= moved
    shared[:, :, _COUPLES, MALE] += husbands * ratio(moved.sum(-1), husbands.sum(-1))[..., None]
    return shared


def in_groups(by_age: Array) -> Array:
    return np.add.reduceat(by_age, np.arange(0, by_age.shape[-1], GROUP_WIDTH), axis=-1)
