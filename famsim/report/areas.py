"""A run's tables as its charts take them: for the total and the largest residences."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
import xarray as xr

from famsim.core.notes import listening
from famsim.report.chart import Chart, words
from famsim.results.query import query

# With these, a report stays small however many residences and years the run has.
MOST_RESIDENCES, _MOST_POINTS = 12, 1000
# Charts with few points for each residence can offer more.
MOST_IN_LISTS = 60
ASKED = "charted_residence"


def charting(results: xr.Dataset, residence: object) -> xr.Dataset:
    """The same results, whose charts offer this residence however small it is."""
    return results.assign_attrs({ASKED: residence})


def shown_residences(results: xr.Dataset, most: int = MOST_RESIDENCES) -> list[str]:
    """The largest, in the run's order. None if there is only one."""
    sizes = results["persons"].isel(year=0).sum(["sex", "m", "age"]).to_series()
    largest = [*sizes.nlargest(most).index, results.attrs.get(ASKED)]
    return [str(name) for name in sizes.index if name in largest and len(sizes) > 1]


def spaced(results: xr.Dataset | xr.DataArray, most: int) -> list[int]:
    years: list[int] = results["year"].values.tolist()
    step = math.ceil(len(years) / max(most, 1))
    step = next((round_ for round_ in (1, 2, 5, 10) if round_ >= step), step)
    return sorted({*years[::step], years[-1]})


def by_area(results: xr.Dataset, of: str, by: Sequence[str] = (), **options: Any) -> pd.DataFrame:
    """`query` for the total and each residence shown, with its labels in words."""
    shown = shown_residences(results)
    options = {"year": spaced(results, _MOST_POINTS // (len(shown) + 1)), **options}
    with listening(quietly=True):  # a chart's own title says whom it counts
        table = query(results, of, by, **options)
        table.insert(1, "residence", "total")
        if shown:
            parts = query(results, of, ["residence", *by], residence=shown, **options)
            table = pd.concat([table, parts], ignore_index=True)
    for dim in by:
        if not pd.api.types.is_numeric_dtype(table[dim]):
            table[dim] = table[dim].map({label: words(label) for label in table[dim].unique()})
    return table


def parts_chart(title: str, table: pd.DataFrame, unit: str, note: str = "") -> Chart:
    by, value = table.columns[-2:]
    present = table[value].groupby(table[by]).transform("sum") > 0
    table = table[present] if present.any() else table
    return Chart.areas(title, table, value, unit, by).with_note(note)
