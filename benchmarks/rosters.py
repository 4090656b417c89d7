"""The model count against the direct count on real rosters. Usage: DATA_FOLDER"""

import sys
import tempfile
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

import famsim

ROSTERS = {
    "enigh": ("mexico-enigh-2010", 2010),
    "nhis": ("us-nhis-2017", 2017),
    "acs": ("us-acs-2013-delaware", 2013),
}
BANDS = {
    "households": ["households"],
    "one_person": ["size_1"],
    "sizes_2_3": ["size_2", "size_3"],
    "sizes_4_5": ["size_4", "size_5"],
    "sizes_6plus": ["size_6", "size_7plus"],
    "three_generation": ["three_generation"],
}
SPLITS = 10


def roster_path(data, name):
    return Path(data, "rosters", ROSTERS[name][0], "persons.csv.gz")


def tabulate(data, name, **options):
    return famsim.tabulate(
        roster_path(data, name), famsim.load_layout(name), ROSTERS[name][1], **options
    )


def errors(comparison):
    """Model over direct, less 1, in per cent."""
    bands = pd.DataFrame({band: comparison.loc[rows].sum() for band, rows in BANDS.items()})
    return 100 * (bands.loc["model"] / bands.loc["direct"] - 1)


def held_out(data, name, seed):
    """Errors on a random half of the households, with the other half's profile."""
    layout = famsim.load_layout(name)
    roster = pd.read_csv(roster_path(data, name), dtype=str)
    household = roster.groupby(list(layout.columns.household)).ngroup()
    side = np.random.default_rng(seed).permutation(household.max() + 1)[household] % 2
    halves = []
    with tempfile.TemporaryDirectory() as folder:
        for half in (0, 1):
            roster[side == half].to_csv(Path(folder, "half.csv"), index=False)
            halves.append(famsim.tabulate(Path(folder, "half.csv"), layout, ROSTERS[name][1]))
    fitted, tried = halves
    return errors(tried.compare(attrs.evolve(tried.base, profile=fitted.base.profile)))


def main(data):
    rows = {}
    for name in ROSTERS:
        tabulation = tabulate(data, name)
        rows[name, "whole roster"] = errors(tabulation.compare())
        if name == "acs":
            continue
        splits = pd.DataFrame([held_out(data, name, seed) for seed in range(SPLITS)])
        rows[name, "held out, mean"] = splits.mean()
        rows[name, "held out, standard deviation"] = splits.std()
        unpointed = tabulate(data, name, use_pointers=False).base
        rows[name, "pointers hidden"] = errors(tabulation.compare(unpointed))
        bare = famsim.Population.from_dataset(tabulation.base.to_dataset()[["population"]])
        rows[name, "no profile"] = errors(tabulation.compare(bare))
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
