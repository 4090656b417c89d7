import gzip
from pathlib import Path

import attrs
import pytest
import xarray as xr
from pytest import approx

import famsim
from tests.builders import SEXES, total

VILLAGE = Path(__file__).parents[1] / "examples" / "village"
ROSTER = (VILLAGE / "roster.csv").read_text()
LAYOUT = (VILLAGE / "layout.toml").read_text()


@pytest.fixture
def tabulate(tmp_path):
    def run(roster=ROSTER, layout=LAYOUT, **options):
        (tmp_path / "people.csv").write_bytes(
            roster if isinstance(roster, bytes) else roster.encode()
        )
        (tmp_path / "layout.toml").write_text(layout)
        name = tmp_path / "layout.toml" if "\n" in layout else layout
        return famsim.tabulate(tmp_path / "people.csv", famsim.load_layout(name), 2020, **options)

    return run


def edited(old, new, text=ROSTER):
    assert old in text
    return text.replace(old, new, 1)


def noted(tabulation, words):
    return tabulation.notes[tabulation.notes["what"].str.contains(words)]["persons"].sum()


def test_each_person_gets_the_right_state(tabulate):
    base = tabulate().base.data
    assert total(base, age=33, sex="male", k="two_parents", m="married", p=1, c=1) == 100
    assert total(base, age=30, sex="female", k="two_parents", m="married", p=1, c=1) == 100
    assert total(base, age=62, k="no_parent", p=3, c=1) == 100
    assert total(base, age=19, k="one_parent") == 120
    assert total(base, age=25, m="cohabiting", c=0) == 80
    assert total(base) == 2410


def test_both_counts_are_those_made_by_eye(tabulate):
    by_eye = [790, 2410 / 790, 150, 160, 80, 300, 100, 0, 0, 80, 420, 100]
    comparison = tabulate().compare()
    assert comparison["direct"].tolist() == approx(by_eye)
    assert comparison.loc["households", "model"] == approx(790, rel=0.05)
    assert comparison.loc["three_generation", "model"] == approx(100)


def test_relationships_alone_give_the_same_base(tabulate):
    xr.testing.assert_equal(tabulate(use_pointers=False).base.data, tabulate().base.data)


def test_pointers_alone_give_the_same_base(tabulate):
    layout = edited('relationship = "relation"\n', "", LAYOUT)
    xr.testing.assert_equal(tabulate(layout=layout).base.data, tabulate().base.data)


def test_the_user_chooses_the_state_space(tabulate):
    base = tabulate(top_age=70, top_parity=2, cohabiting=False).base
    assert base.space == famsim.StateSpace(70, 2, cohabiting=False)
    assert total(base.data, age=70, p=2) == 150
    assert total(base.data, age=25, m="married") == 80


@pytest.mark.parametrize(
    ("extra", "cell", "count", "note"),
    [
        ("7,1,head,f,51,married,,,2,10", {"age": 51, "m": "divorced"}, 10, "no partner present"),
        ("2,2,grandchild,m,7,single,,,,150", {"age": 7, "k": "one_parent"}, 150, "carer"),
        (
            "7,1,head,m,51,married,,2,,10\n7,2,spouse,m,50,married,,1,,10",
            {"age": 50, "sex": "female", "m": "married"},
            10,
            "same-sex",
        ),
    ],
)
def test_what_is_moved_is_reported(tabulate, extra, cell, count, note):
    tabulation = tabulate(f"{ROSTER}{extra}\n")
    famsim.check_invariants(tabulation.base)
    assert total(tabulation.base.data, **cell) == noted(tabulation, note) == count


def test_unequal_weights_in_a_household_keep_the_persons(tabulate):
    base = tabulate(edited("34,married,,1,2,300", "34,married,,1,2,330")).base
    famsim.check_invariants(base)
    assert total(base.data) == approx(2440)


def test_raking_to_ages_keeps_persons_and_households(tabulate):
    header, alone = ROSTER.partition("\n")[0], "{0},1,head,{1},{2},single,,,0,10"
    rows = [
        alone.format(n, *cell)
        for n, cell in enumerate([("f", 20), ("m", 20), ("f", 60), ("m", 70)])
    ]
    target = xr.DataArray(0.0, {"age": range(61), "sex": SEXES}, ["age", "sex"])
    target.loc[20], target.loc[60] = [4, 2], [1, 1]
    base = tabulate("\n".join([header, *rows]), age_sex=target).base.data
    assert [total(base, age=age) for age in (20, 60, 70)] == approx([30, 5, 5], rel=0.01)


