"""Nothing in a table is dropped, shared out or guessed without a word, and advice works."""

import io
import logging
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from pytest import approx

import famsim


def cells(array):
    return array.to_series().dropna().to_dict()


def printed(output):
    return pd.read_csv(io.StringIO(output))["value"].tolist()


@pytest.mark.parametrize("name", ["#2 Ward", "(Islands)", "[East]", "*Coast", "Source", "Note Bay"])
def test_a_last_row_with_a_number_is_data_whatever_it_starts_with(read, name):
    assert cells(read(f"residence,persons\nNorth,10\n{name},12")) == {"North": 10, name: 12}


def test_a_last_row_that_lost_its_value_is_no_footnote(read):
    table = read("residence,sex,persons\nNorth,female,1\nNorth,male,2\nSouth,female,")
    assert table["residence"].values.tolist() == ["North", "South"]


def test_footnotes_titles_and_repeated_headers_are_accounted_for(read):
    table = read("Persons\nage;n\n0;1,5\nage;n\n1;2\nSource: census; 2020\n* provisional")
    assert cells(table) == {0: 1.5, 1: 2}
    assert table.attrs["notes"].splitlines() == [
        "table: 2 rows read (UTF-8, decimal commas, under a title of 1 line).",
        "table: 2 rows (lines 6, 7) left out: footnotes, 'Source: census 2020 * provisional'.",
        "table: 1 row (line 4) left out: repeats of the header, 'age n'.",
    ]


def test_a_script_hears_what_is_left_out_and_not_what_is_routine(read, caplog):
    with caplog.at_level(logging.WARNING, "famsim"):
        read("age,n\n0,1\n1,2\nSource: census")
    assert [message.split(": ")[1] for message in caplog.messages] == ["1 row (line 4) left out"]


PLACES = "residence,age,persons\nNorth,0,100\nNorth,1,300\nSouth,0,200\nSouth,1,100\n"


@pytest.mark.parametrize(
    ("rows", "places", "word"),
    [
        ("All,0,300\nAll,1,400", 2, "totals over residence; sum 700 in 'persons'"),
        ("Sum,0,250\nSum,1,250", 3, "'Sum' is named like a total, but is not"),
        ("Unknown,0,7\nUnknown,1,8", 3, "'Unknown' is kept as a place"),
        ("Total,0,900\nTotal,1,900", 2, "total over residence is 900 in 'persons', but its parts"),
        ("Realm,0,300\nRealm,1,400", 3, "'Realm' equals the sum of the others"),
    ],
)
def test_a_place_is_a_total_only_if_it_is_the_sum(read, rows, places, word):
    table = read(PLACES + rows)
    assert table.sizes["residence"] == places
    assert word in table.attrs["notes"]


def test_a_total_of_more_places_than_are_there_is_refused(read):
    with pytest.raises(famsim.InputError, match="'All' is named like a total, but is more"):
        read(PLACES + "All,0,900\nAll,1,900")


@pytest.mark.parametrize(("rate", "places"), [(0.15, ["a", "b"]), (0.5, ["a", "b", "All"])])
def test_a_rate_is_of_all_places_only_if_it_lies_among_theirs(read, rate, places):
    table = read(f"residence,rate\na,0.1\nb,0.2\nAll,{rate}")
    assert table["residence"].values.tolist() == places


def test_counts_of_unknown_age_and_sex_are_shared_out_within_what_is_known(read):
    table = read(
        "age,sex,deaths\n0,f,10\n1+,f,30\n0,m,20\n1+,m,40\n"
        "Not stated,f,8\n0,unknown,3\nUnknown,unknown,10\nTotal,f,48"
    )
    # Each cell gains its part of the women's 8, of the infants' 3 and of everyone's 10.
    assert cells(table) == approx(
        {
            (0, "female"): 10 + 2 + 1 + 1,
            (0, "male"): 20 + 2 + 2,
            (1, "female"): 30 + 6 + 3,
            (1, "male"): 40 + 4,
        }
    )
    assert "shared out in proportion to the known: 21 in 'deaths'" in table.attrs["notes"]
    assert "parts sum" not in table.attrs["notes"]


