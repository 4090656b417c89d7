"""Time and memory of the 60 years of mexico-2010, with every check and observer on."""

import resource
import statistics
import sys
import time
import timeit

import numpy as np

import famsim

RUNS = 5


def main():
    scenario = famsim.load_scenario("mexico-2010")
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        scenario.run()
        seconds.append(time.perf_counter() - start)
    state = scenario.base.data.values.copy()
    other = np.empty_like(state)
    one_pass = min(timeit.repeat(lambda: np.multiply(state, 0.99, out=other), number=100)) / 100
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(f"{state.size:,} cells, {scenario.until - scenario.base.year} years, {RUNS} runs")
    print(
        f"first {seconds[0]:.2f} s, median {statistics.median(seconds):.2f} s, "
        f"slowest {max(seconds):.2f} s"
    )
    print(f"peak memory of the process {peak / 1e6:.0f} MB")
    print(f"one multiplication of the state {one_pass * 1e3:.3f} ms")


if __name__ == "__main__":
    main()
