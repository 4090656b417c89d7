"""Tables from a run: every breakdown adds up to its total."""

import zipfile
from itertools import combinations

import attrs
import pandas as pd
import pytest
from pytest import approx

import famsim
from famsim.testing import tiny_population

DIMS = {
    "persons": [("residence", "sex", "age", "m", "k", "p", "c"), ("residence", "arrangement")],
    "households": [("residence", "type", "size", "sex", "m", "age"), ("group", "size")],
}


@pytest.mark.parametrize("of", DIMS)
def test_every_breakdown_adds_up_to_the_summary(short_run, of):
    summary = famsim.summary_table(short_run).query("residence == 'total'").set_index("year")
    totals = summary["population" if of == "persons" else of]
    for dims in DIMS[of]:
        for by in (by for count in (0, 1, 2, len(dims)) for by in combinations(dims, count)):
            table = short_run.famsim.query(of, by, ages=[15, 64, 65] if "age" in by else None)
            sums = table.groupby("year")[of].sum()
            assert sums.values == approx(totals[sums.index].values, rel=1e-9), by


def test_a_query_is_a_direct_count(short_run):
    table = famsim.query(
        short_run, "persons", ["age", "k"], ages=[65, 85], m=["widowed"], age=slice(60, None)
    ).set_index(["year", "age", "k"])["persons"]
    assert table.index.unique("age").tolist() == ["60-64", "65-84", "85+"]
    widowed = short_run["population"].sel(snapshot=2003, m="widowed", k="no_parent")
    assert table[2003, "65-84", "no_parent"] == approx(widowed.sel(age=slice(65, 84)).sum().item())
    alone = famsim.query(short_run, "households", group="one_person", year=2003)["households"]
    assert alone.item() == approx(short_run["households"].sel(year=2003, size=1).sum().item())


def test_percentages_and_ratios(short_run):
    shares = famsim.query(short_run, "households", "size", percent=True, total=True)
    assert shares.groupby(["year", "residence"])["percent"].sum().values == approx([100] * 12)
    within = famsim.query(short_run, "persons", ["sex", "m"], percent="m")
    assert within.groupby(["year", "sex"])["percent"].sum().values == approx([100] * 8)
    ages = short_run["persons"].sel(year=2000).sum(["residence", "sex", "m"]).values
    ratios = famsim.query(short_run, "support_ratios").iloc[0]
    assert ratios["per_child"] == approx(ages[15:65].sum() / ages[:15].sum())
    assert ratios["per_elderly"] == approx(ages[15:65].sum() / ages[65:].sum())


@pytest.mark.parametrize(
    ("of", "options", "message"),
    [
        ("person", {}, "Did you mean 'persons'"),
        ("factors", {}, "do not count"),
        ("persons", {"by": ["k", "arrangement"]}, "not counted by arrangement and k"),
        ("persons", {"by": "k", "year": 2001}, "no year 2001"),
        ("persons", {"sex": "women"}, "no sex 'women'"),
        ("persons", {"by": "age", "ages": [0, 95]}, "top age is open"),
        ("persons", {"by": "age", "ages": [65, 15]}, "rising"),
        ("persons", {"ages": 5}, "Add it to `by`"),
        ("persons", {"percent": True}, "Percentages"),
    ],
)
def test_a_bad_query_is_refused(short_run, of, options, message):
    with pytest.raises(famsim.InputError, match=message):
        famsim.query(short_run, of, **options)


def test_the_workbook_adds_up_and_keeps_labels_as_text(small_scenario, tmp_path):
    base = tiny_population(residences=("=1+1", "urban"))
    results = attrs.evolve(small_scenario, base=base, name="=2+2").run()
    for _ in range(2):
        famsim.write_workbook(results, tmp_path / "t.xlsx", ages=30)
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None, engine="calamine")
    assert sheets["About"]["About"][0] == "=2+2"
    for table in (table for table in sheets.values() if "percent" in table):
        sums = table.groupby(["residence", "year"])[list(table.columns[-2:])].sum()
        assert sums["percent"].values == approx([100] * 6)
        parts = sums.loc["=1+1"] + sums.loc["urban"]
        assert sums.loc["total"].iloc[:, 0].values == approx(parts.iloc[:, 0].values)
    with zipfile.ZipFile(tmp_path / "t.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    (tmp_path / "mine.xlsx").write_text("mine")
    with pytest.raises(famsim.InputError, match="not famsim's"):
        famsim.write_workbook(results, tmp_path / "mine.xlsx")
