"""Builds every table and writes it."""

from pathlib import Path

import attrs
import pandas as pd
import xarray as xr

import famsim
from famsim_mexico.derive import births, homes, un_levels

ROSTER = Path("rosters", "mexico-enigh-2010", "persons.csv.gz")
RAKED = "Raked to the ages and sexes of UN World Population Prospects 2024."
# As in mexico-2010.toml, which cannot be loaded until its tables exist.
DISSOLUTION = famsim.Dissolution(custody="mother", share_with_her_parents=0.4)


def derive(data: Path, out: Path) -> None:
    """Read the publishers' files under `data`, and write the plugin's tables to `out`."""
    # The survey finds too few small children and young adults, and too many over 50.
    un = famsim.CountryData(data, "MEX")
    age_sex = un_levels.population(un).sel(year=2010, drop=True)
    layout = famsim.load_layout("enigh")
    base = famsim.tabulate(data / ROSTER, layout, 2010, age_sex=age_sex).base
    base = attrs.evolve(base, source=f"{base.source} {RAKED}")
    roster = pd.read_csv(data / ROSTER)
    urban_share = un_levels.urban_share(un, base)
    union_rates = famsim.steady_union_rates(base)
    tables: dict[str, xr.DataArray] = {
        "mortality": un_levels.mortality(un),
        "fertility": un_levels.fertility(un) * births.residence_factor(roster, base, urban_share),
        "fertility_by_parity": births.relative_risks(roster),
        "sex_ratio_at_birth": un_levels.sex_ratio_at_birth(un),
        "emigration": un_levels.emigration(un),
        "urban_share": urban_share,
        "urban_migrant_ages": homes.with_their_children(un_levels.migrant_ages(data), base),
        "staying_at_union": homes.staying_at_union(roster, base),
        "coresidence_share": famsim.coresidence_share(base),
        **{name: rates.table for name, rates in union_rates.items()},
    }
    without_moves = {
        "mortality": famsim.Rates(tables["mortality"]),
        "fertility": famsim.Rates(tables["fertility"]),
        "staying_at_union": famsim.Probabilities(tables["staying_at_union"]),
        **union_rates,
    }
    one_year = famsim.Scenario(base, base.year + 1, without_moves)
    moves = famsim.steady_home_rates(one_year.replace_step("dissolution", DISSOLUTION))
    tables.update({name: rates.table for name, rates in moves.items()})

    famsim.save_base(base, out / "base.nc")
    for name, table in tables.items():
        frame = table.reset_coords(drop=True).to_dataframe("value")
        frame.to_csv(out / f"{name}.csv", float_format="%.5g", lineterminator="\n")
