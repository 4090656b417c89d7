"""Every ordinary form of a table gives the clean one's numbers, and a doubtful one is refused."""

import gzip
import io
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xarray as xr
from pytest import approx

import famsim
from tests.test_tabulate import VILLAGE

CLEAN = """\
age,sex,value
0,female,1200.5
1-4,female,4800
5-9,female,6100
10-14,female,5900
15+,female,1234567
0,male,1300.25
1-4,male,5000
5-9,male,6300
10-14,male,6000
15+,male,1200000
"""
FRAME = pd.read_csv(io.StringIO(CLEAN))
WIDE = (
    "Age,Female,Male,Total\nTotal,9,9,9\n<1,1200.5,1300.25,9\n1 - 4,4800,5000,9\n"
    "5\u20139,6100,6300,9\n10 to 14,5900,6000,9\n15 and over,1234567,1200000,9\nUnknown,0,0,0\n"
)
CHINESE = (
    "年龄,男,女\n合计,9,9\n0岁,1300.25,1200.5\n1-4岁,5000,4800\n"
    "5-9岁,6300,6100\n10-14岁,6000,5900\n15岁及以上,1200000,1234567\n"
)


def workbook(frame, **options):
    file = io.BytesIO()
    frame.to_excel(file, engine="xlsxwriter", index=False, **options)
    return file.getvalue()


def replaced(**changes):
    return FRAME.assign(
        age=FRAME["age"].replace({k[1:].replace("_", "-"): v for k, v in changes.items()})
    )


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "    "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234567", "1.234.567"),
    "thousands": CLEAN.replace("1234567", '"1,234,567"')
    .replace("4800", "4 800")
    .replace("6100", '"6,100"'),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles and footnotes": f"Persons by age, 2020\n\n(all regions)\n{CLEAN}\n"
    "Source: census, table 3\n* provisional",
    "empty rows and columns": "\n,,,,\n".join(f",{line}," for line in CLEAN.splitlines()),
    "headers": CLEAN.replace("age,sex,value", " AGE , Sex ,Value "),
    "row order": FRAME.sample(frac=1, random_state=1).to_csv(index=False),
    "row numbers": FRAME.to_csv(),
    "spellings": CLEAN.replace("female", "Women").replace("male", "M"),
    "wide by sex": WIDE,
    "wide by age": FRAME.pivot(index="sex", columns="age", values="value").to_csv(),
    "subtotals": CLEAN + "0-4,female,6000.5\n0-4,male,6300.25\n",
    "eurostat ages": replaced(_0="Y_LT1", _1_4="Y1-4").replace("15+", "Y_GE15").to_csv(index=False),
    "dates": replaced(_1_4="1-Apr", _5_9="5-Sep", _10_14="Oct-14").to_csv(index=False),
    "a total under the first column": CLEAN + "Total,,2472167.75\n",
    "full width": CLEAN.replace("female", "\uff26").replace("4800", "\uff14\uff18\uff10\uff10"),
    "old mac": CLEAN.replace("\n", "\r"),
    "utf-8 mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": WIDE.encode("utf-16"),
    "utf-16 unmarked": WIDE.encode("utf-16-le"),
    "cp1252": f"População por idade\n{WIDE}".encode("cp1252"),
    "gb18030": CHINESE.encode("gb18030"),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": FRAME.to_parquet(),
    "xlsx": workbook(FRAME, startrow=2, startcol=1),
    "xlsx dates": workbook(replaced(_5_9=date(2024, 5, 9), _10_14=date(2014, 10, 1))),
    "large": CLEAN.replace("value", "value,note")
    .replace("5\n", "5,\n")
    .replace("0\n", "0,\n")
    .replace("7\n", f"7,{'x' * 100_000}\n")
    + ",,,\n" * 300_000,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_numbers(read, form):
    table = read(FORMS[form]).sel(sex=["female", "male"]).transpose("sex", "age")
    assert table.values.ravel().tolist() == FRAME["value"].tolist()
    assert table["age_end"].to_series().to_dict() == {0: 1, 1: 5, 5: 10, 10: 15, 15: np.inf}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age;n\n0;1.234\n1;987", r"line 2, column 'n': '1\.234' may be a decimal or"),
        ("age;n\n0;1.5\n1;2,5", "another decimal mark"),
        ("age,n\n0,5%\n1,12", "no per cent sign"),
        ("age,sex,n\n0,1,5\n0,2,6", "need `codes`"),
        ("age,n\n0-4,1\n5-Sep,2\n15-19,3", "line 3.*is a date"),
        ("age,n\n0-4,1\n10-14,2", "skips age 5"),
        ("age,n\n0-4,1\n3-9,2", "overlaps"),
        ("age,n\n0,1\n1,2\n1,3", "line 4.*repeats the age of line 3"),
        ("age,n\n0,1\n1,2\n2", r"line 4: 1 cell under"),
        ("age,Female,Male\n0,1,2\n1,3,x", "line 3, column 'Male': 'x' is not a number"),
        ("age,n,n\n0,1,2", "one column must hold the values"),
        ("country,age,n\nA,0,1\nB,0,2", "Name the `country`: A, B"),
        (b"age,n,r\n0,1,caf\xc3\xa9\n1,2,caf\xe9 ", "line 3: the encoding changes"),
    ],
)
def test_a_doubtful_file_is_refused(read, content, message):
    with pytest.raises(famsim.InputError, match=f"table.*{message}"):
        read(content)


