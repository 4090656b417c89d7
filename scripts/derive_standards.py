"""Derives the model schedules in famsim/schedules/data from the publishers' tables.

Usage: python scripts/derive_standards.py DATA_FOLDER [OUTPUT_FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from famsim.schedules import standards
from famsim.schedules.graduation import split_totals


def mortality(data):
    """For each family, sex and age, the log death rate as a polynomial in life expectancy."""
    table = pd.read_csv(data / "standards" / "model_life_tables_single_age.csv.gz")
    low, high = standards.MODEL_LIFE_EXPECTANCIES
    table = table[table["e0"].between(low - 1, high + 1) & (table["age"] <= 110)]
    fits = {}
    for (family, sex), rows in table.groupby(["type", "sex"]):
        rates = rows.pivot(index="e0", columns="age", values="mx")
        level = standards.scaled_level(rates.index.to_numpy())
        powers = np.polynomial.polynomial.polyfit(level, np.log(rates), 4)
        fits[family.lower(), sex] = pd.DataFrame(powers.T, rates.columns).add_prefix("power_")
    return pd.concat(fits, names=["family", "sex"]).round(3)


def fertility(data):
    shares = pd.read_csv(data / "standards" / "booth_fertility_standard.csv")["share"]
    single = split_totals(np.arange(10, 51, 5), shares.to_numpy())
    return pd.DataFrame({"share": single / single.sum()}, pd.RangeIndex(10, 50, name="age"))


def migration(data):
    """The UN's parameters hardly differ between the two directions, so this is their mean."""
    table = pd.read_csv(data / "standards" / "rogers_castro_un_parameters.csv")
    table["family"] = table["family"].str.lower().str.replace(" ", "_")
    table["sex"] = table["sex"].str.lower()
    return table.pivot_table("median", ["family", "sex"], "param")


def derive(data, out):
    for build in (mortality, fertility, migration):
        build(data).to_csv(out / f"{build.__name__}.csv", float_format="%.5g", lineterminator="\n")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    derive(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) == 3 else standards.DATA)
