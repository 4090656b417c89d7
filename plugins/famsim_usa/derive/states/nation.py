"""The nation as one residence, at the censuses of 1990, 2000 and 2010."""

import attrs
import pandas as pd

import famsim
from famsim_usa.derive.states import bases, marital, quarters
from famsim_usa.derive.states.migration import FIVE_YEAR_AGES
from famsim_usa.derive.states.tables import StateTables, in_groups

_UN_HOUSEHOLDS = "household_size_composition_to_2012.csv"


def margins(tables: StateTables, un: famsim.CountryData, year: int) -> bases.Margins:
    """The sums of the states' tables."""
    if year == 1990:
        return _in_1990(tables, un)
    persons, shares = tables.at_census(year), quarters.by_state(tables, year)
    everyone, inside = persons.sum("residence"), (persons * shares).sum("residence")
    found = bases.household_figures(bases.counts(tables, un, year).sum(), everyone - inside)
    figures = {str(name): float(value) for name, value in found.items()}
    by_status = marital.by_state(tables, un, year).sum("residence")
    return bases.Margins(year, everyone, by_status, inside / everyone, figures)


def calibrated(
    tables: StateTables, un: famsim.CountryData, given: bases.Margins
) -> famsim.Calibration:
    """With the UN's levels. It is held to the Census Bureau's ages, which differ from the UN's."""
    found = famsim.scenario_from_base(given.synthesis(un.birth_rates, un.death_rates).base, un)
    persons = in_groups(tables.by_age_group.sum("residence"), FIVE_YEAR_AGES)
    held = famsim.Counts(persons.sel(year=slice(given.year + 1, None)))
    return attrs.evolve(found, scenario=found.scenario.with_schedules(population_totals=held))


def _in_1990(tables: StateTables, un: famsim.CountryData) -> bases.Margins:
    """From the UN's figures of the two censuses. What those lack is as in 2000.

    The marital table of 1990 does not say whose spouse is absent, so households count the couples.
    """
    later = margins(tables, un, 2000)
    persons = famsim.split_ages(tables.by_age_group.sel(year=1990, drop=True).sum("residence"))
    published = un.households().query("year == 1990")
    names = ["mean_size", "size_1", "size_2_3", "size_4_5", "three_generation"]
    figures = {name: float(published[name].mean()) for name in names}

    households = (persons * (1 - later.collective)).sum() / figures["mean_size"]
    growth = households / tables.census(2000)["households"].sum()
    couples = later.by_status.sel(m="married", drop=True).sum() / 2 * growth * _couples_then(tables)
    shares = marital.of_the_nation(un, 1990)
    by_status = shares * in_groups(persons, shares["age"].values.tolist())
    return bases.Margins(
        1990, persons, marital.with_couples(by_status, couples), later.collective, figures
    )


def _couples_then(tables: StateTables) -> float:
    """Couples' share of households in 1990, over that of 2000."""
    rows = pd.read_csv(tables.folder.parents[1] / "un" / _UN_HOUSEHOLDS, index_col="year")
    rows = rows.query("country_code == 840 and source == 'IPUMS'")
    share = rows["couple_only"] + rows["couple_with_children"]
    return float(share[1990] / share[2000])