def test_a_column_of_unknown_age_is_shared_out_too(read):
    table = read("sex,0-14,15+,Unknown,Total\nf,10,30,4,44")
    assert cells(table.sel(sex="female")) == {0: 11, 15: 33}


def test_a_rate_of_unknown_age_is_left_out(read):
    table = read("age,rate\n0,0.1\n1+,0.2\nUnknown,0.3")
    assert cells(table) == {0: 0.1, 1: 0.2}
    assert "1 row (line 4) left out: of unknown age" in table.attrs["notes"]


def test_a_column_that_is_no_status_is_reported_with_its_sum(read):
    table = read("age,single,married,other\n15-19,5,1,2\n20+,3,4,7")
    assert "'other' left out: it names no marital status; sum 9" in table.attrs["notes"]


def test_groups_are_subtotals_only_beside_their_own_series_single_ages(read):
    content = "year,age,n\n2000,0-1,30\n2000,2+,5\n2010,0,10\n2010,1,20\n2010,2+,6"
    with pytest.raises(famsim.InputError, match="If the groups differ by year, pick one"):
        read(content)
    assert cells(read(content, year=2000)) == {0: 30, 2: 5}


def test_a_status_that_includes_another_is_not_added_to_it(read):
    with pytest.raises(famsim.InputError, match="includes 'divorced'"):
        read("status,n\nSingle,5\nDivorced,2\nDivorced or separated,3")
    table = read("status,n\nSingle,5\nDivorced,2\nSeparated,1")
    assert cells(table) == {"single": 5, "divorced": 3}
    assert "counts 'separated' as divorced" in table.attrs["notes"]


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("age,Population (thousands)\n0,2.5", 2500),
        ("age,persons ('000)\n0,2.5", 2500),
        ("age,population_in_millions\n0,2.5", 2.5e6),
        ('age,"Births per 1,000 women"\n0,2.5', 0.0025),
        ("age,deaths per 100 000\n0,2.5", 2.5e-5),
        ("age,rate (\u2030)\n0,2.5", 0.0025),
        ("age,rate per thousand\n0,2.5", 0.0025),
        ("age,share (%)\n0,2.5", 0.025),
        ("age,share (%)\n0,2.5%", 0.025),
        ("age,males per 100 females\n0,105", 1.05),
        ("age,Male (thousands),Female (thousands)\n0,2.5,2.5", 2500),
        ("age,persons\n,(thousands)\n0,2.5\n1,3", 2500),
        ("Population in thousands\nage,n\n0,2.5", 2500),
        ("age,n\n0,2.5\nUnit: thousands", 2500),
        ("age,unit,n\n0,Thousand persons,2.5", 2500),
        ("A 10 per cent sample of 2.3 million\nage,n\n0,2.5\n1,3\n2,4\n3,5", 2.5),
    ],
)
def test_a_stated_unit_is_honoured(read, content, value):
    assert read(content).values.flat[0] == approx(value)


def test_a_declared_unit_is_applied_once_and_overrules_the_header(read):
    content = "age,rate per 1000\n0,2.5"
    assert read(content, unit="per 1000").item() == approx(0.0025)
    overruled = read(content, "table", column="rate", unit="per person")
    assert overruled.item() == 2.5
    assert "not as per 1000" in overruled.attrs["notes"]


def test_a_titles_unit_is_not_guessed_onto_one_of_several_columns(read):
    table = read("Life table per 100000 born\nage,qx,lx\n0,0.01,100000\n1,1,99000", column="qx")
    assert cells(table) == {0: 0.01, 1: 1}
    assert "no unit is applied" in table.attrs["notes"]


