"""The Census Bureau's and NCHS's tables by state, as labelled arrays."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import xarray as xr

TOP_AGE = 85
SEXES = ["female", "male"]
# The lines of the census profile that are summed for each count, in 2000 and in 2010.
_LINES = {
    "population": ([1], [1]),
    "in_households": ([65], [131]),
    "children": ([68], [134]),
    "children_under_18": ([69], [135]),
    "other_relatives": ([70], [136]),
    "in_institutions": ([75], [144]),
    "in_other_quarters": ([76], [147]),
    "households": ([78], [150]),
    "families": ([79], [151]),
    "married_couples": ([81], [153]),
    "one_person": ([86], [160]),
    "alone_65plus": ([87], [162, 164]),
}
_MEN_ALONE_2010, _FATHERS_2010 = "HD01_S161", "HD01_S156"


@attrs.frozen(slots=False)
class StateTables:
    """The folder `us/states`. Puerto Rico is left out."""

    folder: Path

    @cached_property
    def names(self) -> "pd.Series[str]":
        """By FIPS code."""
        states = pd.read_csv(self.folder / "states.csv", index_col="state")["name"]
        return states[states != "Puerto Rico"].rename("residence")

    def census(self, year: int) -> xr.Dataset:
        """The counts of 2000 or 2010, with households of two and of three persons."""
        rows = self._read("census_profile_2000_2010.csv.gz").query("year == @year")
        lines = rows.pivot(index="residence", columns="variable", values="value")
        code = "HC01_VC{:02}" if year == 2000 else "HD01_S{:03}"
        counts = pd.DataFrame(
            {
                name: lines[[code.format(line) for line in both[year != 2000]]].sum(axis=1)
                for name, both in _LINES.items()
            }
        )
        if year == 2000:
            sizes = self._read("census_2000_households_by_size.csv").set_index("residence")
            counts["men_alone"], counts["lone_fathers"] = sizes["hsehld.1.m"], sizes["mhh.child"]
            counts["size_2"], counts["size_3"] = sizes["hh.2person"], sizes["hh.3person"]
        else:  # the survey shares out the census's households of two or more
            sizes = self._read("acs1_households_by_size_2010.csv").set_index("residence")
            larger = (counts["households"] - counts["one_person"]) / (100 - sizes["size1"])
            counts["men_alone"], counts["lone_fathers"] = (
                lines[_MEN_ALONE_2010],
                lines[_FATHERS_2010],
            )
            counts["size_2"], counts["size_3"] = larger * sizes["size2"], larger * sizes["size3"]
        return counts.reindex(self.names).astype(float).to_xarray()

    def at_census(self, year: int) -> xr.DataArray:
        """Persons by sex and single age on 1 April. Those of 2000 are scaled to the count."""
        persons = self._single_ages("ESTIMATESBASE2000" if year == 2000 else "CENSUS2010POP")
        return persons * self.census(year)["population"] / persons.sum(["sex", "age"])

    @cached_property
    def by_single_age(self) -> xr.DataArray:
        """Persons on 1 July, from 2000 to 2010."""
        years = pd.Index(range(2000, 2011), name="year")
        return xr.concat([self._single_ages(f"POPESTIMATE{year}") for year in years], years)

    @cached_property
    def by_age_group(self) -> xr.DataArray:
        """Persons on 1 July, from 1990 to 2019, aged 0, 1-4, 5-9 and so on."""
        rows = pd.read_csv(self.folder / "population_age_sex_1990_2019.csv.gz")
        return self._by_age(rows, "Age Group", "Yearly July 1st Estimates", "Population")

    @cached_property
    def deaths(self) -> xr.DataArray:
        """From 1999 to 2019, by ten-year ages. A suppressed cell has under ten, and counts five."""
        rows = pd.read_csv(self.folder / "deaths_age_sex_1999_2019.csv.gz", dtype={"Deaths": str})
        rows = rows[rows["Ten-Year Age Groups"] != "Not Stated"]
        rows = rows.assign(Deaths=rows["Deaths"].replace("Suppressed", "5").astype(float))
        return self._by_age(rows, "Ten-Year Age Groups", "Year", "Deaths")

    @cached_property
    def births(self) -> xr.DataArray:
        """From 2003 to 2024."""
        return self._array(self._read("births_2003_2024.csv"), ["year", "residence"], "births")

    @cached_property
    def movers(self) -> xr.DataArray:
        """By year, origin and destination: those who lived in another state a year before."""
        rows = pd.read_csv(self.folder / "state_to_state_flows_2005_2019.csv.gz")
        rows = rows[rows["origin"].isin(self.names) & (rows["origin"] != rows["destination"])]
        table = rows.set_index(["year", "origin", "destination"])["estimate"].to_xarray()
        states = self.names.to_list()
        return table.reindex(origin=states, destination=states).fillna(0.0)

    def survey(self, table: str, years: Sequence[int], first: int, ages: list[int]) -> xr.DataArray:
        """A run of lines by age of the American Community Survey, as the mean of these years."""
        lines = {f"{table}_{first + place:03}E": age for place, age in enumerate(ages)}
        rows = self._survey[self._survey["year"].isin(years) & self._survey["variable"].isin(lines)]
        rows = rows.assign(age=rows["variable"].map(lines))
        return self._array(rows, ["year", "residence", "age"], "estimate").mean("year")

    @cached_property
    def _survey(self) -> pd.DataFrame:
        return self._read("acs1_tables_2005_2010.csv.gz")

    @cached_property
    def _estimates(self) -> pd.DataFrame:
        rows = self._read("population_single_age_sex_2000_2010.csv.gz", "STATE")
        rows = rows.query("SEX > 0 and AGE < 999")
        return rows.assign(sex=rows["SEX"].map({1: "male", 2: "female"}), age=rows["AGE"])

    def _single_ages(self, column: str) -> xr.DataArray:
        return self._array(self._estimates, ["residence", "sex", "age"], column)

    def _by_age(self, rows: pd.DataFrame, age: str, year: str, value: str) -> xr.DataArray:
        first_age = rows[age].str.replace("< 1", "0").str.extract(r"(\d+)")[0].astype(int)
        rows = rows.assign(
            year=rows[year], residence=rows["State"], sex=rows["Gender"].str.lower(), age=first_age
        )
        return self._array(rows, ["year", "residence", "sex", "age"], value)

    def _read(self, name: str, code: str = "state") -> pd.DataFrame:
        rows = pd.read_csv(self.folder / name)
        return rows.assign(residence=rows[code].map(self.names)).dropna(subset="residence")

    def _array(self, rows: pd.DataFrame, dims: list[str], value: str) -> xr.DataArray:
        table: xr.DataArray = rows.set_index(dims)[value].astype(float).to_xarray()
        return table.sel(residence=self.names.to_list()).rename(None)


def in_groups(persons: xr.DataArray, first_ages: Sequence[int]) -> xr.DataArray:
    """Summed into the groups that start at these ages. Anyone younger is left out."""
    starts = np.asarray(first_ages)
    persons = persons.sel(age=slice(starts[0], None))
    group = starts[starts.searchsorted(persons["age"], "right") - 1]
    return persons.assign_coords(age=group).groupby("age").sum()


def at_each_age(by_group: xr.DataArray, ages: xr.DataArray) -> xr.DataArray:
    """Each age takes its group's value."""
    return by_group.reindex(age=ages.values, method="ffill")
