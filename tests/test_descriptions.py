"""Every NetCDF variable says what it is, and plain xarray reads the same numbers."""

import attrs
import xarray as xr

import famsim
from famsim.scenario.provenance import content_hash


def test_every_file_describes_every_variable(small_scenario, tmp_path):
    planning = famsim.load_scenario("planning-example")
    results = planning.run(planning.base.year + 1)
    famsim.save_base(planning.base, tmp_path / "base.nc")
    famsim.write_results(results, tmp_path / "run", report=False)
    options = {"until": 2001, "workers": 1}
    made = {
        "base.nc": planning.base.to_dataset(),
        "run/results.nc": results,
        "c/comparison.nc": famsim.compare({"a": results}, tmp_path / "c"),
        "e/ensemble.nc": famsim.ensemble(small_scenario, 2, 0, tmp_path / "e", **options),
        "s/sensitivity.nc": famsim.sensitivity(
            small_scenario, ["fertility.tfr"], tmp_path / "s", sobol=8, **options
        ),
    }
    for file, dataset in made.items():
        stored = xr.load_dataset(tmp_path / file)
        xr.testing.assert_equal(stored, dataset)
        for name, variable in stored.variables.items():
            assert variable.attrs["long_name"], name
            assert variable.attrs["units"] not in ("", "unknown"), name
    opened = famsim.open_results(tmp_path / "run")
    xr.testing.assert_identical(opened, results)
    units = {name: opened[name].attrs["units"] for name in ("age", "households", "dwellings_lost")}
    assert units == {"age": "year", "households": "households", "dwellings_lost": "dwellings"}
    reread = famsim.open_base(tmp_path / "base.nc")
    assert content_hash(reread.to_dataset()) == content_hash(planning.base.to_dataset())


@attrs.frozen
class Hospitals(famsim.Observer):
    def observe(self, population, year):
        stay = xr.DataArray([3.0, 9.0], {"ward": ("ward", [1, 2], {"long_name": "floor"})})
        return {
            "stay": stay.assign_attrs(units="days", source="a survey"),
            "beds": xr.Variable("residence", [5.0, 6.0], {"units": "beds"}),
            "waiting_list": 4.0,
        }


def test_a_plugins_own_attributes_are_kept(small_scenario, tmp_path):
    results = small_scenario.with_observer("hospitals", Hospitals()).run(2001)
    famsim.write_results(results, tmp_path, report=False)
    opened = famsim.open_results(tmp_path)
    assert opened["stay"].values.tolist() == [[3, 9]] * 2
    assert {name: opened[name].attrs for name in ("stay", "ward", "beds", "waiting_list")} == {
        "stay": {"long_name": "stay", "units": "days", "source": "a survey"},
        "ward": {"long_name": "floor", "units": "unknown"},
        "beds": {"long_name": "beds", "units": "beds"},
        "waiting_list": {"long_name": "waiting list", "units": "unknown"},
    }
