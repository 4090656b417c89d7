"""One country's figures from the UN's tables."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.keeping import gathering
from famsim.core.notes import Heard, account, note
from famsim.schedules.graduation import split_ages
from famsim.sources.un import households
from famsim.sources.un.bundled import BundledTables
from famsim.sources.un.downloads import DownloadedTables
from famsim.sources.un.files import KINDS, NoTableError, UnFolder

_Value = TypeVar("_Value")

_BUNDLED_REVISION = 2024


class _Kept(Generic[_Value]):
    """A cached property that says again, at each use, what was said when it was read."""

    def __init__(self, read: Callable[["CountryData"], _Value]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, data: "CountryData", owner: type | None = None) -> _Value:
        if data is None:
            return self
        name = self._read.__name__
        if name in data._kept:
            data._kept[name][1].repeat()
        else:
            with gathering() as heard:
                data._kept[name] = self._read(data), heard
        value: _Value = data._kept[name][0]
        return value


class CountryData:
    """One country's figures from the UN's tables. Each table is read when it is first used.

    Args:
        folder: The folder that holds the UN's files, under any names. With `None`, the compact
            tables that come with famsim are used.
        country: An ISO code of three letters, an M49 number, or the UN's name for it.
        marital_until: Leave out the marital tables after this year, as a forecast made then must.
    """

    def __init__(
        self,
        folder: str | PathLike[str] | None,
        country: str | int,
        *,
        marital_until: int | None = None,
    ) -> None:
        self._folder, self._marital_until = folder, marital_until
        self._tables = (
            BundledTables(country) if folder is None else DownloadedTables(Path(folder), country)
        )
        self.code: int = int(self._tables.place["code"])
        self.name: str = self._tables.place["name"] or str(self.code)
        self._kept: dict[str, tuple[Any, Heard]] = {}

    @property
    def folder(self) -> UnFolder | None:
        """The UN's files, or `None` with the bundled tables."""
        return self._tables.folder if isinstance(self._tables, DownloadedTables) else None

    @property
    def last_estimated(self) -> int:
        """The year before the revision. The UN's later figures are projections."""
        of_files = self._tables.revision if isinstance(self._tables, DownloadedTables) else None
        return (of_files or _BUNDLED_REVISION) - 1

    def report(self) -> None:
        """Say where the tables are from, and which files were passed over."""
        self._tables.report()

    @_Kept
    def population(self) -> xr.DataArray:
        """Persons on 1 July, by year, sex and single age. The last is open."""
        persons = self._tables.table("population")
        self._say_if_split(persons, "population")
        return split_ages(persons)

    @_Kept
    def net_migration(self) -> xr.DataArray:
        """Persons, by year, sex and age."""
        return cast(xr.DataArray, self._tables.table("net_migration"))

    @_Kept
    def indicators(self) -> xr.Dataset:
        """By calendar year: tfr, e0_female, e0_male, sex_ratio_at_birth and net_migration."""
        return cast(xr.Dataset, self._tables.table("indicators"))

    @_Kept
    def death_rates(self) -> xr.DataArray:
        """By each period's middle year, sex and single age. A split keeps each group's sum.

        They are age patterns: scenarios take their level from the UN's own life expectancy.
        """
        rates = self._tables.table("death_rates")
        self._say_if_split(rates, "death_rates")
        return split_ages(rates * np.append(np.diff(rates["age"]), 1))

    @_Kept
    def birth_rates(self) -> xr.DataArray:
        """By year and single age. A split keeps each group's sum."""
        rates = self._tables.table("birth_rates")
        self._say_if_split(rates, "birth_rates")
        widths = np.diff(rates["age"])
        widths = np.append(widths, widths[-1])
        return split_ages(rates * widths, int(rates["age"][-1] + widths[-1]))

    @_Kept
    def urban_share(self) -> xr.DataArray:
        """By year."""
        return cast(xr.DataArray, self._tables.table("urban"))

    @_Kept
    def marital_status(self) -> dict[int, xr.DataArray]:
        """By year: shares by sex, `m` and each age group's first age; NaN where not asked."""
        tables = cast(dict[int, xr.DataArray], self._tables.table("marital"))
        last = self._marital_until
        return {year: table for year, table in tables.items() if last is None or year <= last}

    def households(self, of_region: bool = False) -> pd.DataFrame:
        """The UN's figures of household size and composition.

        Args:
            of_region: Give those of the other countries of its region instead.

        Returns:
            A row for each year and source, with the mean size and the shares. It is empty if there
            are none.
        """
        codes = self._others_in_the_region() if of_region else {self.code}
        whom = f"the region of {self.name}" if of_region else self.name
        try:
            return self._tables.households(codes, whom)
        except NoTableError as lack:
            note(str(lack))
            return pd.DataFrame(columns=[*households.KEYS, *households.FIGURES])

    def neighbours(self) -> list["CountryData"]:
        """The other countries and areas of its region, from the same tables."""
        return [
            CountryData(self._folder, code, marital_until=self._marital_until)
            for code in sorted(self._others_in_the_region())
        ]

    def _others_in_the_region(self) -> set[int]:
        places, region = self._tables.places, self._tables.place["region"]
        is_in_it = (places["region"] == region) & bool(region) & places["is_country"]
        return set(places.loc[is_in_it, "code"]) - {self.code}

    @staticmethod
    def _say_if_split(table: xr.DataArray, kind: str) -> None:
        if (np.diff(table["age"]) > 1).any():
            say = note if kind == "population" else account
            say(f"The table of {KINDS[kind][0]} has age groups, which are split into single ages.")
