"""Time and memory of `famsim tabulate` on synthetic rosters of 1.2 and 12 million persons."""

import tempfile
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.commands import time_command

LAYOUT = """
[columns]
household = "household"
person = "person"
age = "age"
sex = "sex"
marital = "marital"
relationship = "relationship"
parity = "births"
residence = "area"
weight = "weight"
{pointers}
[codes]
sex = {{ male = 1, female = 2 }}
marital = {{ single = 1, married = 2, widowed = 3 }}
relationship = {{ head = 1, spouse = 2, child = 3, child_in_law = 4, grandchild = 5, parent = 6 }}
residence = {{ rural = 1, urban = 2 }}
parity = {{ unknown = -1 }}
"""
COMMAND = "tabulate roster.csv --layout layout.toml --year 1990 --out base.nc"
POINTERS = 'mother = "mother"\npartner = "partner"'
# Each place in a household: relationship, sex (0 is either), years younger than the head, the
# person numbers of the mother and the partner, and the chance that it is filled.
PLACES = np.array(
    [
        (1, 1, 0, 7, 2, 1.0),
        (2, 2, 2, 0, 1, 0.9),
        (3, 1, 23, 2, 4, 0.7),
        (4, 2, 24, 0, 3, 0.4),
        (5, 0, 45, 4, 0, 0.8),
        (3, 0, 27, 2, 0, 0.7),
        (6, 2, -25, 0, 0, 0.2),
    ]
)


def write_roster(path, persons):
    random = np.random.default_rng(1)
    relationship, sex, younger, mother, partner, chance = PLACES.T
    age = random.integers(22, 75, (persons // 3, 1)) - younger
    there = (random.random(age.shape) < chance) & (age >= 0)
    there[:, 3] &= there[:, 2] & (age[:, 3] >= 20)
    there[:, 4] &= there[:, 3]
    home, place = (each[:persons] for each in np.nonzero(there))
    there[home[-1], place[-1] + 1 :] = False

    def pointer(numbers):
        number = numbers[place].astype(int)
        return np.ma.array(number, mask=(number == 0) | ~there[home, number - 1])

    age, spouse = age[home, place].astype(int), pointer(partner)
    sex = np.where(sex[place] > 0, sex[place], random.integers(1, 3, persons)).astype(int)
    columns = {
        "household": home + 10_000_000,
        "person": place + 1,
        "age": age,
        "sex": sex,
        "marital": np.where(spouse.mask, np.where(age > 50, 3, 1), 2),
        "relationship": relationship[place].astype(int),
        "births": np.where((sex == 2) & (age > 19), random.integers(0, 5, persons), -1),
        "area": 1 + (home % 4 == 0),
        "weight": 90 + home % 21,
        "mother": pointer(mother),
        "partner": spouse,
    }
    csv.write_csv(pa.table(columns), path)


def main():
    for persons in (1_200_000, 12_000_000):
        with tempfile.TemporaryDirectory() as folder:
            # Apart, since a child's peak memory starts from its parent's.
            with get_context("spawn").Pool(1) as pool:
                pool.apply(write_roster, (Path(folder, "roster.csv"), persons))
            for links, pointers in (("pointers", POINTERS), ("relationships", "")):
                Path(folder, "layout.toml").write_text(LAYOUT.format(pointers=pointers))
                seconds, peak = time_command(COMMAND, folder)
                print(f"{persons:>10,} persons, by {links}: {seconds:.1f} s, {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