def test_codes_units_and_picks_are_declared(read):
    content = "country,year,sex,rate\nA,2000,1,5\nA,2000,2,7\nA,2001,1,8\nB,2000,1,9"
    table = read(
        content, country="a", year=2000, unit="per 1000", codes={"sex": {"male": 1, "female": 2}}
    )
    assert table.to_series().to_dict() == approx({"male": 0.005, "female": 0.007})
    assert read("age,share\n0,12.5%", unit="percent").item() == 0.125


def test_a_large_file_is_read_alike_and_keeps_its_line_numbers(read):
    rows = "".join(f"{1000 + n // 100},{n % 100},{n}.5\n" for n in range(120_000))
    assert read("A title\nyear,age,n\n" + rows).values.ravel() == approx(np.arange(120_000) + 0.5)
    with pytest.raises(famsim.InputError, match="line 100003, column 'n': 'x'"):
        read("A title\nyear,age,n\n" + rows.replace(",100000.5", ",x"))


LAYOUTS = {
    "hmd/ESP.Mx_1x1.subset.txt": ({"year": 1990}, {"age": 1, "sex": "male"}, 0.000835),
    "hmd/ESP.Exposures_1x1.subset.txt": (
        {"country": "Spain"},
        {"year": 2018, "age": 110, "sex": "female"},
        10.77,
    ),
    "hmd/PRT.Deaths_1x1.subset.txt": ({}, {"year": 1990, "age": 0, "sex": "female"}, 534),
    "hmd/fltper_1x1.notitle.subset.txt": ({}, {"year": 1990, "age": 2, "sex": "female"}, 0.00036),
    "hmd/fltper_1x1.pooled.subset.txt": (
        {"country": "AUS"},
        {"year": 1990, "age": 0, "sex": "female"},
        0.00712,
    ),
    "hmd/mltper_1x1.pooled.subset.txt": ({}, {"year": 2020, "age": 110, "sex": "male"}, 0.75174),
    "hfd/asfrRR.subset.txt": ({"country": "USA", "year": 2020}, {"age": 55}, 0),
    "hfd/mi.AUT1991.transcribed.txt": ({"year": 1991}, {"age": 13, "p": 0}, 0.00005),
    "eurostat/demo_pjan_1_Data.head.csv": ({"year": 2003}, {"age": 0, "sex": "male"}, 103_818),
    "undata/UNdata_Export_20180121_001507260.csv": (
        {"year": 2010},
        {"age": 0, "sex": "male"},
        7_461_199,
    ),
    "undata/UNdata_Export_20190614_062418893.csv": (
        {"year": 2010, "where": {"Area": "Total"}},
        {"age": 15, "sex": "male", "m": "married"},
        28_400,
    ),
    "un-wpp/WPP2019_Period_Indicators_Medium.subset.csv": (
        {"country": "156", "column": "LEx", "year": 1951},
        {"sex": "male"},
        42.54,
    ),
    "un-wpp/WPP2024_Fertility_by_Age5_2019_8countries.resaved.csv": (
        {"country": "NGA"},
        {"age": 20},
        0.212462,
    ),
    "un-wpp/WPP_web_query_NumberDeaths_China_2017.xlsx": (
        {"year": 1990},
        {"age": 0, "sex": "female"},
        2_519_000,
    ),
    "un-wpp/wpp2024_Rpackage_mxF5.subset.txt": (
        {"country": "China"},
        {"year": 1957, "age": 1, "sex": "female"},
        0.02442138,
    ),
    "un-marriage/wmd2012_marital_status.head.csv": (
        {"country": "Afghanistan", "year": 1973},
        {"age": 20, "sex": "male", "m": "single"},
        0.673,
    ),
    "china-nbs/CSYB2006_fertility_by_age_and_order.xls": (
        {"column": "asfr_by_order"},
        {"year": 2005, "age": 49, "order": 2},
        0.00028,
    ),
}


