"""An earlier run's persons, for a scenario that is held to them."""

from pathlib import Path

import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.core.space import StateSpace
from famsim.results.runs import open_results


def is_a_run(path: Path) -> bool:
    return path.is_dir() or path.suffix == ".nc"


def persons_of_run(path: Path, space: StateSpace) -> xr.DataArray:
    """By year, sex and age; and by residence, if the run has the same ones as `space`."""
    results = open_results(path)
    if "persons" not in results:
        raise InputError(f"{path}: the run did not count its persons by age and sex.")
    persons = results["persons"].sum("m").reset_coords(drop=True)
    if len(space.residences) > 1 and set(persons["residence"].values) == set(space.residences):
        note(f"{path.name}: the run has the same residences, so each is held to its own persons.")
        return persons
    return persons.sum("residence")
