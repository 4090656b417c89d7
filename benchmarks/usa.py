"""The growth of US households from 2017, projected and as the Census Bureau counted it.

Usage: python -m benchmarks.usa DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd

import famsim


def growth(results, data):
    """Per cent since 2017."""
    counted = pd.read_csv(data / "us" / "households_total_mean_size_1960_2024.csv")
    counted = counted.drop_duplicates("year", keep="last").set_index("year").loc[2017:2024]
    persons = results["persons"].sum(["residence", "m"])
    markers = results["households_by_marker"].sum(["residence", "type", "m"])
    headship = (markers / persons).isel(year=0, drop=True)
    table = pd.DataFrame(
        {
            "projected": markers.sum(["sex", "age"]).to_series(),
            "at 2017's headship": (persons * headship).sum(["sex", "age"]).to_series(),
            "counted": counted["households_thousands"],
            "persons, projected": persons.sum(["sex", "age"]).to_series(),
            "persons, counted": counted["households_thousands"] * counted["mean_size"],
        }
    ).dropna()
    return 100 * (table / table.iloc[0] - 1)


if __name__ == "__main__":
    print(
        growth(famsim.load_scenario("usa-2017").run(2024), Path(sys.argv[1])).round(1).to_string()
    )
