"""An earlier run's persons, for a scenario that is held to them."""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.residence_parts import ResidenceParts
from famsim.core.space import StateSpace
from famsim.results.parts import parts_of, summed_by
from famsim.results.runs import open_results


def is_a_run(path: Path) -> bool:
    return path.is_dir() or path.suffix == ".nc"


def persons_of_run(path: Path, space: StateSpace) -> xr.DataArray:
    """By year, sex and age; and by residence, or a part of it, if the run has those of `space`."""
    results = open_results(path)
    if "persons" not in results:
        raise InputError(f"{path}: the run did not count its persons by age and sex.")
    persons = results["persons"].sum("m").reset_coords(drop=True)
    if len(space.residences) > 1 and set(persons["residence"].values) == set(space.residences):
        note(f"{path.name}: the run has the same residences, so each is held to its own persons.")
        return persons
    theirs, own = parts_of(results), _labels_by_parts(space.residences, space.parts)
    for names, labels in _labels_by_parts(persons["residence"].values, theirs).items():
        for held in (held for held in own if own[held] == labels and len(labels) > 1):
            what = " and ".join(held) or "residence"
            note(f"{path.name}: the run has the same labels of {what}, so each is held to its own.")
            if names:
                persons = summed_by(results, names, ["persons"])["persons"].sum("m")
            persons = persons.reset_coords(drop=True)
            return persons.rename(residence=held[0]) if len(held) == 1 else persons
    return persons.sum("residence")


def _labels_by_parts(
    residences: Iterable[str], parts: ResidenceParts
) -> dict[tuple[str, ...], set[str]]:
    """The residences, and then the labels of ever fewer of their parts."""
    return {(): set(residences)} | {names: set(parts.by(names).labels) for names in parts.spellings}
