import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim_usa import DATA
from famsim_usa.derive.tables import DISSOLUTION, derive
from tests.audit import audit


@pytest.fixture(scope="module")
def usa():
    return famsim.load_scenario("usa-2017")


def test_it_runs_without_a_warning_and_names_its_sources(usa):
    results = usa.run()
    audit(results)
    assert results.attrs["warnings"] == ""
    assert all(each.source for each in (*usa.schedules.values(), *usa.measures.values()))


def test_births_follow_the_uns(usa, data):
    un = pd.read_csv(data / "un" / "indicators_annual.csv.gz").query("country_code == 840")
    expected = 1000 * un.set_index("year").loc[2025:2026, "births_thousands"].mean()
    assert usa.run(2026)["events"].sel(year=2025, event="births").sum() == approx(
        expected, rel=0.04
    )


def test_imputed_parity_is_near_the_surveys_own(usa, data):
    women = pd.read_csv(data / "histories/us-nsfg/2011_2013_female.csv.gz").query("ager >= 40")
    reported = women.groupby(women["parity"].clip(upper=5))["wgt2011_2013"].sum()
    imputed = usa.base.data.sel(sex="female", age=slice(45, 49)).sum(
        ["age", "k", "m", "c", "residence"]
    )
    assert (imputed / imputed.sum()).values == approx(reported.values / reported.sum(), abs=0.05)


def test_the_bundled_tables_are_what_the_script_derives(usa, data, tmp_path):
    derive(data, tmp_path)
    assert usa.steps["dissolution"] == DISSOLUTION
    xr.testing.assert_allclose(
        famsim.open_base(tmp_path / "base.nc").data, usa.base.data, atol=1e-3
    )
    for bundled in DATA.glob("*.csv"):
        derived = pd.read_csv(tmp_path / bundled.name)
        pd.testing.assert_frame_equal(derived, pd.read_csv(bundled), rtol=5e-3, atol=1e-4)


def test_marriages_can_be_delayed_past_the_ages_where_only_the_cohabiting_marry():
    usa = famsim.load_scenario("usa-2017")
    delayed = usa.with_measures(first_marriage={"delay": {2017: 0.0, usa.until: 3.0}})
    asked = delayed.run()["measures_asked"].sel(measure="first_marriage.median_age", sexes="female")
    assert asked.max("area")[-2] - asked.max("area")[0] == approx(3 - 3 / (usa.until - 2017))
