"""The small areas' folder: `areas.nc`, the tables and the report."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files.csv_text import to_csv
from famsim.report.area_report import area_report
from famsim.report.boundaries import Boundaries
from famsim.report.page import REPORT
from famsim.report.titles import title_of
from famsim.results.folders import check_folder, write_folder

_SPREADSHEET_ROWS = 1_048_575
_DIGITS = 8
_QUANTILES = "tables/quantiles.csv"
_TABLES = ("summary", "households", "population", "adjustments")
_DESCRIPTIONS = {
    "year": ("calendar year", "year"),
    "area": ("small area", "1"),
    "parent": ("residence of the run that the area lies in", "1"),
    "residence": ("residence of the run", "1"),
    "sex": ("sex", "1"),
    "age": ("first age of a five-year group; the last is open", "year"),
    "type": ("household type", "1"),
    "size": ("household size; the last is open", "persons"),
    "measure": ("indicator: a count of persons or households, a mean size or a share", "1"),
    "quantile": ("share of the parent's draws at or below", "1"),
    "households": ("private households", "households"),
    "persons": ("persons", "persons"),
    "persons_per_household": ("mean persons in a household, in each area of a parent", "persons"),
    "indicators": ("indicators", "varies by measure"),
    "quantiles": ("quantiles of the indicators over the parent's draws", "varies by measure"),
}


def with_descriptions(results: xr.Dataset) -> xr.Dataset:
    results = results.copy()
    for name, variable in results.variables.items():
        variable.attrs = dict(zip(("long_name", "units"), _DESCRIPTIONS[str(name)], strict=True))
    return results


def check_areas_folder(folder: Path) -> None:
    """Refuse, before the work, a folder that `write_areas` would refuse after it."""
    check_folder(folder, "areas", [*(f"tables/{name}.csv" for name in _TABLES), _QUANTILES, REPORT])


def write_areas(
    results: xr.Dataset,
    compared: pd.DataFrame,
    folder: Path,
    every: int | None,
    boundaries: Boundaries | None,
) -> None:
    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "summary": partial(_summary, results),
        "households": partial(_households, results, every),
        "population": partial(_long, results["persons"], "population", "persons", every),
        "adjustments": lambda: compared,
    }
    if "quantiles" in results:
        tables["quantiles"] = partial(_long, results["quantiles"], "quantiles", "value", every)
    files = {f"tables/{name}.csv": partial(_csv, table) for name, table in tables.items()}
    files[REPORT] = partial(_page, results, boundaries)
    # Seven digits are more than an area's figures mean, and halve the file.
    stored = results.assign({name: each.astype("float32") for name, each in results.items()})
    write_folder(folder, "areas", stored, files, [_QUANTILES])


def _csv(table: Callable[[], pd.DataFrame]) -> bytes:
    return to_csv(table(), _DIGITS).encode()


def _summary(results: xr.Dataset) -> pd.DataFrame:
    return (
        results["indicators"]
        .to_dataset("measure")
        .to_dataframe(["year", "area"])
        .reset_index()[["year", "area", "parent", *results["measure"].values]]
    )


def _households(results: xr.Dataset, every: int | None) -> pd.DataFrame:
    """Without the kinds that no area ever has, such as a couple of one."""
    exists = (results["households"] > 0).any(["year", "area"])
    rows = int(exists.sum()) * results.sizes["area"]
    some = results.sel(year=_years(results["year"].values, rows, every, "households"))
    table = _rows(some["households"], "households")
    sizes = some["persons_per_household"].sel(residence=some["parent"])
    table["persons"] = (
        table["households"] * sizes.transpose(*some["households"].dims).values.ravel()
    )
    return table[np.broadcast_to(exists.values, some["households"].shape).ravel()]


def _long(cells: xr.DataArray, name: str, column: str, every: int | None) -> pd.DataFrame:
    years = _years(cells["year"].values, cells.isel(year=0).size, every, name)
    return _rows(cells.sel(year=years), column).dropna()


def _rows(cells: xr.DataArray, column: str) -> pd.DataFrame:
    columns = ["year", "area", "parent", *map(str, cells.dims[2:]), column]
    return cells.to_dataframe(column).reset_index()[columns]


def _years(years: Array, rows_a_year: int, every: int | None, name: str) -> Array:
    """Unless `every` says, as many as a spreadsheet can open. The first and last always come."""
    for step in [every] if every else [1, 5, 10, 20]:
        kept = years[((years - years[0]) % step == 0) | (years == years[-1])]
        if len(kept) * rows_a_year <= _SPREADSHEET_ROWS:
            break
    if len(kept) < len(years) and not every:
        note(
            f"tables/{name}.csv has every {step}th year, so that it stays small. areas.nc has "
            "them all, and so has the table if `every` is 1."
        )
    return np.asarray(kept)


def _page(results: xr.Dataset, boundaries: Boundaries | None) -> bytes:
    about = results.attrs
    name = json.loads(about.get("scenario", "{}")).get("name", about["title"].rpartition(":")[0])
    return area_report(
        results["quantiles" if "quantiles" in results else "indicators"].drop_vars("parent"),
        title=title_of(results.assign_attrs(title=name), ", by small area"),
        methods=about.get("methods", ""),
        notes=[*about.get("synthetic", "").splitlines(), *about["notes"].splitlines()],
        warnings=about["warnings"].splitlines(),
        parents=dict(zip(results["area"].values, results["parent"].values, strict=True)),
        boundaries=boundaries,
    ).encode()
