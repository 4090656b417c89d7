import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import famsim
from famsim.schedules import standards
from scripts.derive_standards import derive

ABRIDGED = [0, 1, *range(5, 90, 5)]


@pytest.fixture
def table_of(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "in.csv").write_text(text)
        code, out, errors = cli("life-table", tmp_path / "in.csv", "--format", "csv", *options)
        return pd.read_csv(io.StringIO(out)) if code == 0 else errors

    return run


def gompertz_survival(age):
    return np.exp(-0.002 * age - 3e-5 / 0.1 * np.expm1(0.1 * age))


def gompertz_groups(ages):
    """Exact rates of the groups, by fine integration, and the exact e0."""
    fine = np.arange(0, 130, 0.001) + 0.0005
    lived = np.add.reduceat(gompertz_survival(fine), np.array(ages) * 1000) / 1000
    return -np.diff(np.append(gompertz_survival(np.array(ages)), 0)) / lived, lived.sum()


def test_box_3_1_is_reproduced(data, table_of):
    box = data / "textbook" / "phg_box3_1_austria1992_males.csv"
    table, printed = table_of(box.read_text()), pd.read_csv(box)
    assert list(table) == ["age", "mx", "qx", "ax", "lx", "Lx", "ex"]
    assert table["ex"].values == approx(printed["ex"].values, abs=6e-4)
    assert table["qx"].values == approx(printed["nqx"].values, abs=2e-6)
    assert table["Lx"].values == approx(printed["nLx"].values, abs=2)
    by_rule = table_of(box.read_text(), "--no-ax", "--sex", "male", "--a0", "coale-demeny")
    assert by_rule["ax"][:2].values == approx(printed["nax"][:2].values, abs=1e-3)
    assert by_rule["ex"][0] == approx(72.889, abs=0.02)


def test_a_constant_rate_gives_its_inverse_at_every_age():
    table = famsim.life_table(range(40, 70), mx=[0.04] * 30)
    assert table["ex"].values == approx(25)
    assert table["lx"].values == approx(1e5 * np.exp(-0.04 * np.arange(30)))


@pytest.mark.parametrize(("ages", "error"), [(range(101), 0.005), (ABRIDGED, 0.02)])
def test_a_known_survival_curve_is_recovered(ages, error):
    rates, expectancy = gompertz_groups(ages)
    assert famsim.life_table(ages, mx=rates)["ex"][0] == approx(expectancy, abs=error)


def test_probabilities_give_back_the_table_of_rates():
    table = famsim.life_table(ABRIDGED, mx=gompertz_groups(ABRIDGED)[0], sex="female")
    last_ax = np.where(table["qx"] == 1, table["ax"], np.nan)
    again = famsim.life_table(ABRIDGED, qx=table["qx"], ax=last_ax, sex="female")
    pd.testing.assert_frame_equal(again, table)
    extended = famsim.life_table(ABRIDGED, qx=table["qx"], sex="female")
    assert extended["ex"][0] == approx(table["ex"][0], abs=0.15)
    assert "Kannisto" in extended.attrs["notes"][0]


@given(
    st.lists(st.sampled_from([0, 1e-9, 0.01, 0.4, 2.0, 1e4]), min_size=19, max_size=19).filter(any),
    st.sampled_from([None, 0.9]),
    st.booleans(),
)
def test_any_rates_give_a_table(rates, ax, single):
    table = famsim.life_table(ABRIDGED, mx=rates, ax=ax and [ax] * 19, single_ages=single)
    assert np.isfinite(table).all(axis=None)
    assert table["qx"].between(0, 1).all()
    assert table["Lx"].sum() / 1e5 == approx(table["ex"][0])


def test_zero_and_fractional_deaths_are_fine(table_of):
    table = table_of("age,deaths,population\n60,0.5,100\n61,0,80\n62,0,0\n63,2.25,9\n64+,0,3")
    assert table["mx"].values == approx([0.005, 0, 0, 0.25, 0.25])
    assert table["ex"].values[-1] == approx(4)


