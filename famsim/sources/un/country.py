"""One country's figures from the UN's tables."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.keeping import gathering
from famsim.core.notes import Heard, account, note, warn
from famsim.schedules.graduation import split_ages
from famsim.sources.un import households
from famsim.sources.un.by_age import read_by_age
from famsim.sources.un.by_year import read_indicators, read_urban_share
from famsim.sources.un.files import KINDS, Found, NoTableError, UnFolder
from famsim.sources.un.marriage import read_marital
from famsim.sources.un.places import find_place

_Value = TypeVar("_Value")
_OF_PROSPECTS = ("population", "net_migration", "indicators", "death_rates", "birth_rates")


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
        folder: The folder that holds the tables, under any names.
        country: An ISO code of three letters, an M49 number, or the UN's name for it.
    """

    def __init__(self, folder: str | PathLike[str], country: str | int) -> None:
        self.folder = UnFolder(Path(folder))
        self.folder.report()
        place, self._places = find_place(self.folder, country)
        self.code: int = int(place["code"])
        self.name: str = place["name"] or str(self.code)
        self._region = place["region"]
        self._kept: dict[str, tuple[Any, Heard]] = {}
        self._revisions: dict[str, int] = {}

    @_Kept
    def population(self) -> xr.DataArray:
        """Persons on 1 July, by year, sex and single age. The last is open."""
        persons = self._use("population", read_by_age)
        self._say_if_split(persons, "population")
        return split_ages(persons)

    @_Kept
    def net_migration(self) -> xr.DataArray:
        """Persons, by year, sex and age."""
        return self._use("net_migration", read_by_age)

    @_Kept
    def indicators(self) -> xr.Dataset:
        """By calendar year: tfr, e0_female, e0_male, sex_ratio_at_birth and net_migration."""
        return self._use("indicators", read_indicators)

    @_Kept
    def death_rates(self) -> xr.DataArray:
        """By each period's middle year, sex and single age. A split keeps each group's sum.

        They are age patterns: scenarios take their level from the UN's own life expectancy.
        """
        rates = self._use("death_rates", read_by_age)
        self._say_if_split(rates, "death_rates")
        return split_ages(rates * np.append(np.diff(rates["age"]), 1))

    @_Kept
    def birth_rates(self) -> xr.DataArray:
        """By year and single age. A split keeps each group's sum."""
        rates = self._use("birth_rates", read_by_age)
        self._say_if_split(rates, "birth_rates")
        widths = np.diff(rates["age"])
        widths = np.append(widths, widths[-1])
        return split_ages(rates * widths, int(rates["age"][-1] + widths[-1]))

    @_Kept
    def urban_share(self) -> xr.DataArray:
        """By year."""
        return self._use("urban", read_urban_share)

    @_Kept
    def marital_status(self) -> dict[int, xr.DataArray]:
        """By year: shares by sex, `m` and each age group's first age; NaN where not asked."""
        return self._use("marital", read_marital)

    def households(self, of_region: bool = False) -> pd.DataFrame:
        """The UN's figures of household size and composition.

        Args:
            of_region: Give those of the other countries of its region instead.

        Returns:
            A row for each year and source, with the mean size and the shares. It is empty if there
            are none.
        """
        places = self._places
        neighbours = places.loc[(places["region"] == self._region) & bool(self._region), "code"]
        codes = set(neighbours) - {self.code} if of_region else {self.code}
        whom = f"the region of {self.name}" if of_region else self.name
        try:
            read = partial(households.read_households, codes=codes)
            return self.folder.use("households", whom, read)[0]
        except NoTableError as lack:
            note(str(lack))
            return pd.DataFrame(columns=[*households.KEYS, *households.FIGURES])

    def _use(self, kind: str, read: Callable[[list[Found], int], _Value | None]) -> _Value:
        value, used = self.folder.use(kind, self.name, lambda series: read(series, self.code))
        if used.january:
            warn(
                "The population seems to be counted on 1 January, and is taken for 1 July. Add "
                f"that of 1 July, such as {KINDS[kind][1]}."
            )
        if kind in _OF_PROSPECTS and used.revision:
            for other, revision in self._revisions.items():
                if revision != used.revision:
                    warn(
                        f"The table of {KINDS[kind][0]} is of the revision of {used.revision}, and "
                        f"that of {KINDS[other][0]} of {revision}. Download them from one."
                    )
                    break
            self._revisions[kind] = used.revision
        return value

    @staticmethod
    def _say_if_split(table: xr.DataArray, kind: str) -> None:
        if (np.diff(table["age"]) > 1).any():
            say = note if kind == "population" else account
            say(f"The table of {KINDS[kind][0]} has age groups, which are split into single ages.")
