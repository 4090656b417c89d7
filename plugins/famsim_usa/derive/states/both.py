"""Derives both scenarios. Each reads no household figure from after its base."""

from pathlib import Path

import pandas as pd

import famsim
from famsim_usa.derive.states import nation, scenario, trends, writing
from famsim_usa.derive.states.tables import StateTables
from famsim_usa.derive.states.whole_persons import in_whole_persons

# The UN's population by age starts just before this census.
_FIRST_CENSUS = 1990
# The back-test reaches no further, so nothing says that the trends go on.
_TREND_YEARS = 10


def derive(data: Path, out: Path) -> None:
    """Read the publishers' files under `data`, and write a folder for each scenario to `out`."""
    tables, un = StateTables(data / "us" / "states"), famsim.CountryData(data, "USA")
    paces = {first: trends.paces(tables, un, first) for first in (_FIRST_CENSUS, 2000)}
    for year in scenario.UNTIL:
        base = in_whole_persons(scenario.synthesis(tables, un, year).base)
        levels = scenario.levels(tables, un, year)
        whole = nation.calibrated(tables, un, nation.margins(tables, un, year))
        births = scenario.past_births(tables, un)
        calibrated = scenario.calibrated(base, levels, births, whole).scenario
        later = observed(tables, 2010) if year < 2010 else None
        writing.write(out / f"states-{year}", calibrated, levels, going_on(paces, year), later)


def going_on(paces: dict[int, dict[str, float]], year: int) -> dict[str, dict[int, float]]:
    """At the mean pace of the decades before. One that says nothing of a pace counts as 0."""
    past = pd.DataFrame({first: pace for first, pace in paces.items() if first < year})
    mean = past.fillna(0.0).mean(axis=1)
    return trends.factors({str(key): pace for key, pace in mean.items()}, year, _TREND_YEARS)


def observed(tables: StateTables, year: int) -> pd.DataFrame:
    """The figures of `famsim backtest` that the census counts, by state and in total."""
    counts = tables.census(year).to_dataframe()
    counts.loc["total"] = counts.sum()
    shares = counts.div(counts["households"], axis=0)
    figures = {
        "households": counts["households"],
        "mean_size": shares["in_households"],
        "size_1": shares["one_person"],
        "one_man": shares["men_alone"],
        "one_woman": shares["one_person"] - shares["men_alone"],
    }
    return pd.DataFrame(figures).assign(year=year).set_index("year", append=True)
