"""The compact tables of every country, and the figures that a country's base is given."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.calibration.un_base import CountryBase
from famsim.calibration.un_choices import latest_observed, nearest_marital_status
from famsim.calibration.un_households import HouseholdFigures
from famsim.core.notes import listening
from famsim.sources.plain.observations import read_one_observation
from famsim.sources.un import bundled, cohort_model
from scripts import derive_countries

JAPAN = famsim.CountryData(None, "Japan")


def test_the_tables_are_small_and_have_nearly_every_country():
    assert sum(file.stat().st_size for file in bundled.DATA.iterdir()) < 8e6
    assert len(pd.read_csv(bundled.DATA / "places.csv")) == 237


@pytest.mark.parametrize("country", ["JPN", "NAM"])
def test_they_are_near_the_uns_own(data, country):
    own, theirs = famsim.CountryData(None, country), famsim.CountryData(data, country)
    misplaced = abs(own.population - theirs.population).sum(["sex", "age"])
    assert (misplaced < 0.02 * theirs.population.sum(["sex", "age"])).all()
    assert abs(own.indicators - theirs.indicators)[["tfr", "e0_male"]].to_array().max() < 0.006
    assert abs(np.log(own.death_rates / theirs.death_rates)).median() < 0.03
    assert abs(own.birth_rates - theirs.birth_rates).sum() < 0.04 * theirs.birth_rates.sum()
    assert abs(own.urban_share - theirs.urban_share).max() < 0.01
    assert list(own.marital_status) == list(theirs.marital_status)
    for year, shares in theirs.marital_status.items():
        assert own.marital_status[year].values == approx(shares.values, abs=1e-4, nan_ok=True)
    assert own.households()["mean_size"].tolist() == approx(
        theirs.households()["mean_size"].tolist(), abs=1e-3
    )


def test_the_script_fits_the_bundled_cohorts(data):
    fitted = derive_countries.fit_cohorts(famsim.CountryData(data, "JPN").population)
    again = cohort_model.every_year(*(fitted[n].values for n in ("first", "infants", "change")))
    assert again == approx(JAPAN.population.values, rel=1e-3)


def test_a_country_starts_at_its_latest_household_figures():
    assert latest_observed(JAPAN) == JAPAN.households()["year"].max() == 2010


def test_a_country_without_a_marital_table_borrows_its_regions_and_says_so():
    with listening(quietly=True) as heard:
        year, shares = nearest_marital_status(famsim.CountryData(None, "Andorra"), 2010)
    assert year is None
    assert shares.sum("m").values == approx(1, abs=0.02)
    assert any("the mean marital status of" in text for text in heard.notes)


def test_a_country_without_rates_says_what_is_missing_and_how_to_give_it(cli, tmp_path):
    code, _, errors = cli("run", "Holy See", "--out", tmp_path / "out")
    assert code == 2
    assert "famsim has no table of" in errors
    assert "--data" in errors


def test_part_of_a_name_is_answered_with_the_codes(cli, tmp_path):
    code, _, errors = cli("run", "Korea", "--out", tmp_path / "out")
    assert code == 2
    assert "KOR for Republic of Korea" in " ".join(errors.split())


def test_any_of_the_users_figures_replace_the_uns_and_the_rest_fill_in():
    chosen = HouseholdFigures.choose(JAPAN, 2010, pd.Series({"elderly_alone": 0.17, "size_1": 0.3}))
    assert chosen.own.values == {"elderly_alone": 0.17, "size_1": 0.3}
    assert chosen.values["mean_size"] == JAPAN.households()["mean_size"].iloc[-1]


def test_the_users_figures_win_and_only_those_of_the_year_are_published():
    with listening(quietly=True) as heard:
        built = CountryBase.build(JAPAN, 2020, pd.Series({"mean_size": 2.1}), None)
    fit = built.synthesis.fit.set_index("margin")
    assert fit.loc["mean_size", ["published", "base"]].tolist() == approx([2.1, 2.1], abs=0.011)
    assert any("they disagree with your own" in text for text in heard.notes)
    marital = fit[fit["source"] == "the UN, 2010"]
    assert len(marital) == 2
    assert marital["published"].isna().all()
    assert marital["assumed"].notna().all()
    assert "marital status is of 2010" in built.age_of_the_evidence()


@pytest.mark.parametrize(
    ("text", "year", "found"),
    [
        ("year,mean_size\n2015,2.3\n2020,2.2\n", None, (2020, 2.2)),
        ("year,mean_size\n2015,2.3\n2020,2.2\n", 2016, (2015, 2.3)),
        ("measure,value\nmean_size,2.2\n", 2020, (2020, 2.2)),
        ("measure,value\nmean_size,2.2\n", None, "say which year"),
        ("measure,value,residence\nmean_size,2.2,rural\n", 2020, "the residence 'rural'"),
        ("year,source,mean_size\n2020,a,2.3\n2020,b,2.2\n", None, "`mean_size` is given twice"),
    ],
)
def test_a_file_of_ones_own_figures(tmp_path, text, year, found):
    (path := tmp_path / "mine.csv").write_text(text)
    if isinstance(found, str):
        with pytest.raises(famsim.InputError, match=found):
            read_one_observation(path, year)
    else:
        assert tuple(read_one_observation(path, year)[["year", "mean_size"]]) == found


def test_the_old_of_a_young_country_do_not_live_alone_because_its_young_do():
    kenya = famsim.CountryData(None, "KEN")
    base = CountryBase.build(kenya, 2009, None, None).synthesis.base
    figures = famsim.household_figures(famsim.Scenario(base, 2009).run()).query(
        "residence == 'all'"
    )
    figures = figures.set_index("measure")["value"]
    assert figures["size_1"] > 0.16 > figures["elderly_alone"]
