"""Invented figures, laid out with the habits of real publishers."""

import io

import numpy as np
import pytest
import xlsxwriter

import famsim

PERSONS = {"Y_LT1": (10, 11), "Y1": (20, 21), "Y2": (30, 31), "Y_OPEN": (400, 410)}
NAMES = {"Y_LT1": "Less than 1 year", "Y1": "1 year", "Y2": "2 years"}
ROWS = [
    (age, NAMES.get(age, "Open-ended age class"), sex, name, persons)
    for age, by_sex in PERSONS.items()
    for (sex, name), persons in zip((("F", "Females"), ("M", "Males")), by_sex, strict=True)
]
EUROSTAT = {
    "tsv": (
        "freq,unit,age,sex,geo\\TIME_PERIOD\t2019 \t2020 ",
        "A,NR,{0},{2},ZZ\t: \t{4} ep",
        "A,NR,Y3,F,ZZ\t5 \t: c\nA,NR,Y1,F,YY\t1 \t1 ",
    ),
    "sdmx 1": (
        "DATAFLOW,LAST UPDATE,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        "ESTAT:X(1.0),01/01/25 23:00:00,A,NR,{0},{2},ZZ,2020,{4},p",
        "ESTAT:X(1.0),01/01/25 23:00:00,A,NR,Y3,F,ZZ,2020,,c",
    ),
    "sdmx 1 with labels": (
        "DATAFLOW,freq,unit,age,sex,geo,TIME_PERIOD,OBS_VALUE",
        "ESTAT:X(1.0),A:Annual,NR:Number,{0}:{1},{2}:{3},ZZ:Utopia,2020,{4}",
        "",
    ),
    "sdmx 2": (
        "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,unit,Unit of measure,age,Age class,sex,Sex,geo,"
        "Geopolitical entity (reporting),TIME_PERIOD,Time,OBS_VALUE,Observation value",
        "dataflow,ESTAT:X(1.0),Persons,NR,Number,{0},{1},{2},{3},ZZ,Utopia,2020,,{4},",
        "",
    ),
    "labels alone": ("TIME,GEO,AGE,SEX,UNIT,Value", "2020,ZZ,{1},{3},Number,{4}", ""),
}


@pytest.mark.parametrize("form", EUROSTAT)
def test_eurostats_open_class_starts_after_the_last_age_with_a_value(read, form):
    header, row, more = EUROSTAT[form]
    content = "\n".join([header, *(row.format(*each) for each in ROWS), more])
    table = read(content, country="ZZ", year=2020).transpose("age", "sex")
    assert table.values.tolist() == [list(each) for each in PERSONS.values()]
    assert table["age_end"].to_series().to_dict() == {0: 1, 1: 2, 2: 3, 3: np.inf}


def test_eurostats_unit_is_honoured_and_never_mixed(read):
    content = "unit,sex,geo,TIME_PERIOD,OBS_VALUE\nTHS_PER,F,ZZ,2020,1.5\nPC,M,ZZ,2020,49"
    assert read(content, where={"unit": "THS_PER"}).item() == 1500
    with pytest.raises(famsim.InputError, match="its rows differ in 'unit'"):
        read(content)


def test_cdc_wonders_totals_codes_and_footer(read):
    content = (
        '"Notes"\t"Ten-Year Age Groups"\t"Ten-Year Age Groups Code"\t"Sex"\t"Sex Code"\tDeaths\n'
        '\t"< 1 year"\t"1"\t"Female"\t"F"\t10\n'
        '\t"1-4 years"\t"1-4"\t"Female"\t"F"\t30\n'
        '\t"Not Stated"\t"NS"\t"Female"\t"F"\t4\n'
        '"Total"\t\t\t"Female"\t"F"\t44\n'
        '"---"\n"Query Parameters:"\n"Year/Month: 2019"\n"---"\n"1. See the notes."\n"2020"'
    )
    assert read(content).values.ravel().tolist() == [11, 33]


