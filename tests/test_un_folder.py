import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.calibration.un_choices import urban_share
from famsim.core.notes import listening
from famsim.sources.un.places import list_countries
from tests import un_folders as un

JULY = "WPP2024_PopulationBySingleAgeSex_Medium_1950-2023.csv.gz"
URBAN = "WUP2025-F15-National-Definitions_percPop_by_category.xlsx"


@pytest.fixture
def folder(tmp_path):
    un.population(tmp_path / JULY)
    return tmp_path


def read(folder, name, country="ERW"):
    """A table, and all that was said."""
    with listening(quietly=True) as heard:
        found = getattr(famsim.CountryData(folder, country), name)
        return found() if callable(found) else found, "\n".join(heard)


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("WPP2024_PopulationByAge5GroupSex_Medium.csv", {"ages": un.FIVE}, "single ages"),
        ("a.csv", {"ages": un.FIVE}, "single ages"),
        ("WPP2024_Population1JanuaryBySingleAgeSex.csv", {"scale": 0.9}, "1 January"),
        ("a.csv", {"middle": 0, "scale": 0.9}, "1 January"),
        ("WPP2022_PopulationBySingleAgeSex.csv.zip", {"scale": 0.9}, "revision of 2024"),
        ("WPP2024_PopulationExposureBySingleAgeSex.csv", {"scale": 0.9}, "exposure"),
        ("a.csv", {"scale": 1e5 / un.PERSONS}, "percentages"),
        ("a.csv", {"variant": "High", "scale": 2}, "medium variant"),
    ],
)
def test_a_lookalike_of_the_population_is_named_and_not_merged(folder, name, options, reason):
    un.population(folder / name, years=(2009, 2010, 2011, 2012), **options)
    persons, said = read(folder, "population")
    assert persons["year"].values.tolist() == [2010, 2011]
    assert persons.sel(year=2010, sex="female").values == approx(1000 * un.WOMEN)
    assert any(name in line and reason in line for line in said.splitlines())


@pytest.mark.parametrize("name", ["x.csv", "x.csv.gz", "x.zip", "WPP2024_Fertility_by_Age1.csv"])
def test_periods_join_whatever_the_files_are_called(folder, name):
    un.population(folder / name, years=range(2011, 2040))
    totals = read(folder, "population")[0].sum(["age", "sex"])
    assert totals.values == approx([un.PERSONS] * 30)


@pytest.mark.parametrize(
    ("options", "fault"),
    [({"scale": 1.01}, "different figures for 2010"), ({"ages": [*un.SINGLE[:85], "85+"]}, "age")],
)
def test_files_that_rank_alike_and_disagree_are_refused(folder, options, fault):
    un.population(folder / "other.csv", **options)
    with pytest.raises(famsim.InputError, match=f"{JULY} and other.csv .*{fault}"):
        read(folder, "population")
    (folder / "other.csv").unlink()
    assert read(folder, "population")[0].sel(year=2010).sum() == approx(un.PERSONS)


@pytest.mark.parametrize("options", [{"ages": un.FIVE}, {"middle": 0}, {"variant": "Low"}])
def test_a_second_best_population_is_used_with_a_word(tmp_path, options):
    un.population(tmp_path / "a.csv", **options)
    data = famsim.CountryData(tmp_path, "Erewhon")
    for _ in range(2):  # the second time from the cache
        with listening(quietly=True) as heard:
            assert data.population.sel(year=2010).sum() == approx(un.PERSONS)
        assert any(word in "".join(heard) for word in ("split", "1 January", "'Low'"))


def test_an_update_replaces_only_the_countries_in_it(folder):
    table = pd.read_csv(folder / JULY)
    pd.concat([table, table.assign(LocID=997, ISO3_code="OTH")]).to_csv(folder / JULY, index=False)
    with zipfile.ZipFile(folder / "WPP2024_CSV_files_update.zip", "w") as archive:
        corrected = table.assign(PopFemale=table["PopFemale"] / 2).to_csv(index=False)
        archive.writestr("WPP2024_PopulationBySingleAgeSex_Medium_Update.csv", corrected)
    for country, first in (("ERW", 4500), ("OTH", 9000)):
        assert read(folder, "population", country)[0].sel(sex="female")[0, 0] == approx(first)


def test_complete_life_tables_are_used_once_both_sexes_are_there(folder):
    un.life_table(folder / "abridged.csv", {"Total": 0.5, "Male": 0.04, "Female": 0.03})
    un.life_table(folder / "Complete_Both.csv", {"Total": 0.5}, un.SINGLE)
    un.life_table(folder / "women.csv", {"Female": 0.01}, un.SINGLE)
    rates, said = read(folder, "death_rates")
    assert rates.sel(year=2010, age=52).values == approx([0.03, 0.04])
    assert "women.csv" in said
    assert "Complete_Both.csv" in said
    un.life_table(folder / "men.csv", {"Male": 0.02}, un.SINGLE)
    rates, said = read(folder, "death_rates")
    assert rates.sel(year=2010, age=52).values == approx([0.01, 0.02])
    assert "by single ages: abridged.csv" in said


