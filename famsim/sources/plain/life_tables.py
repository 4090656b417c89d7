"""Life tables from a file of death rates, probabilities, or deaths and population."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.notes import note
from famsim.core.wording import mid_sentence
from famsim.files.ages import Ages, in_order
from famsim.files.picking import Pick
from famsim.files.tidy import Tidy
from famsim.files.units import UNITS
from famsim.schedules.life_table import life_table
from famsim.schedules.remarks import concerning
from famsim.sources.plain.life_table_columns import columns_in, given_ax
from famsim.sources.plain.life_table_units import judge_units
from famsim.sources.reading import read_tidy

_SOURCES = {"deaths": ("deaths", "population"), "mx": ("mx",), "qx": ("qx",), "lx": ("lx",)}


@attrs.frozen(eq=False)
class _Rows:
    """Those of one sex, in the order of their ages."""

    tidy: Tidy
    positions: Array
    starts: Array
    last_end: float

    @classmethod
    def of(cls, tidy: Tidy, wanted: Array) -> "_Rows":
        assert tidy.ages is not None
        ages = Ages(tidy.ages.start[wanted], tidy.ages.end[wanted])
        order = in_order(tidy.table.where(wanted), ages, tidy.dims["age"])
        positions = np.flatnonzero(wanted)[order]
        return cls(tidy, positions, ages.start[order], float(ages.end[order][-1]))

    def values(self, column: str, counts: bool = False, blank: bool = False) -> Array:
        # Only this sex's cells need to be sound.
        self.tidy.table.where(self.positions).amounts(column, blank)
        return np.asarray(self.tidy.values(column, counts, blank=True)[self.positions])


@attrs.frozen
class LifeTableFile:
    """A file, and what to take from it."""

    path: Path
    pick: Pick = attrs.field(factory=Pick)
    source: str | None = None
    sex: str | None = None
    use_ax: bool = True
    exposures: Path | None = None
    """A second file, if the population is not beside the deaths."""
    count_units: Mapping[str, str] = attrs.field(factory=dict)
    """The units of `deaths` and `population`, in place of any that the file states."""

    def tables(self, **options: Any) -> dict[str, pd.DataFrame]:
        """A life table for each sex, or one for `total`."""
        tidy = self._read(self.path)
        source, found = self._columns(tidy)
        tables = {}
        for sex, rows in self._by_sex(tidy).items():
            given: dict[str, Any]
            if source == "deaths":
                given = {name: self._counts(name, rows, sex, found) for name in _SOURCES[source]}
            else:
                given = _rates_or_chances(rows, source, found[source])
            if self.use_ax:
                given["ax"] = _ax(rows, of_chances="qx" in given)
            tables[sex] = self._build(sex, rows, source, {**given, **options})
        return tables

    def _columns(self, tidy: Tidy) -> tuple[str, dict[str, str]]:
        """Which of `_SOURCES` to build from, and the file's columns."""
        found = columns_in(tidy)
        if self.source and tidy.value and not found:
            found[self.source] = tidy.value
        if self.exposures is not None:
            found["population"] = ""
        usable = [name for name, needs in _SOURCES.items() if all(each in found for each in needs)]
        if not usable or (self.source is not None and self.source not in usable):
            wanted = (
                " and ".join(_SOURCES[self.source])
                if self.source
                else "mx, qx, or deaths and population"
            )
            raise InputError(
                f"{self.path}: it needs {wanted} beside age, "
                f"but has {', '.join(tidy.table.header)}. --from says what a lone column holds, "
                "and --exposures adds a file of population."
            )
        source = self.source or usable[0]
        if self.source is None and len(usable) > 1 and "lx" not in usable:
            note(f"{self.path.name}: the table is built from {source}; --from chooses another.")
        if self.pick.unit and source == "deaths":
            raise InputError(
                "--per goes with mx or qx. For deaths and population, give "
                "--deaths-unit or --population-unit, such as thousands."
            )
        if self.count_units and source != "deaths":
            raise InputError(
                f"--{next(iter(self.count_units))}-unit goes with deaths and population, "
                f"and the table is built from {source}. Remove it, or give --per."
            )
        return source, found

    def _read(self, path: Path) -> Tidy:
        tidy = read_tidy(path, self.pick)
        tidy.table.require(tidy.dims.get("age", "age"))
        for dim, column in tidy.dims.items():
            if dim not in ("age", "sex") and len(labels := tidy.table.distinct(column)[1]) > 1:
                option = "--year" if dim == "year" else f"--where {column}=..."
                raise InputError(
                    f"{path}: it holds several tables. Give {option}. {suggest('', labels)}"
                )
        return tidy

    def _by_sex(self, tidy: Tidy) -> dict[str, _Rows]:
        if "sex" not in tidy.dims:
            return {self.sex or "total": _Rows.of(tidy, np.full(len(tidy.table), True))}
        sexes = tidy.table.text(tidy.dims["sex"])
        if self.sex is not None and self.sex not in sexes:
            raise InputError(f"{tidy.table.path}: no row has the sex {self.sex}.")
        return {
            sex: _Rows.of(tidy, sexes == sex)
            for sex in ([self.sex] if self.sex else sorted(set(sexes)))
        }

    def _counts(self, name: str, rows: _Rows, sex: str, found: Mapping[str, str]) -> Array:
        column = found[name]
        if name == "population" and self.exposures is not None:
            rows, column = self._exposures(self.exposures, sex, rows.starts)
        counts = rows.values(column, counts=True)
        if name not in self.count_units:
            return counts
        return counts / rows.tidy.unit_of(column) * UNITS.get(self.count_units[name], 1.0)

    def _exposures(self, path: Path, sex: str, starts: Array) -> tuple[_Rows, str]:
        tidy = self._read(path)
        column, rows = columns_in(tidy).get("population", tidy.value), self._by_sex(tidy).get(sex)
        if column is None or rows is None or not np.array_equal(rows.starts, starts):
            raise InputError(
                f"{path}: it needs a population for the same ages and sexes as the deaths."
            )
        return rows, column

    def _build(self, sex: str, rows: _Rows, source: str, given: dict[str, Any]) -> pd.DataFrame:
        of_sex = f", {sex}" * ("sex" in rows.tidy.dims)
        known_sex = None if sex == "total" else sex
        with concerning(f"{self.path.name}{of_sex}", f"{self.path}{of_sex}"), mid_sentence():
            table = life_table(
                rows.starts, sex=known_sex, age_end=rows.last_end, judge=False, **given
            )
            judge_units(table, int(rows.starts[-1]), source, self.pick.unit, self.count_units)
        return table


def _rates_or_chances(rows: _Rows, source: str, column: str) -> dict[str, Any]:
    values = rows.values(column)
    if source == "lx":
        return {"qx": 1 - ratio(np.append(values[1:], 0.0), values)}
    if source == "qx" and (values > 1).any():
        per = next((per for per in (100, 1000) if values.max() <= per), 100_000)
        mend = f"is above 1. If it is per {per:,}, give --per {per}."
        rows.tidy.table.where(rows.positions).refuse(values > 1, column, mend)
    return {source: values}


def _ax(rows: _Rows, of_chances: bool) -> Array | None:
    return given_ax(rows.tidy, lambda column: rows.values(column, blank=True), of_chances)