@pytest.mark.parametrize(("mark", "numbers"), [("comma", [1.25, 2.5]), ("point", [1250, 2500])])
def test_a_quoted_comma_is_refused_until_its_meaning_is_given(cli, tmp_path, mark, numbers):
    path = tmp_path / "t.csv"
    path.write_text('age,n\n0,"1,250"\n1,"2,500"')
    code, _, errors = cli("read", path)
    assert code == 2
    assert f"--decimal {mark}" in errors
    assert printed(cli("read", path, "--decimal", mark, "--format", "csv")[1]) == numbers


@pytest.mark.parametrize(("other", "number"), [('"0,5"', 1.25), ("0.5", 1250)])
def test_another_cell_can_show_what_a_quoted_comma_means(read, other, number):
    assert read(f'age,n,rate\n0,"1,250",{other}', column="n").item() == number


def test_coded_totals_are_declared_as_the_refusal_advises(cli, tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("SEX,AGE,POP\n0,0,9\n0,999,9\n1,0,4\n1,999,4\n2,0,5\n2,999,5")
    sexes = ["--sex-code", "male=1", "--sex-code", "female=2", "--sex-code", "total=0"]
    assert "--age-code total=999" in cli("read", path, *sexes)[2]
    output = cli("read", path, *sexes, "--age-code", "total=999", "--format", "csv")[1]
    assert printed(output) == [4, 5]


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1251", ["Новгород", "Казань"]),
        ("cp1250", ["Wrocław", "Białystok", "České Budějovice"]),
        ("cp932", ["北海道", "青森県"]),
        ("cp949", ["경기도", "강원도"]),
        ("cp1252", ["São Paulo", "Köln"]),
        ("gb18030", ["城镇", "乡村"]),
    ],
)
def test_a_code_page_is_recognised_and_shown(read, encoding, places):
    table = read("\n".join(["residence,n", *(f"{each},1" for each in places)]).encode(encoding))
    assert table["residence"].values.tolist() == places
    assert f"is taken for {encoding}" in table.attrs["notes"]


def test_a_rare_code_page_is_named(read):
    content = "residence,n\nКазань,1\nПермь,2".encode("koi8-r")  # noqa: RUF001
    assert list(cells(read(content, encoding="koi8-r"))) == ["Казань", "Пермь"]
    with pytest.raises(famsim.InputError, match=r"no encoding 'russian'.*cp1251"):
        read(content, encoding="russian")


def with_stray_cell(address):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([("age", "n"), (0, 10), (1, 20), (2, 30)]):
            sheet.write_row(row, 0, values)
        sheet.write(address, 7)
    return file.getvalue()


def test_a_stray_cell_is_named_and_the_table_read_or_refused(read):
    table = read(with_stray_cell("XFD2"))
    assert cells(table) == {0: 10, 1: 20, 2: 30}
    assert "XFD2" in table.attrs["notes"]
    with pytest.raises(famsim.InputError, match="the cell XFD1048576 lies far outside"):
        read(with_stray_cell("XFD1048576"))


def test_a_zipped_table_is_read(read):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", "age,n\n0,1\n1,2")
    assert cells(read(file.getvalue())) == {0: 1, 1: 2}


def test_proportions_and_transitions_honour_units(cli, tmp_path):
    rates = []
    for column, scale in (("single", 1), ("single (%)", 100)):
        shares = {"15-19": 0.9, "20-24": 0.6, "25-29": 0.3, "30-34": 0.2}
        rows = [f"{age},f,{share * scale:g}" for age, share in shares.items()]
        (tmp_path / "census").write_text("\n".join([f"age,sex,{column}", *rows]))
        rates.append(famsim.estimate_from_proportions(tmp_path / "census").table["rate"])
    assert rates[0].tolist() == approx(rates[1].tolist())

    (tmp_path / "moves").write_text("age,from,to,rate per 1000\n0,a,b,100\n1,a,b,100")
    output = cli("child-table", tmp_path / "moves", "--at-birth", "a=1", "--format", "csv")[1]
    alive = pd.read_csv(io.StringIO(output)).set_index(["age", "state"])["lx"]
    assert alive[1, "a"] == approx(0.904837, abs=1e-6)  # exp(-0.1)
