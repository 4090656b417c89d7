"""The tables that `famsim downscale` reads, and the folder that it writes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import famsim
from famsim.core.notes import listening
from famsim.results.folders import open_folder
from famsim.testing import tiny_population

EXAMPLE = Path(__file__).parents[1] / "examples" / "small-areas"
SAMPLE = Path(__file__).parent / "downscaled"
AGES = {"0_14": "0-14", "15_39": "15-39", "40_64": "40-64", "65plus": "65+"}
PEOPLE = [f"{sex}_{age}" for sex in ("female", "male") for age in AGES]
WIDE = pd.DataFrame(
    [
        ["007", "urban", 1990, None, None, 20, 31, 22, 5, 21, 30, 20, 4],
        ["Port", "rural", 1990, None, None, 14, 15, 12, 6, 13, 17, 11, 3],
        ["007", "urban", 2000, 64, 16, 22, 35, 26, 7, 23, 33, 25, 5],
        ["Port", "rural", 2000, 32, 4, 11, 14, 13, 8, 12, 15, 12, 4],
    ],
    columns=["area", "parent", "year", "households", "size_1", *PEOPLE],
)
HOMES = WIDE.query("year == 2000")[["area", "parent", "households", "size_1"]]
PERSONS = WIDE.drop(columns=["households", "size_1"])


def long():
    rows = WIDE.melt(list(WIDE)[:5], value_name="population")
    rows[["sex", "age"]] = rows.pop("variable").str.split("_", n=1, expand=True)
    return rows.assign(age=rows["age"].map(AGES))


def years_in_names():
    wide = WIDE.pivot(index=["area", "parent"], columns="year").dropna(axis=1)
    return wide.set_axis([f"{name}_{year}" for name, year in wide], axis=1)


def with_totals():
    rows = long()
    totals = rows.groupby(["area", "parent", "year", "sex"], as_index=False)["population"].sum()
    everyone = rows.groupby(["year", "sex", "age"], as_index=False)["population"].sum()
    return pd.concat([rows, totals.assign(age="All ages"), everyone.assign(area="Total")])


def spread(dim):
    labels = [name for name in ("area", "year", "sex", "age") if name != dim]
    return long().pivot(index=labels, columns=dim, values="population")


def by_size():
    sizes = HOMES.assign(
        **{"1": HOMES["size_1"], "2 or more": HOMES["households"] - HOMES["size_1"]}
    )
    return sizes.melt(["area", "parent"], ["1", "2 or more"], "size", "count")


FORMS = {
    "long": long,
    "years in the names": years_in_names,
    "rows of totals": with_totals,
    "measure and value": lambda: WIDE.melt(list(WIDE)[:3], var_name="measure"),
    "sexes across": lambda: [spread("sex"), HOMES],
    "ages across": lambda: [HOMES, spread("age")],
    "years across": lambda: [HOMES, spread("year")],
    "sizes down": lambda: [PERSONS, by_size()],
    "shares": lambda: [PERSONS, HOMES.assign(size_1=["25%", "12.5%"])],
    "thousands": lambda: [
        PERSONS,
        HOMES.drop(columns="households").assign(**{"Households (thousands)": [0.064, 0.032]}),
    ],
    "other names": lambda: WIDE.assign(hectares=3).rename(
        columns={"area": "District", "parent": "Residence", "size_1": "One-person households"}
        | {name: name.replace("female_", "F").replace("male_", "Men aged ") for name in PEOPLE}
    ),
}


@pytest.fixture(scope="module")
def wanted(short_run):
    return famsim.downscale(short_run, WIDE)


@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same(short_run, wanted, form):
    found = famsim.downscale(short_run, FORMS[form]()).sel(area=wanted["area"])
    xr.testing.assert_allclose(found, wanted, rtol=1e-4, atol=1e-6)
    assert np.allclose(found["households"].sel(year=2000, size=1).sum("type"), [16, 4])


def test_a_table_by_type_and_size_is_met_cell_by_cell(short_run, wanted):
    cells = wanted["households"].sel(year=2000)
    rows = cells.to_dataframe().reset_index().query("households > 0")
    base = famsim.downscale(short_run, [PERSONS, rows])["households"].sel(year=2000)
    assert np.allclose(base, cells, atol=1e-3)


def test_sizes_above_the_runs_last_are_joined(short_run):
    sizes = {"size_1": 10, "size_2_6": 51, "size_7": 2, "size_8": 1}
    rows = pd.DataFrame({"area": "007", "size": list(sizes), "households": list(sizes.values())})
    base = famsim.downscale(short_run, [PERSONS.query("area == '007'"), rows]).sel(year=2000)
    assert np.allclose(base["households"].sum(["area", "type"])[[0, -1]], [10, 3], atol=1e-3)


def test_what_is_not_used_is_told(short_run):
    with listening() as heard:
        famsim.downscale(short_run, WIDE.fillna(9).assign(hectares=3).drop(columns="parent"))
    told = "\n".join(heard.notes)
    for words in ("'hectares' left out", "figures of 1990 are not used", "the run's total"):
        assert words in told


@pytest.mark.parametrize(
    ("areas", "words"),
    [
        (PERSONS, "have no households"),
        (HOMES, "no population by age and sex"),
        (WIDE.rename(columns={"area": "place"}), "no column 'area'"),
        (WIDE.replace("rural", "rurl"), "Did you mean 'rural'"),
        (WIDE.replace("rural", "total"), "for all, or for none"),
        (WIDE.assign(parent=["urban", "urban", "urban", "rural"]), "line 5.*second parent"),
        (WIDE.drop(index=1), "population of 1990 lacks 'Port'"),
        (WIDE.replace(32, None), "No households are given for 'Port'"),
        (WIDE.replace(35, -35), "line 4, column 'female_15_39'.*negative"),
        (WIDE.replace(35, None), "line 4, column 'female_15_39'"),
        (WIDE.replace(64, 6400), "`households` is more than there are people in '007'"),
        (WIDE.replace(16, 160), "`size_1` is more than there are households"),
        (WIDE.drop(columns=["female_0_14", "male_0_14"]), "lacks the ages under 15"),
        (WIDE.drop(columns=PEOPLE[4:]), "lacks one sex"),
        (WIDE.drop(columns="households"), "Give the total too"),
        (WIDE.replace(2000, 1995), "must be a year of the run"),
        (pd.concat([WIDE, WIDE.tail(1)]), "repeats the"),
        ([WIDE, PERSONS], "population of 1990 is given twice"),
        ([WIDE, HOMES.assign(year=2000, households=70)], "given twice, and the two differ"),
        ([PERSONS, HOMES.replace("Port", "Pord")], "Did you mean 'Port'"),
        (long().replace({"female": 2, "male": 1}), "Write female or male. "),
        (long().assign(households=range(32)), "not by age or sex"),
        (WIDE.assign(**{name: WIDE[name] * 1000 for name in PEOPLE}), "Check the units"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_faulty_table_is_refused_with_its_cause(short_run, areas, words):
    with pytest.raises(famsim.InputError, match=words):
        famsim.downscale(short_run, areas)


def test_the_command_writes_a_folder_and_replaces_only_its_own(cli, short_run, wanted, tmp_path):
    run, out, areas = tmp_path / "run", tmp_path / "out", tmp_path / "areas.csv"
    famsim.write_results(short_run, run)
    WIDE.to_csv(areas, index=False)
    assert cli("downscale", run, "--areas", areas, "--out", out)[0] == 0
    code, printed, _ = cli("downscale", run, "--areas", areas, "--out", out, "--every", 2)
    assert code == 0
    assert "2 areas, 2000-2003" in printed
    stored = xr.load_dataset(out / "areas.nc")
    assert np.allclose(stored["households"], wanted["households"])
    assert all({"long_name", "units"} <= set(each.attrs) for each in stored.variables.values())

    cells, summary = (
        pd.read_csv(out / f"tables/{name}.csv").set_index(["year", "area"])
        for name in ("households", "summary")
    )
    sums = cells.groupby(["year", "area"])[["households", "persons"]].sum()
    assert sums.index.unique("year").tolist() == [2000, 2002, 2003]
    summary = summary.loc[sums.index]
    assert np.allclose(sums["households"], summary["households"])
    assert np.allclose(sums["persons"], summary["population"] - summary["collective_population"])

    for words, fault in (
        ((run, "--out", run), "is not part of a famsim downscaling"),
        ((out, "--out", tmp_path / "next"), "it holds small areas"),
        ((run, "--out", out, "--until", 2050), "--until is 2050"),
    ):
        code, _, errors = cli("downscale", "--areas", areas, *words)
        assert code == 2
        assert fault in errors


def test_the_example_keeps_its_base_year_and_has_a_map(mexico, tmp_path):
    tables = [EXAMPLE / "households.csv", EXAMPLE / "population.csv"]
    found = famsim.downscale(
        mexico.run(2011), tables, tmp_path, boundaries=EXAMPLE / "districts.geojson"
    )
    given = pd.read_csv(tables[0], index_col="area")
    base = found["indicators"].sel(year=2010).to_pandas().loc[given.index]
    base[["size_1", "three_generation"]] *= base[["households"]].values
    counts = list(given)[2:]
    assert np.allclose(base[counts], given[counts], atol=1e-3)
    assert "districts.geojson" in (tmp_path / "report.html").read_text("utf-8")


def test_a_stored_folder_opens_and_has_todays_layout(wanted):
    stored = open_folder(SAMPLE, "areas")
    assert {name: each.dims for name, each in stored.items()}.items() <= {
        name: each.dims for name, each in wanted.items()
    }.items()
    assert set(stored["measure"].values) <= set(wanted["measure"].values)
    assert np.allclose(stored["households"].sel(year=2000).sum(["type", "size"]), [64, 32])


def test_a_column_for_each_part_of_the_residence_names_the_parent():
    base = tiny_population(residences=["North/rural", "North/urban"])
    run = famsim.Scenario(base.with_parts("region", "setting"), 2001).run()
    by_parts = WIDE.rename(columns={"parent": "setting"}).assign(region="North")
    whole = WIDE.assign(parent="North/" + WIDE["parent"])
    found, wanted = (famsim.downscale(run, areas, cover="whole") for areas in (by_parts, whole))
    xr.testing.assert_equal(found, wanted)
    with pytest.raises(famsim.InputError, match="has only region"):
        famsim.downscale(run, by_parts.drop(columns="setting"))
