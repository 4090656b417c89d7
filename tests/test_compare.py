"""Runs side by side, and regions summed."""

import attrs
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.testing import tiny_population

EFFECTS = ["population_size", "age_structure", "living_arrangements"]


@pytest.mark.parametrize("cause", EFFECTS)
def test_a_change_with_one_cause_is_put_down_to_it(short_run, cause):
    first = short_run[["persons", "households_by_marker"]].sel(year=2000, drop=True)
    if cause == "living_arrangements":
        second = first.assign(households_by_marker=first["households_by_marker"] * 1.1)
    else:
        second = first * (2.0 if cause == "population_size" else 1 + first["age"] / 20)
    if cause == "age_structure":
        second = second * first["persons"].sum() / second["persons"].sum()
    both = xr.concat([first, second], pd.Index([2000, 2010], name="year"))
    row = famsim.decompose_households(both).iloc[0]
    change = (second - first)["households_by_marker"].sum().item()
    assert change > 1
    assert row[EFFECTS].tolist() == approx([change * (e == cause) for e in EFFECTS], abs=1e-7)


def test_a_comparison_lists_what_differs_and_its_parts_add_up(small_scenario, short_run, tmp_path):
    other = small_scenario.with_measures(fertility={"tfr": 1.5})
    other = other.replace_step("dissolution", famsim.Dissolution(custody="mother")).run(2002)
    famsim.compare({"a": short_run, "b": other}, tmp_path)
    assert pd.read_csv(tmp_path / "tables/assumptions.csv").values.tolist() == [
        ["measures.fertility.tfr", "2", "1.5"],
        ["steps.dissolution.custody", "split", "mother"],
    ]
    parts = pd.read_csv(tmp_path / "tables/decomposition.csv")
    assert set(parts["end"]) == {2002}
    change = parts["households_end"] - parts["households_start"]
    assert parts[EFFECTS].sum(axis=1).values == approx(change.values)
    with pytest.raises(famsim.InputError, match="not part of a famsim run"):
        famsim.write_results(other, tmp_path)


def test_regions_sum_to_the_run_of_them_together(small_scenario, tmp_path):
    whole = small_scenario.base.to_dataset()
    regions = {
        name: attrs.evolve(
            small_scenario, base=famsim.Population.from_dataset(whole.sel(residence=[name]))
        )
        for name in ("rural", "urban")
    }
    total = famsim.sum_regions(famsim.run_many(regions, workers=2).values())
    # Partners' age gaps and parents' ages are pooled over residences, so it is close, not equal.
    pd.testing.assert_frame_equal(
        famsim.summary_table(total), famsim.summary_table(small_scenario.run()), rtol=1e-4
    )
    famsim.write_results(total, tmp_path)
    with pytest.raises(famsim.InputError, match="differs from the other regions"):
        famsim.sum_regions([total, regions["rural"].run(2001)])


def test_ensembles_sum_draw_by_draw(small_scenario):
    other = attrs.evolve(small_scenario, base=tiny_population(residences=("all",), top_parity=1))
    both = [
        famsim.ensemble(s, 3, seed, workers=1) for seed, s in enumerate((small_scenario, other))
    ]
    total = famsim.sum_regions(both)["indicators"].sel(residence="total")
    parts = sum(each["indicators"].sel(residence="total") for each in both)
    assert total.sel(measure="households").values == approx(parts.sel(measure="households").values)
    alone = parts.sel(measure="one_person_households") / parts.sel(measure="households")
    assert total.sel(measure="size_1").values == approx(alone.values)


def test_a_batch_writes_the_runs_that_work_and_they_sum(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, until in (("north", 2018), ("south", 2018), ("bad", 1900)):
        (tmp_path / f"{name}.toml").write_text(f'extends = "usa-2017"\nuntil = {until}\n')
    code, _, errors = cli(
        "batch", "north.toml", "south.toml", "bad.toml", "--out", "all", "--workers", 1
    )
    assert (code, "bad.toml: `until` is 1900" in errors) == (2, True)
    assert cli("sum", "all/north", "all/south", "--out", "sum")[0] == 0
    north, total = (famsim.open_results(path)["households"] for path in ("all/north", "sum"))
    xr.testing.assert_allclose(total, 2 * north)
    assert "named twice" in cli("sum", "all/north", "all/north", "--out", "sum")[2]
