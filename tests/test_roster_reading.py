"""Samples, heads, ages and weights, in rosters with a user's own layout."""

import re
from types import ModuleType

import pytest
from pytest import approx

import famsim
from famsim.scenario.registry import LOCAL_PLUGINS
from tests import rosters
from tests.builders import total
from tests.rosters import HEADER, LAYOUT, by_age, counted, said

tabulate = rosters.tabulate

TWO_YEARS = [
    f"{HEADER},year",
    *("1,head,f,30,m,10,2019", "1,spouse,m,31,m,10,2019"),
    *("2,head,f,60,m,7,2020", "2,spouse,m,61,m,7,2020"),
]
SHARED_NUMBER = [
    HEADER,
    *("5,head,m,50,m,10", "5,spouse,f,49,m,10", "5,child,f,12,s,10"),
    *("5,head,m,28,m,10", "5,spouse,f,27,m,10", "5,child,f,1,s,10", "5,child,m,3,s,10"),
]


def with_columns(text):
    return LAYOUT.replace("[codes]", f"{text}\n[codes]")


def refusal(tabulate, *arguments, **options):
    with pytest.raises(famsim.InputError) as refused:
        tabulate(*arguments, **options)
    return str(refused.value)


def test_the_year_picks_its_rows_and_the_base_keeps_the_account(tabulate, tmp_path):
    tabulation = tabulate(TWO_YEARS, with_columns('year = "year"'))
    assert by_age(tabulation) == {60: 7, 61: 7}
    famsim.save_base(tabulation.base, tmp_path / "base.nc")
    kept = "\n".join(famsim.open_base(tmp_path / "base.nc").notes)
    assert "2 of 4 rows, which stand for 20 persons, are left out" in kept
    assert "linked: to a partner by rule (2 rows, 14 persons)" in kept
    assert "unchecked" not in kept  # the user wrote this layout
    assert str(tmp_path) not in kept


def test_a_year_that_the_file_lacks_is_refused(tabulate):
    message = refusal(tabulate, TWO_YEARS, with_columns('year = "year"'), 2021)
    assert "2019, 2020, and not 2021" in message


@pytest.mark.parametrize("second_home", ["1,", "2,"])
def test_years_that_the_layout_does_not_name_are_refused(tabulate, cli, tmp_path, second_home):
    rows = [re.sub("^2,", second_home, row) for row in TWO_YEARS]
    one, both = re.findall(r"--where (\S+)\.", refusal(tabulate, rows))
    assert both == "year=2019,2020"
    files = (tmp_path / "people.csv", "--layout", tmp_path / "layout.toml")
    code, out, _ = cli("tabulate", *files, "--year", 2020, "--where", one, "--format", "csv")
    assert (code, out.splitlines()[1]) == (0, "households,7,7")


def test_samples_are_added_when_all_are_named(tabulate):
    assert counted(tabulate(TWO_YEARS, where={"year": "2019,2020"}), "households") == 17
    assert counted(tabulate(TWO_YEARS, f"where.year = [2019, 2020]\n{LAYOUT}"), "households") == 17


def test_a_year_of_birth_is_not_taken_for_a_samples(tabulate):
    rows = [f"{HEADER},year", "1,head,f,30,m,10,1990", "1,spouse,m,31,m,10,1989"]
    assert counted(tabulate(rows), "one_couple") == 10


def test_picking_part_of_a_household_is_told(tabulate):
    tabulation = tabulate(TWO_YEARS[:3], where={"sex": "f"})
    assert "1 household has rows that 'sex' leaves out" in said(tabulation)


def test_a_couple_of_heads_is_a_couple(tabulate):
    tabulation = tabulate([HEADER, "1,head,f,44,m,9", "1,head,m,47,m,9", "1,child,m,5,s,9"])
    assert total(tabulation.base.data, m="married", c=1) == 18
    assert "second head, as the first head's partner" in said(tabulation)


@pytest.mark.parametrize(("choice", "households"), [(0, 20), (1, 10)])
def test_the_advice_on_second_heads_works(tabulate, choice, households):
    message = refusal(tabulate, SHARED_NUMBER)
    assert "line 5, column 'role': 'head' is a second head" in message
    key = re.findall(r"`(second_heads = .*?)`", message)[choice]
    tabulation = tabulate(SHARED_NUMBER, f"{key}\n{LAYOUT}")
    assert counted(tabulation, "households") == households
    assert total(tabulation.base.data, age=[49, 50], c=1) == 20
    assert total(tabulation.base.data, age=[27, 28], c=2) == 20


def test_a_second_head_with_a_person_number_is_warned_of(tabulate):
    rows = [f"{row},{at or 'n'}" for at, row in enumerate(SHARED_NUMBER)]
    tabulation = tabulate(rows, with_columns('person = "n"'))
    assert "1 household has a second head, first at line 5" in said(tabulation)


@pytest.mark.parametrize(("cell", "age"), [("-1", 0), ("<1", 0), ("85+", 85)])
def test_the_advice_on_a_coded_age_works(tabulate, cell, age):
    rows = [HEADER, "1,head,f,30,w,10", f"1,other,m,{cell},s,10"]
    recode, table = re.search(r"write `(.*?)` under (\S+)", refusal(tabulate, rows)).groups()
    assert by_age(tabulate(rows, f"{LAYOUT}\n{table}\n{recode}")) == {30: 10, age: 10}


