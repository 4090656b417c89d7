"""What many regions cost.

Usage: python -m benchmarks.regions command FOLDER
       python -m benchmarks.regions growth

`command` runs `famsim run usa-states-2010` into the folder. `growth` runs copies of one region,
with flows between all of them, for five years.
"""

import resource
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

import famsim
from famsim.core.notes import listening

YEARS = 5


def command(folder):
    began = time.perf_counter()
    run = [sys.executable, "-m", "famsim", "run", "usa-states-2010", "--out", folder]
    subprocess.run(run, check=True, capture_output=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{time.perf_counter() - began:.0f} s, of which {used.ru_utime + used.ru_stime:.0f} on the "
        f"processor, and {used.ru_maxrss / 2**20:.2f} GB"
    )
    for name in ("results.nc", "report.html"):
        print(f"{name}: {(Path(folder) / name).stat().st_size / 1e6:.1f} MB")


def copies(scenario, number):
    """So many regions like the scenario's only one, each of which sends 2% a year to the others."""
    names = [f"region {n}" for n in range(number)]
    stored = scenario.base.to_dataset().isel(residence=[0] * number).assign_coords(residence=names)
    schedules = {
        name: attrs.evolve(own, table=own.table.isel(residence=0, drop=True, missing_dims="ignore"))
        for name, own in scenario.schedules.items()
    }
    rates = np.full((number, number), 0.02 / (number - 1))
    schedules["flows"] = famsim.Rates(xr.DataArray(rates, {"origin": names, "destination": names}))
    base = famsim.Population.from_dataset(stored)
    return attrs.evolve(scenario, base=base, schedules=schedules, until=base.year + YEARS)


def growth():
    one = famsim.load_scenario("usa-2017")
    for number in (6, 12, 24):
        scenario = copies(one, number)
        tracemalloc.start()
        began = time.process_time()
        with listening(quietly=True):
            scenario.run()
        seconds, peak = time.process_time() - began, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{number} regions: {seconds / number:.2f} s and {peak / number / 1e6:.0f} MB each")


if __name__ == "__main__":
    {"command": command, "growth": growth}[sys.argv[1]](*sys.argv[2:])
