"""Mexico's projected growth against the UN's, and its adjustments. Usage: DATA_FOLDER"""

import sys
from pathlib import Path

import attrs
import pandas as pd

import famsim
from benchmarks.rosters import errors, tabulate


def growth_gap(results, data):
    """Growth since the base year over the UN's, less 1, in per cent."""
    table = pd.read_csv(Path(data, "un", "population_1july_single_age_wide.csv.gz"))
    un = table[table["country_code"] == 484].groupby("year").sum().filter(regex=r"^a\d").sum(axis=1)
    projected = results["persons"].sum(["residence", "sex", "m", "age"]).to_series()
    relative = projected / un.loc[projected.index]
    return 100 * (relative / relative.iloc[0] - 1)


def main(data):
    scenario = famsim.load_scenario("mexico-2010")
    results, survey = scenario.run(), tabulate(data, "enigh")
    gaps = {
        "bundled base": growth_gap(results, data),
        "roster's own weights": growth_gap(attrs.evolve(scenario, base=survey.base).run(), data),
    }
    print("Growth against the UN's, %", pd.DataFrame(gaps).iloc[10::10].round(2), sep="\n")
    print("\nBundled base against the roster's direct count, %")
    print(errors(survey.compare(scenario.base)).round(2).to_string())
    persons = results["persons"].sum(["residence", "sex", "m", "age"])
    shares = 100 * abs(results["adjustments"]).sum("residence") / persons
    print("\nLargest yearly adjustment, % of the population")
    print(shares.max("year").to_series().round(3).to_string())
    factors = results["factors"].to_series().groupby("factor").agg(["min", "max"])
    print("\nBalancing factors", factors.round(2), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
