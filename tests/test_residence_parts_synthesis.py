"""A synthetic base from tables by the parts of a residence."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import famsim
from famsim.calibration.by_parts import with_one_residence
from famsim.cli.app import app

SIZES = {("North", "urban"): 3000, ("North", "rural"): 1000, ("West", "urban"): 2000}
SEXES = ("female", "male")


def write(path, columns, rows):
    pd.DataFrame(rows, columns=columns).to_csv(path.with_suffix(".csv"), index=False)
    return [f"--{path.name}", str(path.with_suffix(".csv"))]


def test_dims_of_parts_become_the_residences_that_have_anyone():
    labels = {"region": ["North", "West"], "setting": ["urban", "rural"], "sex": list(SEXES)}
    persons = xr.DataArray([[[1, 2], [3, 4]], [[5, 6], [0, 0]]], labels)
    joined = with_one_residence(persons)
    assert joined["residence"].values.tolist() == ["North/urban", "North/rural", "West/urban"]
    assert joined.sum("sex").values.tolist() == [3, 7, 11]


def test_tables_by_either_part_are_met(tmp_path):
    persons = [
        (*place, sex, age, round(size * np.exp(-((age / 70) ** 4))))
        for place, size in SIZES.items()
        for sex in SEXES
        for age in range(91)
    ]
    statuses = [
        (setting, sex, age, status, share)
        for setting, most in (("urban", 0.6), ("rural", 0.8))
        for sex in SEXES
        for age in range(15, 90, 5)
        for married in [most * min((age - 14) / 16, 1)]
        for status, share in (("married", married), ("single", 1 - married))
    ]
    births = [(n, age, r) for n, r in (("North", 0.11), ("West", 0.09)) for age in range(20, 40)]
    deaths = [(s, age, 0.0005 + 5e-5 * np.exp(0.09 * age)) for s in SEXES for age in range(101)]
    sizes = [("North", "", 2.9), ("West", "", 2.6), ("", "rural", 3.2)]
    arguments = [
        *write(tmp_path / "population", ["region", "setting", "sex", "age", "persons"], persons),
        *write(tmp_path / "marital", ["setting", "sex", "age", "m", "share"], statuses),
        *write(tmp_path / "fertility", ["region", "age", "rate"], births),
        *write(tmp_path / "mortality", ["sex", "age", "rate"], deaths),
        *write(tmp_path / "households", ["region", "setting", "mean_size"], sizes),
        *("--parts", "region,setting", "--year", "2000", "--top-parity", "3"),
    ]
    done = CliRunner().invoke(app, ["synthesize", *arguments, "--out", str(tmp_path / "base.nc")])
    assert done.exit_code == 0, done.output
    base = famsim.open_base(tmp_path / "base.nc")
    assert base.space.residences == ("North/urban", "North/rural", "West/urban")
    forty = base.data.sel(age=slice(40, 44)).sum(["age", "sex", "k", "p", "c"])
    np.testing.assert_allclose(forty.sel(m="married") / forty.sum("m"), [0.6, 0.8, 0.6], atol=0.01)
    results = famsim.Scenario(base, 2000).run()
    for part, label, size in (("region", "North", 2.9), ("setting", "rural", 3.2)):
        found = famsim.indicators(results, by=part).loc[2000, label, "mean_household_size"]
        assert found.item() == pytest.approx(size, rel=0.01)
