"""The engine against a person-by-person simulation. Usage: [FOUNDERS] [SEED]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.microsimulation.comparison import allowance, compare

TITLES = ("Children stay with their own parents", "Children are dealt anew each year")


def main(founders=250_000, seed=1):
    with ProcessPoolExecutor(2) as pool:
        tables = pool.map(partial(compare, founders, seed), (False, True))
    for title, table in zip(TITLES, tables, strict=True):
        table = table[table["simulated"] > 0].copy()
        table.loc["all"] = table.sum()
        table["difference %"] = 100 * (table["engine"] / table["simulated"] - 1)
        table["allowed %"] = 100 * allowance(table["simulated"]) / table["simulated"]
        print(f"{title}\n{table.round(1).to_string()}\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
