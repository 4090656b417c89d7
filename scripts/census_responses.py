"""Each true forecast from a census, its errors at later ones, and how it answers to behaviour."""

import attrs
import numpy as np
import pandas as pd

import famsim
from famsim.calibration.defaults import share_of_children, with_defaults
from famsim.core.notes import listening
from famsim.measures import historical
from famsim.measures.groups.behaviour import EFFECTS
from famsim.scenario.varying import Varying
from famsim.sources.un.bundled import bundled_places
from famsim.sources.un.households import FIGURES
from famsim.studies.countries import HORIZONS, LEAST_YEARS, observations
from famsim.studies.outcomes import run_outcomes

KEYS = [key for key in EFFECTS if not key.endswith("migration")]
MOST_YEARS = HORIZONS[20][1]
STEP = 0.3  # in the logarithm of a factor


def census_bases():
    """Every census that a later one of the same source follows, as sources define homes apart."""
    for code in bundled_places()["code"]:
        with listening(quietly=True):
            try:
                rows = observations(famsim.CountryData(None, str(code)), "censuses")
            except famsim.InputError:
                continue
        for year, of_year in rows.groupby("year"):
            first = of_year.loc[of_year.notna().sum(axis=1).idxmax()]
            later = rows[(rows["year"] - year).between(LEAST_YEARS, MOST_YEARS)]
            if len(later := later[later["source"] == first["source"]].drop_duplicates("year")):
                yield int(code), first, later


def responses(task):
    """A row for each later figure and key. Columns 0, 1 and so on are the years since the base.

    They hold the change in the figure's error when the key's factor is e from the first year on.
    The runs have the present trends, since a figure answers less to a way of living that has become
    rare. The column `trend` gives them, and `children` the base's share under 15.
    """
    code, first, later = task
    year, last = int(first["year"]), int(later["year"].max())
    with listening(quietly=True):
        data = famsim.CountryData(None, str(code), marital_until=year)
        scenario = famsim.country_scenario(data, year, first, False).scenario
        fold = historical.fold_of(code)
        scenario = attrs.evolve(with_defaults(scenario, data, fold), uncertainty={})
        varying = Varying.of(scenario, [f"behaviour.{key}" for key in KEYS], last)

        def figures(paths):
            run = run_outcomes(varying, paths).sel(residence="total", drop=True).to_pandas()
            return run.rename(columns={"mean_household_size": "mean_size"})

        step = np.exp(STEP * (varying.years > year)).reshape(-1, 1, 1, 1)
        central = figures({})
        stepped = {key: figures({f"behaviour.{key}": step}) for key in KEYS}
    rows, children = as_rows(code, later, central, stepped), share_of_children(scenario.base)
    trend = rows["key"].map(historical.trends(fold, children)).fillna(0.0)
    return rows.assign(trend=trend, children=children)


def as_rows(code, later, central, stepped):
    rows, year = [], central.index[0]
    for seen in later.melt("year", list(FIGURES), "measure").dropna().itertuples():
        unit = 100 / seen.value if seen.measure == "mean_size" else 100
        path = central.loc[: seen.year, seen.measure]
        about = {"country": code, "base": year, "years": seen.year - year, "figure": seen.measure}
        about["error"] = unit * (path.iloc[-1] - seen.value)
        for key, run in stepped.items():
            change = unit * (run.loc[: seen.year, seen.measure] - path) / STEP
            rows.append(about | {"key": key} | {str(at): each for at, each in enumerate(change)})
    return pd.DataFrame(rows)