def test_single_ages_keep_each_groups_deaths_and_kannisto_extends_them():
    grouped = famsim.life_table(ABRIDGED, mx=gompertz_groups(ABRIDGED)[0])
    single = famsim.life_table(ABRIDGED, mx=grouped["mx"], single_ages=True).set_index("age")
    assert single["lx"][ABRIDGED].values == approx(grouped["lx"].values)
    assert single["lx"].values == approx(1e5 * gompertz_survival(np.arange(86)), abs=150)
    logistic = 1 / (1 + np.exp(10 - 0.1 * np.arange(111)))
    extended = famsim.life_table(range(86), mx=logistic[:86], extend_to=110)
    assert extended["mx"].values == approx(logistic)


@given(st.lists(st.sampled_from([0, 0.1, 5, 1e6]), min_size=3, max_size=12))
def test_splitting_keeps_totals_and_is_never_negative(totals):
    starts = 5 * np.arange(len(totals))
    single = famsim.split_ages(xr.DataArray(totals, {"age": starts}), end=5 * len(totals))
    assert single.min() >= 0
    assert np.add.reduceat(single.values, starts) == approx(totals, abs=1e-6)


def test_each_sex_gets_its_own_table_and_labels_may_be_ranges(table_of):
    rows = [
        f"{age},{sex},{rate}" for sex, rate in (("F", 20), ("M", 25)) for age in ("55+", "50-54")
    ]
    table = table_of("Age,Sex,mx\n" + "\n".join(rows) + "\nTotal,M,9", "--per", "1000")
    assert table[table["age"] == 55].set_index("sex")["ex"].to_dict() == {"female": 50, "male": 40}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,mx\n0,.1\n1,.1\n2,.1\n4,.1\n5,.1", "line 5, column 'age': '4' leaves a gap"),
        ("age,mx\n0-4,.1\n3-9,.1", "overlaps"),
        ("age,mx\n0,.1\n0,.2", "is there twice"),
        ("age,qx\n0,12\n1,1", "is above 1"),
        ("age,mx\n0,-1\n1,1", "is negative"),
        ("age,sex,mx\n0,1,.1", "Write female or male"),
        ("age,deaths\n0,5", "it needs mx, qx, or deaths and population"),
        ("age,deaths,population\n0,5,9\n1,5,0", "population is 0 at age 1"),
        ("age,mx\n0,0\n1,0", "Nobody dies"),
    ],
)
def test_a_bad_file_is_refused(table_of, text, message):
    assert message in table_of(text)


def test_the_model_tables_are_what_the_script_derives_and_near_the_published(data, tmp_path):
    derive(data, tmp_path)
    for bundled in (standards.DATA / f"{n}.csv" for n in ("fertility", "migration", "mortality")):
        derived = pd.read_csv(tmp_path / bundled.name)
        pd.testing.assert_frame_equal(derived, pd.read_csv(bundled), atol=2e-3)
    published = pd.read_csv(data / "standards" / "model_life_tables_single_age.csv.gz")
    published = published[published["e0"].between(30, 95) & (published["age"] < 100)]
    errors = [
        np.log(standards.model_mortality(family.lower(), np.full(2, e0))[int(sex == "male"), :100])
        - np.log(rows["mx"].values)
        for (family, sex, e0), rows in published.groupby(["type", "sex", "e0"])
    ]
    assert np.abs(errors).mean() < 0.035
    curves = pd.read_csv(data / "standards" / "rogers_castro_un_schedules.csv")
    curves = curves.query("family == 'Male Labor' and mig_sign == 'Inmigration' and age <= 85")
    shares = curves["prop"].values / curves["prop"].sum()
    assert standards.rogers_castro("male_labor", 86).ravel() == approx(shares, abs=2e-4)