def test_an_ipums_extract(tabulate):
    extract = """SERIAL,PERNUM,PERWT,GQ,URBAN,RELATE,AGE,SEX,MARST,MARSTD,MOMLOC,POPLOC,SPLOC,CHBORN
1000,1,10.00,10,1,1,40,1,2,220,0,0,2,99
1000,2,10.00,10,1,2,38,2,2,220,0,0,1,3
1000,3,10.00,10,1,3,12,2,1,100,2,1,0,99
2000,1,20.00,21,2,5,90,2,4,400,0,0,0,98
3000,1,5.00,10,2,1,999,1,1,100,0,0,0,99
"""
    tabulation = tabulate(extract, "ipums")
    base = tabulation.base.data
    assert total(base, residence="rural", m="cohabiting", p=3, c=1) == 20
    assert total(base, residence="urban", k="collective", age=90) == 20
    assert noted(tabulation, "^age") == 5
    assert tabulation.compare().loc["households"].tolist() == approx([15, 15])


@pytest.mark.parametrize(
    "saved",
    [
        gzip.compress(ROSTER.encode()),
        ROSTER.replace("\n", "\r\n").encode("utf-8-sig"),
        ROSTER.replace(",", "\t").encode("utf-16"),
        ROSTER.upper().replace(",", " ; ") + "\n;;;\n",
        "\n".join([ROSTER.splitlines()[0], *reversed(ROSTER.splitlines()[1:])]),
    ],
    ids=["gzip", "windows", "utf-16", "semicolons", "reversed"],
)
def test_ordinary_ways_of_saving_give_the_same_base(tabulate, saved):
    xr.testing.assert_equal(tabulate(saved).base.data, tabulate().base.data)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",age,", ",ages,", "no column 'age'. Did you mean 'ages'"),
        (
            "78,widowed",
            "78,widow",
            r"line 7, column 'marital': 'widow' is not a code.*\[codes.marital\]",
        ),
        ("4,150", "4,-150", "line 7, column 'weight': '-150' is a negative weight"),
        ("4,150", "4,", "line 7, column 'weight': an empty cell is not a number"),
        (
            "19,single,1",
            "19,single,9",
            "line 13, column 'mother': '9' points to nobody.*--drop-broken",
        ),
        ("f,78", "f,780", "line 7, column 'age': '780' is not a whole number from 0 to 125"),
        ("6,2,other", "6,1,other", "line 18, column 'person': '1' numbers a second person"),
        ("6,2,other", "NA,2,other", "line 18, column 'household': 'NA' identifies nobody"),
        ("4,150", "4", "line 7: 9 cell"),
    ],
)
def test_a_bad_roster_is_refused_with_its_place(tabulate, old, new, message):
    with pytest.raises(famsim.InputError, match=f"people.csv.*{message}"):
        tabulate(edited(old, new))


def test_broken_pointers_can_be_dropped(tabulate):
    tabulation = tabulate(edited("19,single,1", "19,single,9"), drop_broken_pointers=True)
    assert noted(tabulation, "pointer to nobody") == 120
    assert total(tabulation.base.data, age=19, k="one_parent") == 120


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weight =", "wieght =", "no setting 'wieght'. Did you mean 'weight'"),
        ('male = "m"', 'male = "f"', "'f' is both"),
        ("non_relative", "nonrelative", "Did you mean 'non_relative'"),
        ('age = "age"', "age = 3", "'age' must be text"),
        ('person = "person"\n', "", "pointers need `person`"),
    ],
)
def test_a_bad_layout_is_refused(tabulate, old, new, message):
    with pytest.raises(famsim.InputError, match=f"layout.toml.*{message}"):
        tabulate(layout=edited(old, new, LAYOUT))


def test_a_base_is_saved_whole(tabulate, tmp_path):
    base = attrs.evolve(tabulate(top_parity=1).base, source="Año 2020")
    famsim.save_base(base, tmp_path / "base.nc")
    opened = famsim.open_base(tmp_path / "base.nc")
    xr.testing.assert_identical(opened.to_dataset(), base.to_dataset())
    assert opened.children_ratio == approx(base.children_ratio)
    with pytest.raises(famsim.InputError, match="not a famsim base"):
        famsim.save_base(base, tmp_path / "people.csv")
