"""The summary measures of what a run really did, beside those that it was asked for."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
import xarray as xr

from famsim.core.axes import BY_SEX
from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.space import SEXES
from famsim.measures.by_year import by_order, from_inner
from famsim.measures.finished_run import FinishedRun
from famsim.measures.group import MeasureGroup
from famsim.measures.labelled import unlabelled

_Named: TypeAlias = tuple[str, Array]
_DIMS = ("year", "measure", "area", "sexes")
# Along `area` and `sexes`, the last label is that of all together.
_EACH, _TOGETHER = slice(None, -1), slice(-1, None)


def asked_and_realised(
    groups: Mapping[str, MeasureGroup], asked: Mapping[str, Array], run: FinishedRun
) -> xr.Dataset:
    """`measures_asked` and `measures_realised`. What is not asked or not seen is NaN."""
    residences = run.base.space.residences
    realised = [each for name, group in groups.items() for each in _realised(name, group, run)]
    names = list(dict.fromkeys([*(name for name, _ in realised), *asked]))
    stocks = {
        f"{name}.{key}"
        for name, group in groups.items()
        for key, measure in group.measures.items()
        if measure.is_stock
    }
    coords = {"measure": names, "area": [*residences, "total"], "sexes": [*SEXES, "both"]}
    years = run.results.sizes["year"]

    def table(measures: list[_Named]) -> xr.Variable:
        cells = np.full((years, *map(len, coords.values())), np.nan)
        for name, inner in measures:
            # The last year has a population, but no events.
            last = years if name in stocks else len(run.projected)
            values = from_inner(inner[:last], BY_SEX)
            _, areas, sexes = values.shape
            area = _EACH if areas == len(residences) else _TOGETHER
            sex = _EACH if sexes == len(SEXES) else _TOGETHER
            cells[: len(values), names.index(name), area, sex] = values
        return xr.Variable(_DIMS, cells)

    tables = {"measures_asked": table(list(asked.items())), "measures_realised": table(realised)}
    return xr.Dataset(tables, coords)


def _realised(name: str, group: MeasureGroup, run: FinishedRun) -> Iterator[_Named]:
    found, years = group.realise(run), run.results["year"].values
    if not isinstance(found, Mapping):
        raise InputError(f"measures.{name}: `realise` must return a dict by key.")
    for key, one_or_many in found.items():
        what = f"measures.{name}: the realised `{key}`"
        for values in one_or_many if isinstance(one_or_many, list | tuple) else [one_or_many]:
            yield from by_order(f"{name}.{key}", _as_inner(values, years, run, what))


def _as_inner(values: object, years: Array, run: FinishedRun, what: str) -> Array:
    if isinstance(values, np.ndarray) and values.ndim == 1 + run.base.counts.ndim:
        return values
    if not isinstance(values, xr.DataArray) or "year" not in values.dims:
        raise InputError(f"{what} must be a DataArray by year.")
    return unlabelled(values, years, run.base.space, what)