def test_the_workbooks_of_world_population_prospects(tmp_path):
    def write(title, columns, more=({},)):
        sheets = {
            sheet: [r for m in more for r in un.prospects_rows(variant, years, {**m, **columns})]
            for sheet, variant, years in (
                ("Estimates", "Estimates", range(1950, 2024) if len(more) == 1 else [2023]),
                ("Medium variant", "Medium", [2024]),
                ("High variant", "High", [2024, 2025]),
            )
        }
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.xlsx"
        un.workbook(path, sheets, ["World Population Prospects 2024", f"File 1: {title}"])

    for sex, counts in (("Male", un.MEN), ("Female", un.WOMEN), ("Total", un.MEN + un.WOMEN)):
        write(
            f"{sex} population by single age (thousands)", dict(zip(un.SINGLE, counts, strict=True))
        )
    for sex, rate in (("Male", 0.02), ("Female", 0.01)):
        ages = [{"Age (x)": age, "Age interval (n)": 1} for age in range(101)]
        write(f"{sex} life table", {"Central death rate m(x,n)": rate}, ages)
    write("Age-specific fertility rates (births per 1,000 women)", dict.fromkeys(un.FIVE[3:10], 60))
    write("Births by five-year age group of mother (thousands)", dict.fromkeys(un.FIVE[3:10], 7))
    levels = {
        "Total Fertility Rate (live births per woman)": 2.1,
        "Sex Ratio at Birth (males per 100 female births)": 104,
        "Male Life Expectancy at Birth (years)": 70,
        "Female Life Expectancy at Birth (years)": 75,
        "Net Number of Migrants (thousands)": -2,
    }
    write("Demographic indicators", levels)
    data = famsim.CountryData(tmp_path, "ERW")
    assert data.population.sum(["sex", "age"]).values == approx([un.PERSONS] * 75)
    assert data.death_rates.sel(year=2024, age=30).values == approx([0.01, 0.02])
    assert data.birth_rates.sum("age").values == approx([2.1] * 75)
    assert data.indicators.sel(year=2024).to_array().values == approx([2.1, 75, 70, 1.04, -2000])


def test_files_of_no_use_are_named(folder):
    (folder / "WPP2024_Locations_notes.csv").write_text("Notes,Text\n1,Including the moon.\n")
    (folder / "WUP2025.xlsx").write_bytes(b"PK\x03\x04 cut short")
    persons, said = read(folder, "population")
    assert persons.sel(year=2010).sum() == approx(un.PERSONS)
    assert "WPP2024_Locations_notes.csv" in said
    assert "WUP2025.xlsx: it cannot be read" in said
    assert str(folder) not in said


@pytest.mark.parametrize(("ratio", "said"), [(105, "per 100 girls"), (1.05, "per girl")])
def test_the_unit_of_the_sex_ratio_is_stated(folder, ratio, said):
    un.indicators(folder / "levels.csv", ratio=ratio)
    found, heard = read(folder, "indicators")
    assert found["sex_ratio_at_birth"].item() == approx(1.05)
    assert said in heard


def test_two_revisions_of_different_tables_bring_a_warning(folder):
    un.indicators(folder / "WPP2022_Demographic_Indicators.csv")
    data = famsim.CountryData(folder, "ERW")
    with listening(quietly=True) as heard:
        assert data.population.size
        assert data.indicators["net_migration"].item() == -1500
    assert "2022" in heard.warnings[0]
    assert "2024" in heard.warnings[0]
    assert data.last_estimated == 2021
    assert famsim.CountryData(None, "KEN").last_estimated == 2023


