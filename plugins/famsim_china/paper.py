"""Tables 5 to 9 of Zeng, Vaupel and Wang, as projected and as printed.

Usage: python -m famsim_china.paper [--format csv]
"""

import sys

import pandas as pd
import xarray as xr

import famsim
from famsim_china import DATA

SCENARIOS = {"medium": "china-1990", "low": "china-1990-low-mortality"}
_AGES = {
    "65-74": slice(65, 74),
    "75-84": slice(75, 84),
    "85+": slice(85, None),
    "65+": slice(65, None),
}


def printed() -> "pd.Series[float]":
    """By table, residence, row, mortality and year."""
    wide = pd.read_csv(DATA / "printed.csv", skiprows=1)
    long = wide.melt(list(wide.columns[:4]), var_name="year").astype({"year": int})
    return long.set_index([*wide.columns[:4], "year"])["value"]


def projected(results: xr.Dataset) -> "pd.Series[float]":
    """The tables' rows for one run, by residence, row and year."""
    figures = famsim.household_figures(results).pivot(
        index=["residence", "year"], columns="measure", values="value"
    )
    rows = 100 * figures
    rows["mean_size"] = figures["mean_size"]
    lone_two = rows["lone_mother"] + rows["lone_father"]
    lone_three = rows.filter(regex="^lone_.*_grandparent").sum(axis=1)
    rows["lone_among_two_generation"] = 100 * lone_two / rows["two_generation"]
    rows["lone_among_three_generation"] = 100 * lone_three / rows["three_generation"]
    rows["lone_among_both"] = (
        100 * (lone_two + lone_three) / (rows["two_generation"] + rows["three_generation"])
    )
    living = results["living_arrangements"].sum("sex")
    everyone = living.sum(["age", "arrangement"])
    rows["population_millions"] = everyone.transpose("residence", "year").to_series() / 1e6
    for label, ages in _AGES.items():
        shares = (100 * living.sel(age=ages).sum("age") / everyone).transpose(
            "residence", "year", ...
        )
        by_kind = shares.to_series().unstack("arrangement")
        by_kind["all"] = by_kind.sum(axis=1)
        by_kind["with_children_or_others"] = by_kind["with_children"] + by_kind["with_others"]
        rows = rows.join(by_kind.add_prefix(f"{label} "))
    return (
        rows.reset_index()
        .melt(["residence", "year"], var_name="row")
        .set_index(["residence", "row", "year"])["value"]
    )


def beside_printed(runs: dict[str, xr.Dataset]) -> pd.DataFrame:
    """The columns table, residence, row, mortality, year, printed and famsim."""
    own = pd.concat({name: projected(run) for name, run in runs.items()}, names=["mortality"])
    return printed().reset_index(name="printed").merge(own.reset_index(name="famsim"))


if __name__ == "__main__":
    table = beside_printed(
        {name: famsim.load_scenario(each).run() for name, each in SCENARIOS.items()}
    )
    if sys.argv[1:] == ["--format", "csv"]:
        table.to_csv(sys.stdout, index=False, float_format="%.3f")
    else:
        table["cell"] = [
            f"{own:.2f} ({theirs:g})"
            for own, theirs in zip(table["famsim"], table["printed"], strict=True)
        ]
        for (number, residence, mortality), rows in table.groupby(
            ["table", "residence", "mortality"]
        ):
            wide = rows.pivot(index="row", columns="year", values="cell").loc[rows["row"].unique()]
            print(f"\nTable {number}, {residence}, {mortality} mortality: famsim (printed)")
            print(wide.to_string())
