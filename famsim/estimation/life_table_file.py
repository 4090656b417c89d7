"""Life tables from a file of death rates, probabilities, or deaths and population."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import ratio
from famsim.io.ages import in_order, read_ages
from famsim.io.picking import Pick
from famsim.io.schedule_files import LOWEST_LIFE_EXPECTANCY
from famsim.io.table import Table
from famsim.io.tidy import Tidy, read_tidy
from famsim.schedules.life_table import life_table

_COLUMNS = {
    "deaths": ("deaths",),
    "population": ("population", "exposure", "exposures", "mean_population"),
    "mx": ("mx", "nmx", "m(x)"),
    "qx": ("qx", "nqx", "q(x)"),
    "lx": ("lx", "l(x)"),
    "ax": ("ax", "nax", "a(x)"),
}
_SOURCES = {"deaths": ("deaths", "population"), "mx": ("mx",), "qx": ("qx",), "lx": ("lx",)}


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

    def tables(self, **options: Any) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """A life table for each sex, or one for `total`, and the notes on them."""
        tidy, notes = self._read(self.path), []
        found = {
            name: column
            for name, names in _COLUMNS.items()
            if (column := tidy.table.first_of(*names))
        }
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
        if self.source is None and len(usable) > 1 and "lx" not in usable:
            notes.append(f"The table is built from {usable[0]}; --from chooses another.")
        names = [
            *_SOURCES[self.source or usable[0]],
            *(["ax"] if self.use_ax and "ax" in found else []),
        ]
        if self.pick.unit and "deaths" in names:
            raise InputError("A unit goes with mx or qx, not with deaths and population.")
        tables = {}
        for sex, rows in self._by_sex(tidy).items():
            ages, values = _columns(
                tidy, rows, {name: found[name] for name in names if found[name]}
            )
            if self.exposures is not None and "deaths" in names:
                values["population"] = self._exposures(self.exposures, sex, ages)
            if "lx" in values:
                alive = values.pop("lx")
                values["qx"] = 1 - ratio(np.append(alive[1:], 0.0), alive)
            tables[sex] = self._build(sex, ages, {**values, **options})
            notes += [f"{sex}: " * (sex != "total") + note for note in tables[sex].attrs["notes"]]
        return tables, notes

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

    def _by_sex(self, tidy: Tidy) -> dict[str, Table]:
        if "sex" not in tidy.dims:
            return {self.sex or "total": tidy.table}
        sexes = tidy.table.text(tidy.dims["sex"])
        if self.sex is not None and self.sex not in sexes:
            raise InputError(f"{tidy.table.path}: no row has the sex {self.sex}.")
        return {
            sex: tidy.table.where(sexes == sex)
            for sex in ([self.sex] if self.sex else sorted(set(sexes)))
        }

    def _exposures(self, path: Path, sex: str, ages: list[int]) -> Any:
        tidy = self._read(path)
        column, rows = (
            tidy.table.first_of(*_COLUMNS["population"]) or tidy.value,
            self._by_sex(tidy),
        )
        if column is not None and sex in rows:
            own_ages, values = _columns(tidy, rows[sex], {"population": column})
            if own_ages == ages:
                return values["population"]
        raise InputError(
            f"{path}: it needs a population for the same ages and sexes as the deaths."
        )

    def _build(self, sex: str, ages: list[int], values: dict[str, Any]) -> pd.DataFrame:
        where = f"{self.path}{f', {sex}' * (sex != 'total')}"
        try:
            table = life_table(ages, sex=None if sex == "total" else sex, **values)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        # Rates per 1,000 kill most infants, and yet rise with age like any others.
        rates, expectancy = table["mx"].to_numpy(), table["ex"].iloc[0]
        if (
            ages[0] == 0
            and expectancy < LOWEST_LIFE_EXPECTANCY
            and rates.max() > 20 * rates.min()
            and ages[-1] > 50
        ):
            raise InputError(
                f"{where}: these give a life expectancy of {expectancy:.1f}. "
                "If they are per 1,000, give --per 1000."
            )
        return table


def _columns(tidy: Tidy, rows: Table, columns: dict[str, str]) -> tuple[list[int], dict[str, Any]]:
    rows, ages = read_ages(rows, tidy.dims["age"])
    order, values = in_order(rows, ages, tidy.dims["age"]), {}
    for name, column in columns.items():
        numbers = rows.amounts(column, blank=name == "ax") * (
            1 if name == "ax" else tidy.unit_of(column)
        )
        if name == "qx" and (numbers > 1).any():
            rows.refuse(numbers > 1, column, "is above 1. If it is per 1,000, give --per 1000.")
        values[name] = np.asarray(numbers[order])
    return ages.start[order].tolist(), values
