"""A scenario for any country, from the UN's tables alone."""

from itertools import count

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from famsim.calibration.base import Synthesis, synthesize_base
from famsim.calibration.marital import MaritalMargin, UnmatchedError, pair_off
from famsim.calibration.presimulation import birth_risks
from famsim.calibration.un_levels import say_if_short, with_un_levels
from famsim.core.errors import InputError
from famsim.core.keeping import gathering, notable
from famsim.core.notes import note
from famsim.core.population import Population
from famsim.core.space import BY_STATUS
from famsim.estimation.steady_unions import steady_union_rates, union_rates
from famsim.measures.uncertainty import Uncertainty
from famsim.processes.coresidence import coresidence_share
from famsim.processes.dissolution import Dissolution
from famsim.scenario.scenario import Scenario
from famsim.scenario.steady import steady_home_rates
from famsim.schedules.schedule import Probabilities, Rates, Schedule
from famsim.sources.un.country import CountryData
from famsim.sources.un.files import NoTableError
from famsim.sources.un.households import FIGURES
from famsim.sources.un.joining import runs_of

YEARS = 50
# How far from the base year an observation may be.
_MARITAL_REACH, _HOUSEHOLD_REACH = 25, 12
_FEW_COHABITING = 0.02
_UNCERTAIN = ("fertility.tfr", "mortality.life_expectancy")


@attrs.frozen(eq=False)
class CountryScenario:
    scenario: Scenario
    synthesis: Synthesis
    notes: list[str]
    """What was used, borrowed and assumed."""


def country_scenario(
    data: CountryData,
    year: int,
    households: "pd.Series[float] | None" = None,
    by_residence: bool = True,
    *,
    unmatched: str | None = None,
) -> CountryScenario:
    """Fifty years from `year`. `households` is a row of the country's, if not the nearest.

    `unmatched` is as in `synthesize_base`.
    """
    with gathering() as heard:
        data.folder.report()
        scenario, synthesis = _build(data, year, households, by_residence, unmatched)
    said = tuple(heard)
    scenario = attrs.evolve(scenario, base=attrs.evolve(scenario.base, notes=said))
    synthesis = attrs.evolve(synthesis, base=attrs.evolve(synthesis.base, notes=said))
    return CountryScenario(scenario, synthesis, notable(heard))


def _build(
    data: CountryData,
    year: int,
    households: "pd.Series[float] | None",
    by_residence: bool,
    unmatched: str | None,
) -> tuple[Scenario, Synthesis]:
    until = _last_year(data, year)
    notes: list[str] = []
    marital_year, marital = _marital_status(data, year, notes)
    figures, persons = (
        _households(data, year, households, notes),
        data.population.sel(year=year, drop=True),
    )
    if "size_1" in figures:
        figures["elderly_alone"] = figures["size_1"]
        notes.append("Assumed, and rough: the share of those 65+ who live alone is that of size 1.")
    source = f"UN Population Division: tables for {data.name}, {year}."
    past = data.birth_rates, data.death_rates
    try:
        synthesis = synthesize_base(
            year, persons, marital, *past, figures, source=source, unmatched=unmatched
        )
    except UnmatchedError as error:
        mend = f'To count them as {error.status}, give `unmatched="{error.status}"`.'
        raise UnmatchedError(f"{data.name}, {year}: {error.fault}", error.status, mend) from None
    except InputError as error:
        raise InputError(f"{data.name}, {year}: {error}") from None

    base = synthesis.base
    scenario = Scenario(
        base, until, name=f"{data.name} {year}", description=f"{source} The base is synthetic."
    )
    scenario = with_un_levels(
        scenario.replace_step("dissolution", Dissolution(custody="mother")), data
    )
    scenario = scenario.with_schedules(
        fertility_by_parity=birth_risks(scenario.schedules["fertility"].table, base.space),
        staying_at_union=_staying(base),
        **_unions(data, base, marital_year, unmatched, notes),
    )
    held = float(coresidence_share(base).clip(max=1).item())
    scenario = scenario.with_schedules(
        **steady_home_rates(scenario),
        coresidence_share=Probabilities(held, source="The base's share, assumed constant."),
    )
    if by_residence and (urban := _urban_share(data, notes)) is not None:
        scenario = _rural_and_urban(scenario, urban)
    usual = {name: Uncertainty.historical(name) for name in _UNCERTAIN}
    later = (
        data.households()
        .query("year > @year")
        .melt(["year", "source"], list(FIGURES), "measure")
        .dropna()
    )
    for text in (*notes, *_ASSUMED):
        note(text)
    observed = later if len(later) else None
    return attrs.evolve(scenario, observed=observed, uncertainty=usual), synthesis


def _last_year(data: CountryData, year: int) -> int:
    """Migration is worked out from the population, which must be there for every year."""
    years = data.population["year"].values.tolist()
    if year not in years or year + 1 not in years:
        has_gaps = len(years) < 2 or years[-1] - years[0] >= len(years)
        known = runs_of(years) if has_gaps else f"{years[0]} to {years[-2]}"
        wanted = f"{year} and {year + 1}" if has_gaps else year
        raise InputError(f"The UN's population of {data.name} is for {known}, not {wanted}.")
    lacking = next(each for each in count(year) if each not in years)
    until = min(year + YEARS, max(lacking - 2, year + 1))
    if until < year + YEARS:
        note(f"The scenario ends in {until}, as the table of population lacks {lacking}.")
    return until


_ASSUMED = (
    "Assumed: living with parents, and with others, stays as in the base at each age.",
    "Assumed: rates of repartnering, births by parity, and that children stay with the mother.",
)


