import io

import attrs
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import famsim
from benchmarks.sex_balance import percentages
from benchmarks.synthetic_mexico import calibrated, compare, from_margins
from famsim.core.notes import listening
from famsim.results.headship import headship_projection
from tests.audit import audit
from tests.builders import couples, kids, people, population
from tests.published_layouts import write_un_folder


@pytest.fixture(scope="module")
def from_mexicos_margins(mexico, data):
    synthesis = from_margins(mexico, data)
    return synthesis.fit, compare(mexico, calibrated(synthesis.base, data))


def test_mexico_from_its_margins_starts_near_its_rosters_base(from_mexicos_margins):
    fit, figures = from_mexicos_margins
    assert fit["base"].values == approx(fit["published"].values, rel=1e-9, abs=0.002)
    margins, roster = figures[2010, "margins"], figures[2010, "roster"]
    assert margins["households"] == approx(roster["households"], rel=0.001)
    assert margins["elderly_alone"] == approx(roster["elderly_alone"], abs=0.03)


@pytest.mark.xfail(reason="They are 2.5% apart: see docs/validation.md.", strict=True)
def test_mexico_from_its_margins_stays_near_its_rosters_base(from_mexicos_margins):
    households = from_mexicos_margins[1].loc["households"]
    assert households[2030, "margins"] == approx(households[2030, "roster"], rel=0.02)


@pytest.mark.usefixtures("unfitted")
def test_the_command_builds_a_base_that_every_output_calls_synthetic(mexico, cli, tmp_path):
    persons = mexico.base.data.sum(["k", "p", "c", "residence"]).sel(age=slice(89))
    grouped = persons.groupby(persons["age"] // 5 * 5).sum()
    tables = {
        "population": grouped.sum("m"),
        "marital": grouped,
        "fertility": mexico.schedules["fertility"].table.sel(
            year=2010, residence="rural", drop=True
        ),
        "mortality": mexico.schedules["mortality"].table.sel(year=2010, drop=True),
    }
    for name, table in tables.items():
        table.to_dataframe("value").to_csv(tmp_path / f"{name}.csv")
    (tmp_path / "households.csv").write_text("measure,value\nmean_size,3.9\nsize_1,9.7%")
    options = [
        each for name in (*tables, "households") for each in (f"--{name}", tmp_path / f"{name}.csv")
    ]
    out = cli(
        "synthesize", "--year", 2010, *options, "--out", tmp_path / "base.nc", "--format", "csv"
    )[1]
    fit = pd.read_csv(io.StringIO(out), index_col="margin")
    assert fit.loc[["mean_size", "size_1"], "base"].values == approx([3.9, 0.097], abs=0.002)
    cli("init", tmp_path / "s.toml", "--base", tmp_path / "base.nc")
    assert (
        "synthetic"
        in cli("run", tmp_path / "s.toml", "--out", tmp_path / "out", "--until", 2012)[2]
    )
    assert "synthetic" in famsim.open_results(tmp_path / "out").attrs
    assert "synthetic" in (tmp_path / "out" / "tables" / "SYNTHETIC.txt").read_text()


@pytest.mark.usefixtures("unfitted")
def test_a_country_runs_from_the_uns_tables_and_follows_its_population(data, cli, tmp_path):
    code, _, notes = cli(
        "init", tmp_path / "k.toml", "--country", "KEN", "--year", 2010, "--data", data
    )
    assert (code, "Marital status is that of 2008, borrowed" in notes) == (0, True)
    results = famsim.load_scenario(tmp_path / "k.toml").run()
    audit(results)
    un = pd.read_csv(data / "un" / "population_1july_single_age_wide.csv.gz").query(
        "country_code == 404"
    )
    expected = un[un["year"] == 2060].filter(regex=r"a\d+").sum(axis=None)
    assert results["persons"].sel(year=2060).sum() == approx(expected, rel=0.015)


@pytest.mark.usefixtures("unfitted")
@pytest.mark.parametrize(
    ("country", "sex", "status"), [("SEN", "female", "co_wife"), ("QAT", "male", "married_apart")]
)
def test_one_sexs_surplus_stays_married_for_fifty_years(data, country, sex, status):
    tables = famsim.CountryData(data, country)
    scenario = famsim.country_scenario(tables, 2010, by_residence=False).scenario
    steady = scenario.with_measures(behaviour_trends=None)  # the default has divorce rise
    quick = attrs.evolve(steady, observers={"indicators": scenario.observers["indicators"]})
    found = percentages(tables, quick.run()["persons"])
    divorced, surplus = found["divorced"], found.loc[sex, status]
    assert divorced[2010].values == approx(divorced["table"].values, abs=0.02)
    assert (divorced[2060] < divorced["table"] + 1).all()
    assert surplus[2010] > 10
    assert surplus[2060] > surplus[2010] / 2


def test_a_marital_table_with_its_widows_in_another_row_is_left_out(data):
    with listening(quietly=True) as heard:
        assert 2006 not in famsim.CountryData(data, "BFA").marital_status
    assert any("its labels must be wrong (2006)" in text for text in heard)


@pytest.mark.parametrize(
    ("country", "year", "message"),
    [
        ("Kenia", 2010, "Did you mean 'Kenya'"),
        ("KEN", 1950, "is for 1989 to"),
    ],
)
def test_a_country_is_refused_with_the_reason(data, country, year, message):
    with pytest.raises(famsim.InputError, match=message):
        famsim.country_scenario(famsim.CountryData(data, country), year)


def test_the_layouts_that_the_un_publishes_give_the_same_figures(data, tmp_path):
    write_un_folder(data, tmp_path, 4)
    plain, published = (famsim.CountryData(folder, "AFG") for folder in (data, tmp_path))
    for name in ("population", "death_rates", "birth_rates", "urban_share", "indicators"):
        xr.testing.assert_allclose(getattr(published, name), getattr(plain, name))
    for year, shares in published.marital_status.items():
        xr.testing.assert_allclose(shares, plain.marital_status[year])
    assert published.households().values.tolist() == plain.households().values.tolist()


def test_headship_rates_and_errors_by_hand():
    base = population(couples(10, 30, c=1), kids(10, 3), people(30, 30), people(8, 31))
    results = famsim.Scenario(base, 2001).run()
    # The 40 women who turn 31 take the rate of the 8 who were: all live alone.
    assert headship_projection(results)["households"].sel(year=2001).sum(
        ["residence", "type"]
    ).values == approx([40, *[0] * 6])
    observed = pd.DataFrame(
        {
            "year": [2000, 2001, 2001],
            "measure": ["size_1", "size_1", "households"],
            "value": [0.1, 0.75, 50],
        }
    )
    table = famsim.backtest(results, observed)
    assert table["famsim_error"].values == approx([100 * (38 / 48 - 0.75), -4])
    assert table["headship_error"].values == approx([25, -20])


@pytest.mark.usefixtures("unfitted")
def test_a_countrys_backtest_reads_no_later_household_figure(data, cli, tmp_path):
    for path in (data / "un").iterdir():
        (tmp_path / path.name).symlink_to(path)
    households = tmp_path / "household_size_composition_to_2012.csv"
    table = pd.read_csv(households)
    households.unlink()
    table.assign(size_1=table["size_1"].where(table["year"] <= 1990, 50)).to_csv(
        households, index=False
    )
    true, altered = (
        pd.read_csv(
            io.StringIO(cli("backtest", "--country", "CHN", "--data", folder, "--format", "csv")[1])
        )
        for folder in (data, tmp_path)
    )
    assert true["famsim"].equals(altered["famsim"])
    assert not true["observed"].equals(altered["observed"])