def test_every_publishers_layout_gives_a_figure_read_off_it(data):
    folder = data / "layouts"
    for name, (options, cell, figure) in LAYOUTS.items():
        assert famsim.read_array(folder / name, **options).sel(cell).item() == approx(figure), name
    census = famsim.read_array(folder / "undata/UNdata_Export_20180121_001507260.csv", year=2010)
    assert census.sel(sex="male").sum() == 682_329_104


def test_the_hmds_life_table_is_rebuilt_from_its_rates(data, cli):
    path = data / "layouts" / "hmd" / "fltper_1x1.pooled.subset.txt"
    assert "Give --year" in cli("life-table", path)[2]
    table = pd.read_csv(io.StringIO(cli("life-table", path, "--year", 1990, "--format", "csv")[1]))
    assert table["ex"][0] == approx(80.15, abs=0.01)


def test_a_scenario_takes_publishers_files_as_they_are(data, tmp_path):
    folder = (data / "layouts").as_posix()
    (tmp_path / "s.toml").write_bytes(
        f"""description = "Évora"
        extends = "mexico-2010"
        [schedules.mortality]
        rates = [
            "{folder}/hmd/fltper_1x1.pooled.subset.txt",
            "{folder}/hmd/mltper_1x1.pooled.subset.txt",
        ]
        year = 1990
        [schedules.fertility]
        rates = "{folder}/un-wpp/WPP2024_Fertility_by_Age5_2019_8countries.resaved.csv"
        country = "Nigeria"
        """.encode("cp1252")
    )
    scenario = famsim.load_scenario(tmp_path / "s.toml")
    realised = scenario.run(2011)["measures_realised"].sel(year=2010, area="urban")
    assert scenario.description == "Évora"
    assert realised.sel(measure="mortality.life_expectancy").values[:2] == approx(
        [80.15, 73.98], abs=0.02
    )
    assert realised.sel(measure="fertility.tfr", sexes="both") == approx(
        5 * 0.212462 / 0.21855, rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "rates", "message"),
    [
        ("fertility", {"15-19": 9, "20-24": 9.5, "25-29": 8}, "a TFR of 132.*per 1,000"),
        ("fertility", {"15-19": 90}, "line 2.*above 10.*per 1000"),
        ("mortality", dict.fromkeys(range(80), 0.4), "a life expectancy of 2.5.*per 1,000"),
    ],
)
def test_an_implausible_schedule_is_refused_with_the_likely_cause(tmp_path, name, rates, message):
    pd.Series(rates, name="rate").rename_axis("age").to_csv(tmp_path / "r.csv")
    (tmp_path / "s.toml").write_text(f'extends = "usa-2017"\nschedules.{name}.rates = "r.csv"')
    with pytest.raises(famsim.InputError, match=message):
        famsim.load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("suffix", ["dta", "sav", "xlsx", "parquet"])
def test_a_roster_in_another_form_gives_the_same_base(tmp_path, suffix):
    roster, path = pd.read_csv(VILLAGE / "roster.csv"), tmp_path / f"roster.{suffix}"
    if suffix in ("dta", "sav"):
        codes, names = pd.factorize(roster["sex"])
        write = getattr(pyreadstat, f"write_{suffix}")
        write(
            roster.assign(sex=codes + 7),
            path,
            variable_value_labels={"sex": dict(enumerate(map(str, names), 7))},
        )
    else:
        path.write_bytes(workbook(roster) if suffix == "xlsx" else roster.to_parquet())
    layout = famsim.load_layout(VILLAGE / "layout.toml")
    bases = (
        famsim.tabulate(each, layout, 2020).base.data for each in (path, VILLAGE / "roster.csv")
    )
    xr.testing.assert_equal(*bases)
