"""One country's figures from the UN's tables."""

from functools import cached_property, reduce
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.space import SEXES
from famsim.estimation.un import households
from famsim.estimation.un.files import find_tables, lacking
from famsim.estimation.un.marriage import marital_observations
from famsim.io.arrays import to_array
from famsim.io.picking import Pick
from famsim.io.table import Table
from famsim.io.tidy import read_tidy
from famsim.schedules.graduation import split_ages

_CODES = ("country_code", "LocID", "ISO code")
# Each indicator's column in the plain layout, and in World Population Prospects.
_INDICATORS = {
    "tfr": ("tfr", "TFR"),
    "e0_female": ("e0_female", "LExFemale"),
    "e0_male": ("e0_male", "LExMale"),
    "sex_ratio_at_birth": ("sex_ratio_at_birth", "SRB"),
    "net_migration": ("net_migration_thousands", "NetMigrations"),
}


def list_countries(folder: Path) -> pd.DataFrame:
    """The columns code, iso3, name and region, from a table of locations or of population."""
    for table in find_tables(folder, "locations") or find_tables(folder, "population"):
        code = table.first_of(*_CODES) or _CODES[0]
        table = table.where(np.unique(table.encoded(code)[0], return_index=True)[1])
        columns = {
            "iso3": table.first_of("iso3", "ISO3_code"),
            "name": table.first_of("name", "Location", "country"),
            "region": table.first_of("reg_name", "ParentID"),
        }
        texts = {name: table.text(column) if column else "" for name, column in columns.items()}
        return pd.DataFrame({"code": table.whole_numbers(code).astype(int), **texts})
    raise lacking(folder, "population", "")


class CountryData:
    """`country` is an ISO code of three letters, an M49 number, or the UN's name for it."""

    def __init__(self, folder: str | PathLike[str], country: str | int) -> None:
        self._folder = Path(folder)
        self._places = places = list_countries(self._folder)
        names = places[["code", "iso3", "name"]].astype(str)
        found = places[names.map(str.casefold).eq(str(country).casefold()).any(axis=1)]
        if found.empty or not str(country):
            known = [*names["name"], *names["iso3"]]
            raise InputError(
                f"{folder}: there is no country '{country}'. {suggest(country, known)}"
            )
        self.code: int = int(found["code"].iloc[0])
        self.name: str = found["name"].iloc[0] or str(self.code)
        self._region = found["region"].iloc[0]

    @cached_property
    def population(self) -> xr.DataArray:
        """Persons on 1 July, by year, sex and single age. The last is open."""
        return split_ages(self._array("population").transpose("year", "sex", "age"))

    @cached_property
    def net_migration(self) -> xr.DataArray:
        """Persons, by year, sex and age."""
        return self._array("net_migration").transpose("year", "sex", "age")

    @cached_property
    def indicators(self) -> xr.Dataset:
        """By calendar year: tfr, e0_female, e0_male, sex_ratio_at_birth and net_migration."""
        parts = []
        for table in self._tables("indicators"):
            tidy = read_tidy(table.path, Pick(table.first_of(*_INDICATORS["tfr"])), table)
            rows = tidy.table
            columns = {
                n: rows.numbers(rows.first_of(*c) or c[0], True) for n, c in _INDICATORS.items()
            }
            columns["net_migration"] = 1000 * columns["net_migration"] / tidy.period
            parts.append(
                pd.DataFrame(columns, rows.numbers(tidy.dims["year"]).astype(int)).dropna()
            )
        found = pd.concat(parts).groupby(level=0).first()
        ratio = found["sex_ratio_at_birth"]
        found["sex_ratio_at_birth"] = ratio.where(ratio < 10, ratio / 100)  # some are per 100 girls
        years = pd.RangeIndex(found.index.min(), found.index.max() + 1, name="year")
        return xr.Dataset.from_dataframe(found.reindex(years).interpolate())

    @cached_property
    def death_rates(self) -> xr.DataArray:
        """By each period's middle year, sex and single age. A split keeps each group's sum."""
        rates = self._array("death_rates", "mx").transpose("year", "sex", "age")
        return split_ages(rates * np.append(np.diff(rates["age"]), 1))

    @cached_property
    def birth_rates(self) -> xr.DataArray:
        """By year and single age. A split keeps each group's sum."""
        rates = self._array("birth_rates", "asfr").transpose("year", "age")
        width = int(rates["age"][-1] - rates["age"][-2])
        return split_ages(rates * width, int(rates["age"][-1]) + width)

    @cached_property
    def urban_share(self) -> xr.DataArray:
        """By year."""
        shares = self._array("urban", "urban_share")
        return shares / 100 if shares.max() > 1 else shares

    @cached_property
    def marital_status(self) -> dict[int, xr.DataArray]:
        """By year: shares by sex, `m` and each age group's first age; NaN where not asked."""
        found = [marital_observations(table) for table in self._tables("marital")]
        if not any(found):
            raise lacking(self._folder, "marital", self.name)
        return dict(sorted((year, shares) for each in found for year, shares in each.items()))

    def households(self, of_region: bool = False) -> pd.DataFrame:
        """Each year's and source's mean size and shares; `of_region`, the neighbours' instead."""
        places = self._places
        neighbours = places.loc[(places["region"] == self._region) & bool(self._region), "code"]
        codes = set(neighbours) - {self.code} if of_region else {self.code}
        tables = find_tables(self._folder, "households", households.COLUMNS)
        if not tables:
            return pd.DataFrame(columns=["country_code", "year", "source", *households.FIGURES])
        rows = pd.concat(map(households.household_observations, tables))
        return rows[rows["country_code"].isin(codes)].sort_values("year", kind="stable")

    def _tables(self, name: str) -> list[Table]:
        found = []
        for table in find_tables(self._folder, name):
            rows = (
                table.whole_numbers(table.first_of(*_CODES) or _CODES[0], blank=True) == self.code
            )
            found += [table.where(rows)] if rows.any() else []
        if not found:
            raise lacking(self._folder, name, self.name)
        return found

    def _array(self, name: str, column: str = "") -> xr.DataArray:
        parts = [
            to_array(read_tidy(table.path, Pick(table.first_of(column)), table), blank=True)
            for table in self._tables(name)
        ]
        joined = reduce(xr.DataArray.combine_first, (p.reset_coords(drop=True) for p in parts))
        if "sex" in joined.dims:
            joined = joined.reindex(sex=list(SEXES))
        joined = joined.dropna("year").rename(None)
        if not joined.size:
            raise lacking(self._folder, name, self.name)
        return joined