@pytest.mark.parametrize(
    "labels",
    [
        ["0-1", "1-5", "5-15", "15 and over"],
        ["Under 1", "1\u20135", "5\u201315", "15+"],
        ["0 to under 1", "1 to under 5", "5 - <15", "15+"],
        ["[0,1)", "[1,5)", "[5,15)", "15+"],
        ["0歳", "1~4歳", "5~14歳", "15歳以上"],
        ["0", "1-4 года", "5-14 лет", "15 лет и старше"],
    ],
)
def test_ages_as_life_tables_and_other_languages_write_them(read, labels):
    table = read("age\tn\n" + "\n".join(f"{label}\t1" for label in labels))
    assert table["age_end"].to_series().to_dict() == {0: 1, 1: 5, 5: 15, 15: np.inf}


def test_one_overlap_among_usual_groups_is_no_sign_of_exact_ages(read):
    with pytest.raises(famsim.InputError, match="'10-14' overlaps"):
        read("age,n\n0-4,1\n5-10,1\n10-14,1\n15+,1")


def merged_header():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Table 3. Persons")
        sheet.merge_range("A2:A3", "Age")
        sheet.merge_range("B2:D2", "Urban")
        sheet.merge_range("E2:G2", "Rural")
        sheet.write_row(2, 1, ["Total", "Male", "Female"] * 2)
        sheet.write_row(3, 0, ["0-4", 3, 1, 2, 7, 3, 4])
        sheet.write_row(4, 0, ["5+", 11, 5, 6, 15, 7, 8])
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        merged_header(),
        "Age,Urban,,Rural,\n,Male,Female,Male,Female\n0-4,1,2,3,4\n5+,5,6,7,8",
        ",Urban,Urban,Rural,Rural\nAge,Male,Female,Male,Female\n0-4,1,2,3,4\n5+,5,6,7,8",
        ",Male,,Female,\nAge,Urban,Rural,Urban,Rural\n0-4,1,3,2,4\n5+,5,7,6,8",
        "Age,Persons,,,\n,Urban,,Rural,\n,M,F,M,F\n0-4,1,2,3,4\n5+,5,6,7,8",
        "Age,Total,,Urban,,Rural,\n,M,F,M,F,M,F\n0-4,4,6,1,2,3,4\n5+,12,14,5,6,7,8",
        "age,urban_male,urban_female,rural_male,rural_female\n0-4,1,2,3,4\n5+,5,6,7,8",
        "age,sex,Urban,Rural,Total\n0-4,m,1,3,4\n0-4,f,2,4,6\n5+,m,5,7,12\n5+,f,6,8,14",
    ],
    ids=range(8),
)
def test_headers_of_several_rows_and_areas_as_columns(read, content):
    table = read(content).sel(residence=["urban", "rural"], sex=["male", "female"])
    assert table.transpose("age", "residence", "sex").values.ravel().tolist() == list(range(1, 9))


def test_two_quantities_by_sex_make_a_life_table(cli, tmp_path):
    (tmp_path / "t.csv").write_text(
        "Age,Deaths,,Population (thousands),\n,Male,Female,Male,Female\n"
        "0,20,10,1,1\n1-4,8,4,4,4\n5+,1000,500,50,50"
    )
    output = cli("life-table", tmp_path / "t.csv", "--sex", "male", "--format", "csv")[1]
    assert [line.split(",")[1] for line in output.splitlines()] == ["mx", "0.02", "0.002", "0.02"]


def test_a_third_place_beside_urban_and_rural_is_not_dropped(read):
    with pytest.raises(famsim.InputError, match="'Town' may be another place"):
        read("age,Urban,Town,Rural\n0,1,2,3\n1,4,5,6")


@pytest.mark.parametrize("years", [1, 700])
def test_person_years_are_not_taken_for_survivors_at_any_size(read, years):
    rows = (f"{1400 + n // 100},{n % 100},100000,99500\n" for n in range(100 * years))
    content = "year,age,lx,Lx\n" + "".join(rows)
    firsts = [read(content, column=name).values.flat[0] for name in ("lx", "Lx", "nLx")]
    assert firsts == [100_000, 99_500, 99_500]
