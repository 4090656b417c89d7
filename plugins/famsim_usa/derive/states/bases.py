"""Synthetic bases that meet the census's counts."""

from collections.abc import Mapping

import attrs
import xarray as xr

import famsim
from famsim_usa.derive.states import marital, quarters
from famsim_usa.derive.states.tables import StateTables, in_groups

TOP_PARITY = 3


@attrs.frozen
class Margins:
    """What a base is built from, for the states or for the nation."""

    year: int
    persons: xr.DataArray
    by_status: xr.DataArray
    collective: xr.DataArray
    figures: Mapping[str, float | Mapping[str, float]]

    def synthesis(
        self, fertility: xr.DataArray, mortality: xr.DataArray, source: str = ""
    ) -> famsim.Synthesis:
        return famsim.synthesize_base(
            self.year,
            self.persons,
            self.by_status,
            fertility,
            mortality,
            self.figures,
            collective=self.collective,
            top_parity=TOP_PARITY,
            customs=_with_usual_homes,
            source=source,
            unmatched="divorced",
        )


def of_the_states(tables: StateTables, un: famsim.CountryData, year: int) -> Margins:
    persons, collective = tables.at_census(year), quarters.by_state(tables, year)
    figures = household_figures(counts(tables, un, year), persons * (1 - collective))
    by_state = {
        str(name): dict(zip(tables.names, each.values.tolist(), strict=True))
        for name, each in figures.sel(residence=tables.names.to_list()).items()
    }
    return Margins(year, persons, marital.by_state(tables, un, year), collective, by_state)


def counts(tables: StateTables, un: famsim.CountryData, year: int) -> xr.Dataset:
    """The census's, with the nation's three-generation households shared like its relatives."""
    census = tables.census(year)
    share = un.households().query("year == @year")["three_generation"].mean()
    relatives = census["other_relatives"] / census["other_relatives"].sum()
    return census.assign(three_generation=share * census["households"].sum() * relatives)


def household_figures(census: xr.Dataset, in_households: xr.DataArray) -> xr.Dataset:
    """The counts as famsim's figures, given the persons in households by sex and age."""
    old, grown = (in_groups(in_households, [age]).sum(["sex", "age"]) for age in (65, 18))
    of_households = {
        "mean_size": "in_households",
        "size_1": "one_person",
        "size_2": "size_2",
        "size_3": "size_3",
        "one_man": "men_alone",
        "couples": "married_couples",
        "lone_father": "lone_fathers",
        "three_generation": "three_generation",
    }
    return xr.Dataset(
        {
            **{name: census[count] / census["households"] for name, count in of_households.items()},
            "elderly_alone": census["alone_65plus"] / old,
            "grown_children": (census["children"] - census["children_under_18"]) / grown,
        }
    )


def _with_usual_homes(past: famsim.Scenario) -> famsim.Scenario:
    """Assumed, as a start that the census's counts then move."""
    return past.with_schedules(custody_of_fathers=famsim.Probabilities(0.2)).with_measures(
        leaving_home={"ever": 0.9, "median_age": 22, "iqr": 6},
        leaving_after_marriage={"coresiding": 0.1, "eventually_leaving": 0.99},
    )
