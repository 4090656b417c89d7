"""Tables 2 to 4 of Jiang, Guo, Li and Feldman, on a stand-in for their life table.

Usage: python -m benchmarks.bare_branch DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from scipy.optimize import brentq

import famsim
from famsim.core.notes import listening

STAGES = ["both_parents", "one_parent", "alone"]
PRINTED = {
    "start_age": (
        (20.84, 19.26, 17.75, 16.27, 14.84, 13.45, 12.14),
        (11.36, 11.05, 10.69, 10.32, 9.92, 9.50, 9.04),
        (15.93, 15.98, 16.00, 16.00, 15.99, 15.96, 15.91),
    ),
    "father_age": (
        (22.12, 20.70, 19.26, 17.86, 16.46, 15.08, 13.73, 12.44),
        (11.68, 11.36, 11.05, 10.68, 10.32, 9.93, 9.51, 9.06),
        (12.49, 14.23, 15.98, 17.75, 19.51, 21.28, 23.05, 24.79),
    ),
    "mother_age": (
        (19.76, 19.52, 19.26, 18.98, 18.70, 18.39),
        (11.11, 11.07, 11.04, 11.07, 11.16, 10.82),
        (15.42, 15.70, 15.99, 16.24, 16.43, 17.08),
    ),
}


def stand_in(data):
    """The UN's China of 1995-2000, with both sexes scaled so that men's e(26) is 46.29."""
    rates = famsim.CountryData(data, "CHN").death_rates.sel(year=1997)

    def table(sex, factor):
        return famsim.life_table(rates["age"].values, mx=factor * rates.sel(sex=sex).values)

    factor = brentq(lambda factor: table("male", factor)["ex"][26] - 46.29, 0.5, 2)
    return famsim.BareBranch(table("male", factor), table("female", factor), top_age=90)


def beside_printed(family, name):
    own = family.sweep(name).set_index(name)[STAGES]
    return own, pd.DataFrame(dict(zip(STAGES, PRINTED[name], strict=True)), own.index)


if __name__ == "__main__":
    family = stand_in(Path(sys.argv[1]))
    print(family.stages.round(2).to_string())
    for name in PRINTED:
        with listening(quietly=True):  # the stages above have said who outlives the top age
            own, printed = beside_printed(family, name)
        print(name, (own - printed).abs().max().round(2).to_dict())
