"""A run that is held to another projection's persons by age and sex."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

import famsim
from tests.audit import audit
from tests.test_regional_flows import BIRTH, DEATH, REGIONS, TOP, base, by_region


def scenario_of(start):
    schedules = {
        "mortality": famsim.Rates(by_region(DEATH).isel(residence=0, drop=True), by_cohort=True),
        "fertility": famsim.Rates(by_region(BIRTH).isel(residence=0, drop=True)),
        "first_marriage": famsim.Rates(0.1),
        "leaving_home": famsim.Rates(0.1),
    }
    return famsim.Scenario(start, 2004, schedules)


@pytest.fixture(scope="module")
def free():
    scenario = scenario_of(base())
    return scenario, scenario.run()


def persons(results):
    return results["persons"].sum("m")


def official(results):
    """More young men and children than the run has, and fewer of the old."""
    own = persons(results).sum("residence")
    young_men = (own["sex"] == "male") * (abs(own["age"] - 28) < 8)
    yearly = 0.02 * young_men + 0.01 * (own["age"] < 8) - 0.01 * (own["age"] > 60)
    return own * (1 + yearly * (own["year"] - 2000))


def held(scenario, table):
    return scenario.with_schedules(population_totals=famsim.Counts(table)).run()


def test_a_run_held_to_itself_does_not_change(free):
    scenario, results = free
    again = held(scenario, persons(results).sum("residence"))
    np.testing.assert_allclose(again["population"], results["population"], atol=1e-7)


def test_the_regions_sum_to_the_nation_and_no_couple_is_parted(free):
    scenario, results = free
    wanted = official(results)
    found = held(scenario, wanted)
    np.testing.assert_allclose(persons(found).sum("residence"), wanted, rtol=1e-10)
    audit(found)
    first = found["adjustments"].sel(year=2000).sum("residence")
    gap = (wanted - persons(results).sum("residence")).sel(year=2001)
    assert first.sel(adjustment="persons_added_to_meet_totals") == approx(float(gap.clip(0).sum()))
    removed = first.sel(adjustment="persons_removed_to_meet_totals")
    assert removed == approx(float((-gap).clip(0).sum()))
    assert found["adjustments"].sel(adjustment="partners_left_alone").sum() < 1e-4
    # Each region takes its share of an age's change.
    change = (persons(found) / persons(results)).sel(year=2001, sex="male", age=28)
    assert change.values == approx([1.02] * 3)


def test_each_region_can_have_its_own_totals(free):
    scenario, results = free
    wanted = persons(results) * xr.DataArray([1.0, 1.004, 0.997], {"residence": REGIONS})
    np.testing.assert_allclose(persons(held(scenario, wanted))[1:], wanted[1:], rtol=1e-10)


def test_age_groups_keep_the_runs_own_single_ages():
    scenario = scenario_of(base(famsim.StateSpace(TOP, 2, cohabiting=False)))
    own = persons(scenario.run(2001)).squeeze("residence", drop=True)
    groups = own.groupby(np.minimum(own["age"] // 5 * 5, 60)).sum()
    found = persons(held(scenario, 1.005 * groups)).squeeze("residence").sel(year=2001)
    np.testing.assert_allclose(found, 1.005 * own.sel(year=2001), rtol=1e-10)


def test_it_holds_only_in_the_years_of_the_table(free):
    scenario, results = free
    found = held(scenario, official(results).sel(year=[2002, 2003]))
    added = found["adjustments"].sel(adjustment="persons_added_to_meet_totals").sum("residence")
    assert (added[:-1] > 0).values.tolist() == [False, True, True, False]
    assert "it holds from 2002 to 2003" in found.attrs["notes"]


def test_a_file_or_a_runs_folder_gives_the_totals(free, tmp_path):
    scenario, results = free
    nation = scenario_of(base(famsim.StateSpace(TOP, 2, cohabiting=False))).run()
    nation["persons"] = 6.01 * nation["persons"]
    famsim.write_results(nation, tmp_path / "nation")
    rows = persons(nation).squeeze("residence", drop=True).to_dataframe("persons")
    rows.to_csv(tmp_path / "nation.csv")
    famsim.save_base(scenario.base, tmp_path / "base.nc")
    for source in ("nation", "nation.csv"):
        text = f'base = "base.nc"\nuntil = 2001\nschedules.population_totals.counts = "{source}"'
        (tmp_path / "plan.toml").write_text(text)
        found = famsim.load_scenario(tmp_path / "plan.toml")
        found = found.with_schedules(**scenario.schedules).run()
        assert persons(found)[1].sum() == approx(6.01 / 6 * float(persons(results)[1].sum()))


def test_totals_in_thousands_or_with_an_empty_region_are_refused(free):
    scenario, results = free
    without_south = persons(results).where(results["residence"] != "South", 0.0)
    for table, message in (
        (official(results) / 1000, "thousands"),
        (without_south, "0 persons for South"),
    ):
        with pytest.raises(famsim.InputError, match=message):
            held(scenario, table)


@pytest.mark.parametrize(
    ("cut", "message"),
    [({"year": 2001}, "has no year"), ({"age": slice(15, None)}, "starts at age 15")],
)
def test_a_table_that_cannot_hold_a_population_is_refused(free, cut, message):
    with pytest.raises(famsim.InputError, match=message):
        held(free[0], official(free[1]).sel(cut, drop=True))
