"""Every area in every year, one parent at a time."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core import limits
from famsim.core.kernels import Array
from famsim.core.notes import warn
from famsim.studies.downscaling import coverage
from famsim.studies.downscaling.areas import Areas
from famsim.studies.downscaling.base_year import fit_base
from famsim.studies.downscaling.central import in_groups
from famsim.studies.downscaling.cohorts import Cohorts
from famsim.studies.downscaling.counted import some_of
from famsim.studies.downscaling.figures import MEASURES, indicators_of
from famsim.studies.downscaling.homes import Homes
from famsim.studies.downscaling.later_years import Differences
from famsim.studies.downscaling.parent import Parent
from famsim.studies.downscaling.populations import Populations

_DIMS = {
    "households": ("year", "area", "type", "size"),
    "persons": ("year", "area", "sex", "age"),
    "indicators": ("year", "area", "measure"),
    "persons_per_household": ("year", "residence", "type", "size"),
}


def project_areas(
    areas: Areas,
    rows: Mapping[str, Array],
    run: xr.Dataset,
    last: int,
    cover: coverage.Cover | None,
    are_lasting: bool,
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The results, and how the areas' own figures compare with the run's."""
    coords = {
        "year": np.arange(areas.base_year, last + 1),
        "area": areas.names,
        "residence": np.array(list(rows), object),
        "measure": np.array(MEASURES, object),
        "age": run["age_group"].values,
        **{name: run[name].values for name in ("sex", "type", "size")},
    }
    shapes = {name: [len(coords[dim]) for dim in dims] for name, dims in _DIMS.items()}
    limits.check_cells(int(np.prod(shapes["households"])), "The areas' households")
    found = {name: np.zeros(shape) for name, shape in shapes.items()}
    parent_of, compared = np.empty(len(areas.names), object), []
    for at, (name, here) in enumerate(rows.items()):
        own, parent = areas.where(here), Parent.by_year(run, name)
        is_whole = coverage.covers_whole(own, name, parent[areas.base_year], cover)
        compared.append(coverage.comparison(own, name, parent, is_whole))
        parent_of[here] = name
        for step, homes in enumerate(_years(own, parent, last, is_whole, are_lasting)):
            found["households"][step, here] = homes.households
            found["persons"][step, here] = in_groups(homes.persons)
            found["indicators"][step, here] = indicators_of(homes)
            found["persons_per_household"][step, at] = parent[areas.base_year + step].sizes
        _check_persons(own.names, here, at, found)
    table = pd.concat(compared, ignore_index=True)
    coverage.tell_of_coverage(table, areas.base_year)
    results = xr.Dataset({name: (_DIMS[name], cells) for name, cells in found.items()}, coords)
    return results.assign_coords(parent=("area", parent_of)), table


def _years(
    areas: Areas, parent: Mapping[int, Parent], last: int, is_whole: bool, are_lasting: bool
) -> Iterator[Homes]:
    cohorts = Cohorts({year: each.persons for year, each in parent.items()})
    populations = Populations(areas, cohorts, is_whole).by_year(last)
    first, persons = next(populations)
    base = fit_base(areas, persons, parent[first], is_whole)
    yield base.homes
    differences = Differences.of(base, parent[first], are_lasting)
    for year, persons in populations:
        yield differences.homes(persons, parent[year], year - first, is_whole)


def _check_persons(names: Array, here: Array, at: int, found: Mapping[str, Array]) -> None:
    """The sum to the parent is met last, so a fit that failed would show here."""
    sizes = found["persons_per_household"][:, at]
    housed = np.einsum("yats,yts->ya", found["households"][:, here], sizes)
    everyone, collective = (
        found["indicators"][:, here, MEASURES.index(name)]
        for name in ("population", "collective_population")
    )
    if (wrong := (np.abs(housed + collective - everyone) > 1e-3 * everyone + 0.01).any(0)).any():
        warn(
            f"In {some_of(names[wrong])}, no households that sum to the parent's can hold the "
            "people exactly: they are more than 0.1% apart in some year."
        )
