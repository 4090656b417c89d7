"""Each bundled layout, on invented rows in its publisher's codes."""

import gzip
import re

import pytest
from pytest import approx

import famsim
from tests import rosters
from tests.builders import total
from tests.rosters import by_age, counted, said

tabulate = rosters.tabulate

SILC = "RB010,RB020,RX030,RB030,RB050,RB090,RB220,RB230,RB240,RB240_F,PB190,PB200,RB080"
SILC_FAMILY = [
    "2021,AT,1,101,5,2,,,102,1,1,2,1985",
    "2021,AT,1,102,5,1,,,101,1,5,2,1980",
    "2021,AT,1,103,5,1,102,101,,-2,,,2021",
    "2021,AT,1,104,5,2,102,101,,-2,,,2005",
    "2021,AT,2,201,3,2,,,,-2,4,3,1940",
]
# Name, width, implied decimals, and the records that hold it.
VARIABLES = [
    *(("YEAR", 4, 0, "H"), ("SERIAL", 6, 0, "H P"), ("GQ", 2, 0, "H"), ("PERNUM", 2, 0, "P")),
    *(("PERWT", 8, 2, "P"), ("RELATE", 1, 0, "P"), ("AGE", 3, 0, "P"), ("SEX", 1, 0, "P")),
    ("MARST", 1, 0, "P"),
]
EXTRACT = [
    (2010, 1, 10, 1, 1250, 1, 33, 2, 4),
    (2010, 1, 10, 2, 1250, 3, 0, 1, 0),
    (2010, 2, 21, 1, 75, 5, 91, 2, 4),
]


@pytest.mark.parametrize("name", ["acs", "enigh", "eu-silc", "ipums", "ipums-usa", "nhis"])
def test_a_layout_says_what_was_checked(name):
    assert "against" in famsim.load_layout(name).checked


def test_ipums_unions_and_detailed_relationships(tabulate):
    rows = [
        "SERIAL,PERNUM,PERWT,RELATE,RELATED,AGE,SEX,MARST,MARSTD,URBAN",
        *("1,1,8,1,1000,66,1,2,217,", "1,2,8,2,2100,60,2,2,217,"),
        *("1,3,8,3,3000,35,1,2,220,", "1,4,8,4,4300,30,2,2,220,", "1,5,8,4,4100,4,2,1,100,"),
    ]
    tabulation = tabulate(rows, "ipums")
    assert total(tabulation.base.data, m="married", age=[60, 66]) == 16
    assert total(tabulation.base.data, m="cohabiting", k="two_parents", c=1) == 16
    assert counted(tabulation, "three_generation") == 8
    assert "not checked against a codebook" in said(tabulation)


def test_two_ipums_samples_of_one_year_need_a_choice(tabulate):
    rows = ["SAMPLE,YEAR,SERIAL,PERNUM,PERWT,RELATE,AGE,SEX,MARST"]
    rows += ["32201001,2010,1,1,4,1,30,1,1", "76201001,2010,1,1,9,1,50,2,1"]
    with pytest.raises(famsim.InputError, match=r"2 samples.*--where SAMPLE=32201001"):
        tabulate(rows, "ipums", 2010)
    assert by_age(tabulate(rows, "ipums", 2010, where={"sample": "032201001"})) == {30: 4}


def test_ipums_usa(tabulate):
    rows = [
        "YEAR,SERIAL,GQ,PERNUM,PERWT,RELATE,RELATED,SEX,AGE,MARST,CHBORN",
        *("1990,1,1,1,20,1,101,2,41,4,3", "1990,1,1,2,20,11,1114,1,45,6,0"),
        *("1990,2,1,1,7,1,101,2,70,5,1", "1990,3,4,1,2,12,1270,2,19,6,1"),
    ]
    base = tabulate(rows, "ipums-usa", 1990).base.data
    assert total(base, m="cohabiting", p=2) == 40
    assert total(base, m="widowed", p=0) == 7
    assert total(base, k="collective", m="single") == 2
    with pytest.raises(famsim.InputError, match="needs the layout `ipums-usa`"):
        tabulate(rows, "ipums", 1990)


def test_acs_reads_relp_and_relshipp_alike(tabulate):
    people = ["1,1,9,52,2,3", "1,2,9,55,1,5", "1,3,9,14,1,5", "1,4,9,80,2,2", "2,1,4,20,1,5"]
    codes = {"RELP": [0, 13, 4, 6, 17], "RELSHIPP": [20, 22, 27, 29, 38]}
    for column, relationships in codes.items():
        rows = [f"{row},{code}" for row, code in zip(people, relationships, strict=True)]
        tabulation = tabulate([f"SERIALNO,SPORDER,PWGTP,AGEP,SEX,MAR,{column}", *rows], "acs")
        assert total(tabulation.base.data, m="cohabiting", k="one_parent", c=1) == 18
        assert total(tabulation.base.data, k="collective") == 4


@pytest.mark.parametrize(("first", "persons"), [(2018, 100), (2020, 20), (2021, 20)])
def test_only_a_five_year_acs_file_is_read_whole(tabulate, first, persons):
    rows = [f"{year}HU0000001,1,20,40,2,5,20" for year in range(first, 2023)]
    tabulation = tabulate(["SERIALNO,SPORDER,PWGTP,AGEP,SEX,MAR,RELSHIPP", *rows], "acs", 2022)
    assert total(tabulation.base.data) == persons