def test_world_marriage_data_2019(folder):
    halves = [
        *un.marriage_rows(1990, ["15-17"], {"Single": 100, "Married": 0, "Widowed": 0}),
        *un.marriage_rows(
            1990, ["18-19", *un.FIVE[4:9]], {"Single": 50, "Married": 50, "Widowed": 0}
        ),
    ]
    rows = [
        *un.marriage_rows(2010, [*un.FIVE[3:15], "75+", "65+"]),
        *un.marriage_rows(2010, un.FIVE[3:10], {"Single": 9, "Married": 90, "Widowed": 1}, "DHS"),
        *un.marriage_rows(2005, statuses={**un.STATUSES, "Divorced or Separated": 8}),
        *un.marriage_rows(2000, statuses={"Single": 20, "Ever married": 80}),
        *halves,
    ]
    others = [{key: row[key] for key in row if key != "MaritalStatus"} for row in rows]
    sheets = {"MARITAL_STATUS_BY_AGE": rows, "EVER_MARRIED": others}
    un.workbook(folder / "m.xlsx", sheets, ["World Marriage Data 2019"])
    tables, said = read(folder, "marital_status")
    assert list(tables) == [1990, 2005, 2010]
    for year in (2005, 2010):
        assert tables[year].sel(sex="male", age=75).values == approx([0.2, 0.6, 0.12, 0.08, 0])
    assert tables[1990].sel(sex="male", age=15, m="married") == approx(0.5 * 2 / 5)
    assert "'ever married' is not one of famsim's statuses (2000)" in said


def test_the_latest_households_are_used_alone_and_without_their_slips(folder):
    old = [un.household_row(1995, 5, "ISO Code"), un.household_row(2005, 4.4, "ISO Code")]
    un.workbook(folder / "old.xlsx", {"HH size and composition 2022": old}, ["Title"])
    new = [un.household_row(2005, 4.0), un.household_row(2017, 0.8)]
    un.workbook(folder / "new.xlsx", {"HH size and composition 2026": new}, ["Title"])
    un.workbook(folder / "aged.xlsx", {"Data": [{**row, "Sex": "Male"} for row in new]})
    rows, said = read(folder, "households")
    expected = np.array([[2005, 4.0, 0.1], [2017, np.nan, 0.1]])
    assert rows[["year", "mean_size", "size_1"]].values == approx(expected, nan_ok=True)
    assert all(words in said for words in ("old.xlsx", "aged.xlsx", "(2017): the mean size"))


@pytest.mark.parametrize("percent", [0.8, 30])
def test_the_urban_percentage_is_told_from_persons_and_growth_rates(folder, percent):
    for name, urban, rural in (("a", 2.5, 0.3), ("b", percent, 100 - percent), ("c", 90, 700)):
        sheets = {"Urban": un.urban_rows(urban), "Rural": un.urban_rows(rural)}
        un.workbook(folder / f"{name}.xlsx", sheets)
    shares, said = read(folder, "urban_share")
    assert shares.values == approx([percent / 100] * 31)
    assert "a.xlsx (Urban), c.xlsx (Urban)" in said


def test_the_urban_database_and_a_plain_table_in_per_cent(folder):
    plain = {"country_code": un.CODE, "year": [2000, 2010], "urban_share": [20, 25]}
    pd.DataFrame(plain).to_csv(folder / "plain.csv", index=False)
    shares, said = read(folder, "urban_share")
    assert shares.values == approx([0.2, 0.25])
    assert "read as per cent" in said
    rows = {**un.PLACE, "Category": ["Urban", "Rural", "Total"], "Year": 2010, "Pop": 5}
    pd.DataFrame({**rows, "percPop": [35, 65, 100]}).to_csv(folder / "db.csv.gz", index=False)
    assert read(folder, "urban_share")[0].values == approx([0.35])


def test_a_fault_in_the_urban_table_is_not_taken_for_its_absence(folder):
    notes = []
    assert urban_share(famsim.CountryData(folder, "ERW"), notes) is None
    assert URBAN in notes[0]
    urban = [{**un.urban_rows(30)[0], 2015: "thirty"}]
    un.workbook(folder / URBAN, {"Urban": urban, "Rural": un.urban_rows(70)})
    with pytest.raises(famsim.InputError, match="'2015': 'thirty' is not a number"):
        urban_share(famsim.CountryData(folder, "ERW"), notes)


def test_the_uns_own_files_agree_with_the_plain_copies(data, tmp_path):
    for path in (data / "layouts").glob("un-*/*"):
        shutil.copy(path, tmp_path)
    women = tmp_path / "wpp2024_Rpackage_mxF5.subset.txt"
    shutil.copy(women, tmp_path / women.name.replace("mxF", "mxM"))
    assert len(list_countries(tmp_path)) == 237
    for country, name, cell in (
        ("CHN", "urban_share", {"year": [1990, 2020]}),
        ("CHN", "death_rates", {"sex": "female"}),
        ("NGA", "birth_rates", {"year": 2019}),
    ):
        own, plain = (read(each, name, country)[0].sel(cell) for each in (tmp_path, data))
        assert own.values == approx(plain.values, rel=1e-3, abs=1e-6)
    levels, said = read(tmp_path, "indicators", "CHN")
    levels = levels.sel(year=1952)
    assert "LOCATIONS.xlsx (" not in said
    assert levels.to_array().values == approx([6.11, 45.29, 42.54, 1.07, -256027 / 5])
