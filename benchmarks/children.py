"""Children's years in each state: in simulated families, and in the United States.

Usage: python -m benchmarks.children DATA_FOLDER
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import famsim
from tests.simulated_families import families


def spliced(size=20_000):
    rows, truth = families(size, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(Path(folder, "h.csv"), index=False)
        histories = famsim.read_histories(Path(folder, "h.csv"))
    years = {
        proration: famsim.ChildLives(histories, 20, proration=proration)
        .summary()
        .set_index("state")["years"]
        for proration in ("printed", "net")
    }
    return pd.DataFrame({"true": truth, **years}), histories


def nsfg(data, survey):
    folder = data / "histories" / "us-nsfg"
    files = (folder / f"{survey}_{name}.csv.gz" for name in ("female", "pregnancy"))
    return famsim.ChildLives(famsim.read_histories(next(files), "nsfg", next(files)))


if __name__ == "__main__":
    print(spliced()[0].round(2).to_string())
    for survey in ("2002", "2011_2013"):
        lives = nsfg(Path(sys.argv[1]), survey)
        print(
            survey,
            lives.summary(draws=500).round(2).to_string(),
            lives.checks.to_string(),
            sep="\n",
        )
