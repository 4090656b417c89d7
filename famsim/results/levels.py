"""A run's main levels of fertility, mortality, marriage and migration, first and last."""

import json
from typing import TypeAlias

import numpy as np
import xarray as xr

# By year and level: the lowest and the highest among the residences.
Levels: TypeAlias = dict[str, dict[str, tuple[float, float]]]
# Each level's measure, its sex, and whether it is of all residences together.
MEASURES = {
    "tfr": ("fertility.tfr", "both", False),
    "life_of_women": ("mortality.life_expectancy", "female", False),
    "life_of_men": ("mortality.life_expectancy", "male", False),
    "marriage_age": ("first_marriage.median_age", "female", False),
    "urban_share": ("urban.share", "both", True),
}


def levels_of(made: xr.Dataset) -> Levels:
    """As realised in the first and the last year with events. A study keeps them as attribute."""
    if "measures_realised" not in made or "events" not in made:
        kept: Levels = json.loads(made.attrs.get("levels", "{}"))
        return kept
    years = made["events"].dropna("year", how="all")["year"].values.tolist()
    return {str(year): _in_one_year(made.sel(year=year)) for year in years[:1] + years[-1:]}


def levels_attribute(made: xr.Dataset) -> dict[str, str]:
    return {"levels": json.dumps(levels_of(made))}


def _in_one_year(results: xr.Dataset) -> dict[str, tuple[float, float]]:
    realised, found = results["measures_realised"], {}
    for level, (measure, sex, is_of_all) in MEASURES.items():
        if measure in realised["measure"]:
            own = realised.sel(measure=measure, sexes=sex)
            if is_of_all and own.sizes["area"] > 2:
                own = own.isel(area=[-1])
            if len(values := own.values[np.isfinite(own.values)]):
                found[level] = float(values.min()), float(values.max())
    moves = results["events"].sel(event=["immigrants", "emigrants"])
    arrived, left = (float(each.sum()) for each in moves.transpose("event", ...))
    return found | {"net_migration": (arrived - left,) * 2}
