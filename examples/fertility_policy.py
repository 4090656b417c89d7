"""China from 2020, with and without an assumed recovery in births. Writes out/policy."""

import famsim

baseline = famsim.load_scenario("china-2020")
recovery = baseline.with_measures(
    fertility={"tfr": {2025: "unchanged", 2040: 1.8}, "source": "Assumed, as an illustration."}
)
runs = famsim.run_many({"baseline": baseline, "recovery": recovery})
comparison = famsim.compare(runs, "out/policy")
print(comparison["indicators"].sel(year=2070, residence="total", measure="households").to_series())