def _marital_status(data: CountryData, year: int, notes: list[str]) -> tuple[int, xr.DataArray]:
    """A table that reaches old age is worth one that is five years nearer."""
    tables = data.marital_status
    chosen = min(
        tables,
        key=lambda when: (
            abs(when - year) + 5 * bool(tables[when].sel(age=55, method="nearest").isnull().any())
        ),
    )
    if abs(chosen - year) > _MARITAL_REACH:
        raise InputError(
            f"{data.name}'s nearest table of marital status, of {chosen}, is too far from {year}."
        )
    notes.append(
        f"Marital status is that of {chosen}"
        + (", borrowed for the base year." if chosen != year else ".")
    )
    shares = tables[chosen]
    together = shares.sel(m=["married", "cohabiting"]).sum(["sex", "age"])
    if together[1] > _FEW_COHABITING * together.sum():
        return chosen, shares
    if together[1] > 0:
        notes.append(f"Cohabiting is under {_FEW_COHABITING:.0%} of unions, and counts as married.")
    return chosen, _all_married(shares)


def _all_married(shares: xr.DataArray) -> xr.DataArray:
    joined = shares + shares.sel(m="cohabiting", drop=True) * (shares["m"] == "married")
    return joined.drop_sel(m="cohabiting")


def _households(
    data: CountryData, year: int, row: "pd.Series[float] | None", notes: list[str]
) -> dict[str, float]:
    if row is None:
        own = data.households()
        distance = (own["year"] - year).abs() + own[list(FIGURES)].isna().sum(axis=1)
        near = own[(own["year"] - year).abs() <= _HOUSEHOLD_REACH]
        row = near.iloc[distance[near.index].argmin()] if len(near) else None
    if row is not None:
        borrowed = ", borrowed for the base year" * bool(row["year"] != year)
        notes.append(f"Household figures are those of {row['year']} ({row['source']}){borrowed}.")
        return {name: float(row[name]) for name in FIGURES if pd.notna(row[name])}
    neighbours = data.households(of_region=True)
    neighbours = neighbours[(neighbours["year"] - year).abs() <= _HOUSEHOLD_REACH]
    # Sizes follow from a country's own births, so only customs are borrowed.
    medians = neighbours[["size_1", "three_generation"]].astype(float).median().dropna()
    if len(medians):
        notes.append(
            f"Borrowed, for want of its own: the region's median {' and '.join(medians.index)}."
        )
    return {str(name): float(value) for name, value in medians.items()}


def _urban_share(data: CountryData, notes: list[str]) -> xr.DataArray | None:
    try:
        shares = data.urban_share
    except NoTableError as lack:
        notes.append(f"There is one residence, as the urban share is unknown. {lack}")
        return None
    if not 0.01 < shares.min() <= shares.max() < 0.99:
        notes.append(
            "There is one residence, as in some years nearly none or all are urban: the share "
            f"runs from {float(shares.min()):.1%} to {float(shares.max()):.1%}."
        )
        return None
    notes.append("Assumed: rural and urban people differ in nothing but their numbers.")
    return shares


def _rural_and_urban(scenario: Scenario, urban: xr.DataArray) -> Scenario:
    base = scenario.base
    say_if_short("the urban share", urban["year"], base.year, scenario.until)
    share = float(np.interp(base.year, urban["year"], urban))
    dataset = base.to_dataset().isel(residence=[0, 0]).assign_coords(residence=["rural", "urban"])
    dataset["population"] = dataset["population"] * xr.DataArray(
        [1 - share, share], dims="residence"
    )
    schedules = {
        name: attrs.evolve(
            each, table=each.table.isel(residence=0, drop=True, missing_dims="ignore")
        )
        for name, each in scenario.schedules.items()
    }
    source = "UN World Urbanization Prospects. Movers are assumed to be like everyone."
    schedules["urban_share"] = Probabilities(urban, source=source)
    return attrs.evolve(scenario, base=Population.from_dataset(dataset), schedules=schedules)


def _staying(base: Population) -> Probabilities:
    young = base.data.sel(sex="female", age=slice(15, 24))
    couples = young.where(young["m"].isin(["married", "cohabiting"]), 0.0)
    at_home = couples.sel(k=["two_parents", "one_parent"]).sum() / (couples.sum() + 1e-9)
    source = "The base's youngest couples who live with parents; assumed as often with hers as his."
    return Probabilities(min(0.75 * float(at_home), 1.0), source=source)


def _unions(
    data: CountryData, base: Population, seen: int, unmatched: str | None, notes: list[str]
) -> dict[str, Schedule]:
    """Rates that keep the base's proportions, moving to those that keep the latest table's."""
    now, latest = steady_union_rates(base), max(data.marital_status)
    if latest < max(seen, base.year) + 5:
        return dict(now)
    shares = data.marital_status[latest]
    margin = MaritalMargin.of(shares if base.space.cohabiting else _all_married(shares), base.space)
    persons = base.by_status.sum(2)
    by_status = margin.rake(base.by_status / (persons[:, :, None] + 1e-9), persons)
    if unmatched is not None:
        by_status = pair_off(by_status, base.space, unmatched=unmatched)[0]
    then = union_rates(base.space.label(by_status, BY_STATUS))
    notes.append(f"Rates of unions move to those of the marital table of {latest}, and stay there.")
    # A table shows the unions of some five years before it.
    years = pd.Index([base.year, max(latest - 5, base.year + 1)], name="year")
    return {
        name: Rates(
            xr.concat([rates.table, then[name]], years), by_cohort=True, source=rates.source
        )
        for name, rates in now.items()
    }
