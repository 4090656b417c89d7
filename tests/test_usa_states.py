import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from benchmarks import states
from famsim.testing import tiny_population
from famsim_usa import DATA
from famsim_usa.derive.states import marital, migration, quarters, scenario
from famsim_usa.derive.states.both import going_on
from famsim_usa.derive.states.tables import StateTables, in_groups
from famsim_usa.derive.states.whole_persons import in_whole_persons
from tests.audit import audit


@pytest.fixture(scope="module")
def usa():
    return famsim.load_scenario("usa-states-2010")


@pytest.fixture(scope="module")
def results(usa):
    return usa.run(2011)


@pytest.fixture(scope="module")
def tables(data):
    return StateTables(data / "us" / "states")


@pytest.fixture(scope="module")
def un(data):
    return famsim.CountryData(data, "USA")


def test_it_runs_without_a_warning_and_names_its_sources(usa, results):
    audit(results)
    assert results.attrs["warnings"] == ""
    assert all(each.source for each in (*usa.schedules.values(), *usa.measures.values()))
    assert {"fertility.tfr", "mortality.life_expectancy"} <= set(usa.uncertainty)
    assert (len(usa.base.space.residences), usa.until, usa.base.synthetic) == (51, 2050, True)
    assert "District of Columbia" in usa.base.space.residences


def test_the_base_has_the_censuss_households(results, data):
    errors = states.errors(results, data, 2010).loc["famsim"]
    assert errors.abs().max(axis=None) < 0.5
    assert results["households"].sel(year=2010).sum() == approx(116_716_291, rel=1e-3)


def test_a_year_has_the_counted_births_deaths_and_moves(results, tables):
    events = results["events"].sel(year=2010)
    events = events.sum([dim for dim in events.dims if dim not in ("event", "residence")])
    for name, counted in (("births", tables.births), ("deaths", tables.deaths.sum(["sex", "age"]))):
        expected = counted.sel(year=[2010, 2011]).values.T @ [0.75, 0.25]
        assert events.sel(event=name).sum() == approx(expected.sum(), rel=0.025)
        assert events.sel(event=name).values == approx(expected, rel=0.06)
    moved = results["flows"].sel(year=2010).sum()
    assert moved == approx(float(tables.movers.sel(year=slice(2010, None)).sum()) / 10, rel=0.05)


@pytest.mark.parametrize("year", [2000, 2010])
def test_group_quarters_and_couples_are_the_censuss(tables, un, year):
    census, persons = tables.census(year), tables.at_census(year)
    inside = (quarters.by_state(tables, year) * persons).sum(["sex", "age"])
    assert inside.values == approx((census["population"] - census["in_households"]).values)
    wives, husbands = marital.by_state(tables, un, year).sel(m="married").sum("age").values.T
    assert wives == approx(husbands, rel=1e-4)
    assert (wives / census["married_couples"].values) == approx(1.06, abs=0.06)


def test_single_ages_after_2010_keep_the_estimates_totals(tables, data):
    rows = pd.read_csv(data / "us/states/population_age_sex_1990_2019.csv.gz")
    utah = rows[rows["State"] == "Utah"].groupby("Yearly July 1st Estimates")["Population"].sum()
    found = migration.on_1_april(tables, 2010).sel(year=2019, residence="Utah").sum()
    assert found == approx(0.25 * utah[2018] + 0.75 * utah[2019])


def test_the_bundled_levels_are_what_the_script_derives(usa, tables, un):
    levels = scenario.levels(tables, un, 2010)
    for name in ("mover_ages", "population_totals", "net_migration"):
        bundled = usa.schedules[name].table
        derived = levels[name].reindex_like(bundled).transpose(*bundled.dims)
        assert bundled.values == approx(derived.values, rel=0.006, abs=0.5 * (name != "mover_ages"))


def test_trends_use_no_decade_after_the_base():
    paces = {1990: {"divorce": 0.01}, 2000: {"divorce": 0.03, "old_with_others": 0.02}}
    assert going_on(paces, 2000) == {"divorce": approx({2000: 1, 2005: 1.0513, 2010: 1.1052}, 1e-4)}
    later = going_on(paces, 2010)
    assert (later["divorce"][2020], later["old_with_others"][2020]) == approx(np.exp([0.2, 0.1]))


