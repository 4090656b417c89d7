"""The areas' tables, checked against each other and against the run, and sorted by parent."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.core.space import SEXES
from famsim.core.wording import runs_of
from famsim.files.headers import key_of
from famsim.sources.plain.area_headings import Kind
from famsim.sources.plain.area_tables import AreaTables
from famsim.studies.downscaling.counted import Counted, some_of


class Census(NamedTuple):
    """The areas' population at one date, counted or projected by someone else."""

    persons: Array
    """[area, sex, age group]."""
    starts: Array
    """Each group's first age. The last is open."""


@attrs.frozen(eq=False)
class Areas:
    names: Array
    base_year: int
    censuses: Mapping[int, Census]
    counted: Counted

    def where(self, rows: Array) -> "Areas":
        censuses = {
            y: each._replace(persons=each.persons[rows]) for y, each in self.censuses.items()
        }
        return Areas(self.names[rows], self.base_year, censuses, self.counted.where(rows))


def checked_areas(tables: AreaTables, run: xr.Dataset, base_year: int | None) -> Areas:
    years = run["year"].values.tolist()
    if not tables.populations:
        raise InputError(
            "The areas have no population by age and sex. Give columns `sex`, `age` and "
            "`population`, or columns with names like `female_0_4` and `male_85plus`."
        )
    base_year = _base_year(tables, years, base_year)
    populations = {year or base_year: each for year, each in tables.populations.items()}
    if len(populations) < len(tables.populations) or base_year not in populations:
        raise InputError(
            f"The areas' households are of {base_year}, so their population of {base_year} is "
            f"needed, once. It is given for: {_dates(tables.populations)}."
        )
    if later := [year for year in populations if year > years[-1]]:
        note(f"The populations of {runs_of(later)} are left out, as the run ends in {years[-1]}.")
    names = populations[base_year]["residence"].values.astype(object)
    censuses = {
        year: _census(populations[year], names, year, run.sizes["age"] - 1)
        for year in sorted(set(populations) - set(later))
    }
    figures = {f: each for (y, f), each in tables.figures.items() if y in (base_year, None)}
    for figure, each in figures.items():
        _refuse_strangers(each.index, names, f"`{figure}`", base_year)
    by_area = {figure: each.reindex(names).to_numpy() for figure, each in figures.items()}
    persons = censuses[base_year].persons.sum((1, 2))
    return Areas(names, base_year, censuses, Counted.of(by_area, names, persons, run.sizes["size"]))


def rows_by_parent(names: Array, parents: Mapping[str, str], run: xr.Dataset) -> dict[str, Array]:
    residences: list[str] = run["residence"].values.tolist()
    if not parents:
        if len(residences) > 2:
            note("The areas have no column `parent`, so their parent is the run's total.")
        return {residences[0] if len(residences) == 2 else "total": np.arange(len(names))}
    if orphans := [name for name in names if name not in parents]:
        raise InputError(f"No parent is given for {some_of(orphans)}. Give every area one.")
    known, rows = {key_of(name): name for name in residences}, defaultdict(list)
    for at, name in enumerate(names):
        parent = parents[name] if parents[name] in residences else known.get(key_of(parents[name]))
        if parent is None:
            raise InputError(
                f"The parent of '{name}' is '{parents[name]}', which is no residence of the run. "
                f"{suggest(parents[name], residences)}"
            )
        rows[parent].append(at)
    if "total" in rows and len(rows) > 1:
        raise InputError(
            f"'{names[rows['total'][0]]}' has the run's total for its parent, and other areas have "
            "a residence. Give residences for all, or for none."
        )
    if "total" not in rows and (without := [r for r in residences[:-1] if r not in rows]):
        note(f"No area lies in {some_of(without, 'residence')}.")
    return {parent: np.array(rows[parent]) for parent in residences if parent in rows}


def _base_year(tables: AreaTables, years: Sequence[int], asked: int | None) -> int:
    """The run's first year if households are given for it, or else the latest that they are."""
    given = {year for year, figure in tables.figures if isinstance(figure, Kind)}
    if not given:
        raise InputError("The areas have no households. Give them in a column `households`.")
    dated = {year for year in given if year is not None}
    usable = sorted((dated or set(years)) & set(years))
    if not usable or (asked is not None and asked not in usable):
        of = f"households are of {_dates(given)}" if dated else "households have no year"
        raise InputError(
            f"The base year must be a year of the run ({runs_of(years)}) with the areas' "
            f"households. Their {of}" + (f", and `base_year` is {asked}." if asked else ".")
        )
    base = asked or (years[0] if years[0] in usable else usable[-1])
    if not dated and asked is None:
        note(f"The areas' households have no year, so they are taken for those of {base}.")
    if others := {year for year, _ in tables.figures if year is not None} - {base}:
        note(f"The base year is {base}. Household figures of {runs_of(others)} are not used.")
    return base


def _census(population: xr.DataArray, names: Array, year: int, top_age: int) -> Census:
    found = population["residence"].values
    _refuse_strangers(found, names, f"a population in {year}", "the base year")
    if len(found) < len(names):
        missing = some_of(sorted(set(names) - set(found)))
        raise InputError(f"The population of {year} lacks {missing}. Give every area's, or none.")
    starts = population["age"].values
    if starts[0] > 0 or population.sizes["sex"] < len(SEXES):
        lacking = f"the ages under {starts[0]}" if starts[0] else "one sex"
        raise InputError(f"The areas' population of {year} lacks {lacking}. Give everyone.")
    if math.isfinite(end := population["age_end"].values[-1]):
        note(
            f"The areas' last age group, {starts[-1]}-{end - 1:g}, is taken to hold all older ages."
        )
    cells = population.sel(residence=names, sex=list(SEXES)).transpose("residence", "sex", "age")
    within_run = np.flatnonzero(starts <= top_age)
    return Census(np.add.reduceat(cells.values, within_run, axis=-1), starts[within_run])


def _refuse_strangers(found: Collection[str], names: Array, what: str, year: int | str) -> None:
    if strangers := sorted(set(found) - set(names)):
        raise InputError(
            f"There is {what} for {some_of(strangers)}, but no population in {year}. "
            f"{suggest(strangers[0], names)}"
        )


def _dates(years: Collection[int | None]) -> str:
    dated = runs_of(year for year in years if year is not None)
    return ", ".join(filter(None, [dated, "no stated year" * (None in years)]))