@pytest.mark.parametrize(
    ("column", "cells", "ages"),
    [
        ("RX010", [35, 41, 0, 15, 80], [35, 41, 0, 15, 80]),
        ("RB082", [35, "", 0, 15, 80], [35, 41, 0, 15, 80]),
        ("RX020", [35, 40, -1, 15, 80], [35, 40, 0, 15, 80]),
        ("RB081", [35, 40, -1, 15, 80], [35, 40, 0, 15, 80]),
        ("RB070", [9, 2, 1, 12, 1], [35, 41, 0, 15, 80]),
    ],
)
def test_eu_silc_ages(tabulate, column, cells, ages):
    rows = [f"{row},{cell}" for row, cell in zip(SILC_FAMILY, cells, strict=True)]
    tabulation = tabulate([f"{SILC},{column}", *rows], "eu-silc", 2021)
    assert by_age(tabulation) == dict(zip(ages, [5, 5, 5, 5, 3], strict=True))
    assert tabulation.base.space.top_age == 80
    assert total(tabulation.base.data, m="cohabiting", c=2) == 10
    assert total(tabulation.base.data, m="single", k="two_parents") == 10


@pytest.mark.parametrize(("months", "asked"), [([2, 5, 8, 11], 5), ([1, 2, 3, 4], 2)])
def test_eu_silc_counts_ages_at_the_interview_in_months_or_quarters(tabulate, months, asked):
    rows = [f"2021,AT,{n},{n}01,1,2,,,,-2,1,3,1990,{months[n % 4]},{asked}" for n in range(1, 13)]
    assert by_age(tabulate([f"{SILC},RB070,PB100", *rows], "eu-silc", 2021)) == {30: 6, 31: 6}


def test_eu_silc_flags_and_partners_elsewhere(tabulate):
    rows = ["2021,AT,1,101,5,2,,,,-1,2,1,1970", "2021,AT,1,102,5,1,,,,-1,2,1,1968"]
    rows += ["2021,AT,2,201,3,1,,,,-2,1,2,1995"]
    base = tabulate([SILC, *rows], "eu-silc", 2021).base.data
    assert (total(base, m="married"), total(base, m="single")) == (10, 3)


def test_eu_silc_countries_are_not_added(tabulate):
    rows = [SILC, *SILC_FAMILY, "2021,BE,9,901,70,2,,,,-2,1,3,1990"]
    with pytest.raises(famsim.InputError, match=r"AT, BE.*--where RB020=AT"):
        tabulate(rows, "eu-silc", 2021)
    assert by_age(tabulate(rows, "eu-silc", 2021, where={"RB020": "be"})) == {31: 70}


def write_extract(folder, hierarchical=False, line_end="\n"):
    variables = [("RECTYPE", 1, 0, "H P")] * hierarchical + VARIABLES
    described, start = [], 1
    for name, width, decimals, records in variables:
        kind = f'rectype="{records}"' * hierarchical
        place = f'<location StartPos="{start}" EndPos="{start + width - 1}" width="{width}"/>'
        described.append(f'<var ID="{name}" name="{name}" dcml="{decimals}" {kind}>{place}</var>')
        start += width
    (folder / "extract.xml").write_text(
        '<codeBook xmlns="ddi:codebook:2_5"><fileDscr><fileTxt>'
        f'<fileStrc type="{"hierarchical" if hierarchical else "rectangular"}"/>'
        f"</fileTxt></fileDscr><dataDscr>{''.join(described)}</dataDscr></codeBook>"
    )

    def record(person, kind):
        cells = zip(person, VARIABLES, strict=True)
        return kind + "".join(f"{n * (kind in held):0{width}}" for n, (_, width, _, held) in cells)

    lines = []
    for person in EXTRACT:
        kinds = ("HP" if person[3] == 1 else "P") if hierarchical else [""]
        lines += [record(person, kind) + line_end for kind in kinds]
    (folder / "extract.dat.gz").write_bytes(gzip.compress("".join(lines).encode()))
    return folder / "extract.dat.gz"


@pytest.mark.parametrize("hierarchical", [False, True])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_fixed_width_extract(tmp_path, hierarchical, line_end):
    path = write_extract(tmp_path, hierarchical, line_end)
    tabulation = famsim.tabulate(path, famsim.load_layout("ipums"), 2010)
    assert by_age(tabulation) == {0: 12.5, 33: 12.5, 91: 0.75}
    assert total(tabulation.base.data, k="collective") == approx(0.75)


def test_the_advice_on_a_missing_codebook_works(cli, tmp_path):
    command = ("tabulate", write_extract(tmp_path), "--layout", "ipums", "--year", 2010)
    elsewhere = (tmp_path / "extract.xml").rename(tmp_path / "codebook.xml")
    code, _, error = cli(*command)
    assert code == 2
    assert "households,12.5,12.5" in cli(*command, "--ddi", elsewhere, "--format", "csv")[1]
    elsewhere.rename(tmp_path / re.search(r"beside it as (\S+),", error)[1])
    assert "households,12.5,12.5" in cli(*command, "--format", "csv")[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            'EndPos="28"',
            'EndPos="30"',
            "line 1: it has 28 characters, and extract.xml describes 30",
        ),
        ('StartPos="5"', "", "does not say where 'SERIAL' is"),
        ("</codeBook>", "", "not a DDI codebook"),
    ],
)
def test_another_extracts_codebook_is_refused(tmp_path, old, new, message):
    path, ddi = write_extract(tmp_path), tmp_path / "extract.xml"
    ddi.write_text(ddi.read_text().replace(old, new))
    with pytest.raises(famsim.InputError, match=message):
        famsim.tabulate(path, famsim.load_layout("ipums"), 2010)
