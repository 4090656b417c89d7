"""From a run and the areas' tables to their results."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias, get_args

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.notes import listening, note, warn
from famsim.core.residence_parts import SLASH
from famsim.files.delimited import read_delimited
from famsim.files.published import with_decimal_points
from famsim.files.reading import read_table
from famsim.files.table import Table
from famsim.report.area_report import check_boundaries, read_boundaries
from famsim.report.methods.paragraph import methods
from famsim.report.methods.studies import of_areas
from famsim.results import netcdf
from famsim.results.folders import open_folder
from famsim.results.parts import parts_of
from famsim.sources.plain.area_tables import read_areas
from famsim.studies.downscaling.areas import checked_areas, rows_by_parent
from famsim.studies.downscaling.central import NEEDED, STORED, central_counts
from famsim.studies.downscaling.coverage import Cover
from famsim.studies.downscaling.figures import quantiles_of
from famsim.studies.downscaling.folder import check_areas_folder, with_descriptions, write_areas
from famsim.studies.downscaling.projection import project_areas

_Table: TypeAlias = str | PathLike[str] | pd.DataFrame
_DIFFERENCES_FADE = (
    "Households that form after the base year follow the parent's rates by age and sex, so an "
    "area's own differences fade, unless you ask to keep them."
)
_ONLY_THE_PARENT = (
    "The intervals hold only the parent's uncertainty. An area's share of its parent is taken as "
    "right, so the true intervals are wider, and for the smallest areas much wider."
)


def downscale(
    run: xr.Dataset | str | PathLike[str],
    areas: _Table | Sequence[_Table],
    out: str | PathLike[str] | None = None,
    *,
    base_year: int | None = None,
    until: int | None = None,
    cover: Cover | None = None,
    keep_differences: bool = False,
    every: int | None = None,
    boundaries: str | PathLike[str] | None = None,
    map_key: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> xr.Dataset:
    """Project small areas' households, by type and size, from a run of the region around them.

    Args:
        run: A run or an ensemble, or its folder.
        areas: A table or several, as files or data frames: each area's households in the base
            year, its population by age and sex at one date or more, and its `parent` residence.
        out: A folder for `areas.nc`, the tables and the report.
        base_year: The year of the areas' households, if they are given for several or for none.
        until: The last year, if not the run's.
        cover: Whether the areas are the `whole` of their parent, and so are scaled to it, or a
            `part`. By default they are the whole if they have 95% of its people.
        keep_differences: Let new households differ from the parent's as the area's did in the base
            year. By default only the households of the base year do.
        every: The step between the years of the long tables. By default it is as small as a
            spreadsheet allows.
        boundaries: A GeoJSON file of the areas, for a map in the report.
        map_key: Its property with the areas' names; by default the one that fits.
        encoding: The encoding of text files that are not Unicode, such as `cp1252`.
        decimal: The decimal mark, `point` or `comma`, if a file does not show it.

    Returns:
        By year and area: `households` by type and size, `persons` by sex and five-year age group,
        and the `indicators`. From an ensemble these are of its run without shocks, and there are
        also the indicators' `quantiles`, which hold the parent's uncertainty alone.
    """
    if cover not in (None, *get_args(Cover)):
        raise InputError(f"`cover` cannot be '{cover}'. {suggest(cover, get_args(Cover))}")
    if every is not None and every < 1:
        raise InputError(f"`every` is {every}; it must be 1 or more.")
    if out is not None:
        check_areas_folder(Path(out))
    made = run if isinstance(run, xr.Dataset) else _open(Path(run))
    counts = _counts(made)
    with listening() as heard:
        shapes = None if boundaries is None else read_boundaries(Path(boundaries), map_key)
        sources = [areas] if isinstance(areas, str | PathLike | pd.DataFrame) else areas
        read = (_table(each, encoding, decimal) for each in sources)
        tables = read_areas(_with_parent(table, list(parts_of(made))) for table in read)
        checked = checked_areas(tables, counts, base_year)
        if shapes is not None:
            check_boundaries(shapes, checked.names.tolist())
        rows = rows_by_parent(checked.names, tables.parents, counts)
        last = _last_year(until, checked.base_year, int(counts["year"][-1]))
        results, compared = project_areas(checked, rows, counts, last, cover, keep_differences)
        if last > checked.base_year and not keep_differences:
            note(_DIFFERENCES_FADE)
        if "quantiles" in made:
            results["quantiles"] = quantiles_of(results["indicators"], made)
            warn(_ONLY_THE_PARENT)
            if failed := int((made["error"] != "").sum()):
                warn(f"{failed} of the ensemble's draws failed, so its quantiles may be biased.")
    of_run = [f"The run: {line}" for line in made.attrs.get("warnings", "").splitlines()]
    results.attrs = {
        "title": f"{made.attrs.get('title') or 'Projection'}: small areas",
        "notes": "\n".join(heard.notes),
        "warnings": "\n".join([*heard.warnings, *of_run]),
        **{key: made.attrs[key] for key in ("synthetic", "scenario") if key in made.attrs},
    }
    if "scenario" in made.attrs:
        results.attrs["methods"] = methods(made, of_areas(results, keep_differences))
    results = netcdf.mark(with_descriptions(results), "areas")
    if out is not None:
        write_areas(results, compared, Path(out), every, shapes)
    return results


def _open(path: Path) -> xr.Dataset:
    if path.is_dir():
        is_ensemble = (path / "ensemble.nc").is_file()
    else:
        is_ensemble = bool(netcdf.marks(path, "ensemble"))
    return open_folder(path, "ensemble" if is_ensemble else "results")


def _counts(made: xr.Dataset) -> xr.Dataset:
    if "quantiles" in made:
        if set(STORED) <= set(made):
            return made[list(STORED)]
        raise InputError(
            "This ensemble has no counts by age, which small areas need. If an earlier famsim made "
            "it, run it again. If it is a sum of regions, downscale each region's own."
        )
    if not NEEDED.issubset(made):
        raise InputError("`run` has no households by age. Give a run or an ensemble.")
    return central_counts(made)


def _table(source: _Table, encoding: str | None, decimal: str | None) -> Table:
    if not isinstance(source, pd.DataFrame):
        return read_table(Path(source), encoding=encoding, decimal=decimal)
    text = source.to_csv(index=any(source.index.names))
    return with_decimal_points(read_delimited(Path("areas"), text.encode(), ()))


def _with_parent(table: Table, parts: Sequence[str]) -> Table:
    """A column for each part of the run's residences names the parent as well as one column."""
    given = [name for name in parts if name in table]
    if not given or table.first_of("parent", "parent residence", "residence"):
        return table
    if len(given) < len(parts):
        raise InputError(
            f"{table.path}: an area's parent is by {' and '.join(parts)}, and the table has only "
            f"{' and '.join(given)}. Add the rest, or downscale the run's `famsim.sum_by`."
        )
    labels = [SLASH.join(each) for each in zip(*map(table.text, parts), strict=True)]
    return table.without(*parts).with_column("parent", labels)


def _last_year(until: int | None, first: int, last: int) -> int:
    if until is not None and not first <= until <= last:
        raise InputError(f"`until` is {until}; it must be from {first} to the run's end, {last}.")
    return last if until is None else until
