"""One country's figures from the UN's tables."""

from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.space import SEXES
from famsim.estimation.un.files import read_un_table
from famsim.schedules.graduation import split_totals


class CountryData:
    """`country` is an ISO code of three letters, an M49 number, or the UN's name for it."""

    def __init__(self, folder: str | PathLike[str], country: str | int) -> None:
        self._folder = Path(folder)
        places = read_un_table(self._folder, "locations")
        names = places[["iso3", "name", "country_code"]].fillna("").astype(str)
        found = places[names.map(str.casefold).eq(str(country).casefold()).any(axis=1)]
        if found.empty:
            known = [*names["name"], *names["iso3"]]
            raise InputError(
                f"{folder}: there is no country '{country}'. {suggest(country, known)}"
            )
        self.code, self.name = int(found["country_code"].iloc[0]), str(found["name"].iloc[0])

    @cached_property
    def population(self) -> xr.DataArray:
        """Persons on 1 July, by year, sex and age to 100+."""
        return self._by_age("population")

    @cached_property
    def net_migration(self) -> xr.DataArray:
        """Persons, by year, sex and age."""
        return self._by_age("net_migration")

    @cached_property
    def indicators(self) -> xr.Dataset:
        """By calendar year: tfr, e0_female, e0_male, sex_ratio_at_birth and net_migration."""
        table = self._rows("indicators").set_index("year")
        table["net_migration"] = 1000 * table["net_migration_thousands"]
        names = ["tfr", "e0_female", "e0_male", "sex_ratio_at_birth", "net_migration"]
        return xr.Dataset.from_dataframe(table[names].dropna().sort_index())

    @cached_property
    def death_rates(self) -> xr.DataArray:
        """By each period's middle year, sex and single age. A split keeps each sum."""
        table = self._rows("death_rates")
        ends = table["period"].astype(str)
        middle = (ends.str[:4].astype(int) + ends.str[-4:].astype(int)) // 2
        grouped = table.assign(year=middle).set_index(["year", "sex", "age"])["mx"]
        rates = xr.DataArray.from_series(grouped).sel(sex=list(SEXES))
        edges, values = rates["age"].values, rates.values
        closed = split_totals(edges, values[..., :-1] * np.diff(edges))
        coords = {"year": rates["year"], "sex": rates["sex"], "age": np.arange(edges[-1] + 1)}
        return xr.DataArray(np.concatenate([closed, values[..., -1:]], -1), coords)

    @cached_property
    def birth_rates(self) -> xr.DataArray:
        """By year and single age. A split keeps each sum."""
        grouped = self._rows("birth_rates").pivot(index="year", columns="age", values="asfr")
        starts = [int(str(label).split("-")[0]) for label in grouped.columns]
        edges = np.append(starts, 2 * starts[-1] - starts[-2])
        rates = split_totals(edges, grouped.to_numpy() * np.diff(edges))
        return xr.DataArray(rates, {"year": grouped.index, "age": np.arange(edges[0], edges[-1])})

    @cached_property
    def urban_share(self) -> xr.DataArray:
        """By year."""
        return xr.DataArray.from_series(self._rows("urban").set_index("year")["urban_share"])

    def _rows(self, name: str) -> pd.DataFrame:
        table = read_un_table(self._folder, name)
        rows = table[table["country_code"] == self.code].drop(columns="country_code")
        if rows.empty:
            raise InputError(f"The UN's table of {name.replace('_', ' ')} lacks {self.name}.")
        return rows

    def _by_age(self, name: str) -> xr.DataArray:
        table = self._rows(name).set_index(["year", "sex"])
        table.columns = pd.Index([int(column[1:]) for column in table.columns], name="age")
        return xr.DataArray(table).unstack().transpose("year", "sex", "age").astype(float)