def test_the_back_test_has_the_census_of_2010_as_observed():
    observed = pd.read_csv(DATA / "states-2000" / "observed.csv", index_col="residence")
    assert observed.loc["total", "households"] == 116_716_291
    assert observed.drop("total")["households"].sum() == 116_716_291


def test_whole_persons_keep_couples_and_totals():
    base = tiny_population()
    whole = in_whole_persons(base)
    famsim.check_invariants(whole)
    assert (whole.data == whole.data.round()).all()
    assert abs((whole.data - base.data).sum(["age", "p"])).max() <= 0.5 + 1e-9


def test_a_base_is_fitted_to_its_couples_and_grown_children():
    ages = np.arange(71)
    persons = xr.DataArray(
        [1e4 * np.exp(-0.01 * ages)] * 2, {"sex": ["female", "male"], "age": ages}
    )
    married = xr.DataArray([0.1, 0.6, 0.7, 0.7], {"age": [15, 25, 35, 50]})
    by_status = {"single": 0.95 - married, "married": married, "widowed": 0.05 + 0 * married}
    built = famsim.synthesize_base(
        2000,
        persons,
        xr.Dataset(by_status).to_dataarray("m").expand_dims(sex=persons["sex"]),
        xr.DataArray(0.12 * ((ages >= 20) & (ages < 40)), {"age": ages}),
        xr.DataArray(0.001 * np.exp(0.05 * ages), {"age": ages}),
        {"couples": 0.62, "grown_children": 0.15},
        top_parity=2,
    )
    grown = built.base.data.sel(age=slice(18, None))
    at_home = grown.sel(k=["two_parents", "one_parent"]).drop_sel(m="married")
    assert at_home.sum() / grown.sum() == approx(0.15, abs=0.003)
    markers = famsim.Scenario(built.base, 2000).run()["households_by_marker"]
    assert markers.sel(m="married").sum() / markers.sum() == approx(0.62, abs=0.002)


def test_a_nation_must_be_one_residence_with_the_regions_statuses():
    regions = famsim.Scenario(tiny_population(), 2010)
    as_nation = famsim.Calibration(regions, pd.DataFrame(), [])
    with pytest.raises(famsim.InputError, match="with one residence"):
        famsim.calibrate(regions, nation=as_nation)
    wed = attrs.evolve(regions, base=tiny_population(residences=("all",), cohabiting=False))
    with pytest.raises(famsim.InputError, match="Give both the same"):
        famsim.calibrate(regions, nation=attrs.evolve(as_nation, scenario=wed))
    with pytest.raises(famsim.InputError, match="Remove `nation`"):
        famsim.calibrate(regions, nation=as_nation, earlier=regions.base.starting(1995))


def test_a_regions_union_statuses_drift_as_the_nations_do():
    base = tiny_population(top_parity=1, residences=("all",), cohabiting=False, collective=False)
    levels = famsim.Scenario(base, 2010).with_measures(
        fertility={"tfr": 1.8}, mortality={"life_expectancy": 78}
    )
    persons = in_groups(base.data.sum(["k", "p", "c", "residence"]), range(15, 60, 5))
    fit = (persons / persons.sum("m")).rename(m="class").to_dataframe("share").reset_index()
    parting = fit["class"].map({"divorced": 0.04, "married": -0.04}).fillna(0)
    fit = fit.assign(
        topic="union status",
        who=fit["sex"].map({"female": "women", "male": "men"}),
        drift=parting * (fit["age"] >= 35),
    )
    found = famsim.calibrate(levels, nation=famsim.Calibration(levels, fit, []))
    middle_aged = found.scenario.run()["persons"].sel(age=slice(40, 54))
    divorced = middle_aged.sel(m="divorced").sum(["residence", "sex", "age"])
    share = divorced / middle_aged.sum(["residence", "sex", "age", "m"])
    assert share[-1] - share[0] == approx(0.04, abs=0.015)