def test_infants_listed_as_unknown_are_warned_of(tabulate):
    rows = [HEADER, "1,head,f,30,w,10", "1,child,m,-1,s,10", "1,child,m,6,s,10"]
    layout = f"{LAYOUT}age.unknown = -1\n"
    assert "nobody is aged 0" in said(tabulate(rows, layout))
    assert "also 'unknown'" in refusal(tabulate, rows, f'{layout}[recodes.age]\n"-1" = 0')


@pytest.mark.parametrize(
    ("top", "month", "ages"),
    [
        ("", "", [40, 10, 0]),
        ("", 'birth_month = "month"', [39, 10, 0]),
        ("reference_month = 1", 'birth_month = "month"', [39, 9, 0]),
    ],
)
def test_ages_from_dates_of_birth(tabulate, top, month, ages):
    rows = [
        f"{HEADER},month",
        "1,head,f,1980,w,1,11",
        "1,child,f,2010,s,1,3",
        "1,child,f,2020,s,1,9",
    ]
    layout = top + with_columns(month).replace('age = "age"', 'birth_year = "age"')
    assert by_age(tabulate(rows, layout)) == dict.fromkeys(ages, 1)


def test_a_heap_at_the_highest_age_is_warned_of(tabulate):
    rows = [HEADER, *(f"{age},head,f,{min(age, 75)},w,1" for age in range(60, 100))]
    assert "pass --top-age 75" in said(tabulate(rows))
    assert "--top-age" not in said(tabulate(rows, top_age=75))


@pytest.mark.parametrize(
    ("cell", "scale", "persons"), [("001200", 0.01, 12), ("1500000", 1e-6, 1.5)]
)
def test_implied_decimals_are_warned_of_until_scaled(tabulate, cell, scale, persons):
    rows = [HEADER, f"1,head,f,30,s,{cell}"]
    assert "implied decimals" in said(tabulate(rows))
    for scaled in (
        tabulate(rows, weight_scale=scale),
        tabulate(rows, f"weight_scale = {scale}\n{LAYOUT}"),
    ):
        assert total(scaled.base.data) == approx(persons)
        assert "implied decimals" not in said(scaled)


def test_too_many_residences_are_refused(tabulate):
    codes = "".join(f"place{n} = {n}\n" for n in range(20_000))
    layout = with_columns('residence = "home"') + f"[codes.residence]\n{codes}"
    assert "20,000 residences" in refusal(tabulate, [HEADER, "1,head,f,30,s,1"], layout)


@pytest.mark.parametrize("codes", ['a = "1-9", b = "3-4"', 'a = ["1-9", "2-3"], b = 7'])
def test_codes_that_overlap_are_refused(tabulate, codes):
    layout = with_columns('residence = "home"') + f"residence = {{ {codes} }}"
    assert "is both" in refusal(tabulate, [HEADER, "1,head,f,30,s,1"], layout)


def test_a_large_household_is_linked_and_a_huge_one_refused(tabulate):
    def lodgers(count):
        return [HEADER, *(f"1,other,{'fm'[n % 2]},40,m,1" for n in range(count))]

    tabulation = tabulate(lodgers(300))
    assert total(tabulation.base.data, m="married") == 300
    assert "a private household of 300 persons" in said(tabulation)
    assert "a private household of 1,002 persons" in refusal(tabulate, lodgers(1002))


def test_the_encoding_and_decimal_mark_can_be_named(cli, tmp_path):
    roster, layout = tmp_path / "people.csv", tmp_path / "layout.toml"
    roster.write_text(f"{HEADER.replace(',', ';')}\n1;head;ж;30;s;1,250\n", "koi8-r")
    command = ("tabulate", roster, "--layout", layout, "--year", 2020, "--format", "csv")
    keys = 'encoding = "koi8-r"\ndecimal = "comma"\n'
    layout.write_text(keys + LAYOUT.replace('"f"', '"ж"'), "utf-8")
    assert "households,1.25,1.25" in cli(*command)[1]
    assert "households,1250,1250" in cli(*command, "--decimal", "point")[1]
    assert cli(*command, "--encoding", "cp1251")[0] == 2


def test_a_plugins_layout_without_a_codebook_is_called_unchecked(tabulate, tmp_path, monkeypatch):
    (tmp_path / "theirs.toml").write_text(LAYOUT)
    offers = famsim.hookimpl(lambda: {"theirs": tmp_path / "theirs.toml"})
    plugin = ModuleType("survey")
    plugin.famsim_layouts = offers
    monkeypatch.setitem(LOCAL_PLUGINS, "survey", plugin)
    assert "theirs.toml is unchecked" in said(tabulate(TWO_YEARS[:3], "theirs", 2019))


def test_one_row_is_counted_in_the_singular(tabulate):
    assert "1 row is counted, as 1 person by" in said(tabulate([HEADER, "1,head,f,30,s,1"]))
