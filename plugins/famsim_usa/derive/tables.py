"""Builds every table and writes it."""

from pathlib import Path

import attrs
import xarray as xr

import famsim
from famsim_usa.derive import parity, unions

YEAR = 2017
# Every year while the series are rough, then every fifth.
_YEARS = [*range(YEAR, 2025), *range(2025, 2071, 5)]
_SHAPES = [YEAR, 2032, 2052, 2072]
DISSOLUTION = famsim.Dissolution(custody="mother", after_cohabitation="single")


def derive(data: Path, out: Path) -> None:
    """Read the publishers' files under `data`, and write the plugin's tables to `out`."""
    un, nsfg = famsim.CountryData(data, "USA"), data / "histories" / "us-nsfg"
    histories = famsim.read_histories(
        nsfg / "2011_2013_female.csv.gz", "nsfg", nsfg / "2011_2013_pregnancy.csv.gz"
    )
    survey = famsim.estimate_from_histories(histories, after_cohabitation="single", men_later=2)
    base = _base(data, un, survey.counts["fertility_by_parity"])

    young = base.data.sel(sex="female", age=slice(18, 24), m=["married", "cohabiting"])
    staying = float(young.sel(k=["two_parents", "one_parent"]).sum() / young.sum()) / 2
    tables = {
        "mortality": un.death_rates.sel(year=_SHAPES),
        "fertility": un.birth_rates.sel(year=_SHAPES),
        "fertility_by_parity": survey.schedules["fertility_by_parity"].table,
    }
    schedules = {name: famsim.Rates(table) for name, table in tables.items()}
    scenario = famsim.Scenario(base, YEAR + 1, schedules).replace_step("dissolution", DISSOLUTION)
    scenario = scenario.with_schedules(staying_at_union=famsim.Probabilities(staying))
    family = unions.union_rates(scenario, survey)
    family |= famsim.steady_home_rates(scenario.with_schedules(**family))
    tables |= {name: rates.table for name, rates in family.items()}
    tables["staying_at_union"] = xr.DataArray([staying], {"year": [YEAR]})
    tables["immigration"] = un.net_migration.sel(year=slice(2025, 2034)).mean("year").clip(0)
    # The roster stands for mid-2017, so a projected year spans two calendar years.
    levels = ((un.indicators + un.indicators.shift(year=-1)) / 2).sel(year=_YEARS)
    by_sex = xr.Dataset({sex: levels[f"e0_{sex}"] for sex in ("female", "male")})
    tables["life_expectancy"] = by_sex.to_dataarray("sex")

    famsim.save_base(base, out / "base.nc")
    frames = {name: table.to_dataset(name="value") for name, table in tables.items()}
    frames["levels"] = levels[["tfr", "sex_ratio_at_birth", "net_migration"]]
    for name, frame in frames.items():
        rows = frame.reset_coords(drop=True).to_dataframe()
        rows.to_csv(out / f"{name}.csv", float_format="%.5g", lineterminator="\n")


def _base(data: Path, un: famsim.CountryData, births: xr.Dataset) -> famsim.Population:
    persons = un.population.sel(year=YEAR, drop=True)
    age_sex = persons.groupby(persons["age"].clip(max=85)).sum()
    roster = data / "rosters" / "us-nhis-2017" / "persons.csv.gz"
    base = famsim.tabulate(roster, famsim.load_layout("nhis"), YEAR, age_sex=age_sex).base
    risks = births["rate"].weighted(births["exposure"] + 1e-9).mean("m")
    base = parity.with_parity(base, parity.by_cohort(base, un.birth_rates, risks))
    source = f"{base.source} Raked to the UN's ages and sexes. Parity is imputed."
    return attrs.evolve(base, source=source)
