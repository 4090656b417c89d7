"""Tables and measures by a part of the residence, against the same spelt out by whole labels."""

import attrs
import numpy as np
import pytest
import xarray as xr

import famsim
from famsim import Counts, InputError, Probabilities, Rates, Scenario
from famsim.testing import tiny_population

# West has no countryside, and the labels are in no order of either part.
LABELS = ["North/urban", "South/rural", "North/rural", "South/urban", "West/urban"]
REGION, SETTING = zip(*(label.split("/") for label in LABELS), strict=True)
REGIONS = ["North", "South", "West"]
PLAIN = tiny_population(residences=LABELS, top_parity=1, cohabiting=False)
BASE = PLAIN.with_parts("region", "setting")
PERSONS = dict(zip(LABELS, BASE.totals, strict=True))
LEVELS = {"fertility": {"tfr": 1.8}, "mortality": {"life_expectancy": 75}}
EVERYONE = xr.DataArray(np.ones((2, 40)), {"sex": ["female", "male"], "age": np.arange(40)})


def scenario(base=BASE, **schedules):
    return Scenario(base, 2002, schedules).with_measures(**LEVELS)


def by(dim, **values):
    return xr.DataArray(list(values.values()), {dim: list(values)})


def spelt_out(labels, **values):
    return xr.DataArray([values[label] for label in labels], {"residence": LABELS})


def in_base(labels):
    """Each residence's share of the base's persons with its label."""
    whole = [
        sum(n for n, other in zip(BASE.totals, labels, strict=True) if other == own)
        for own in labels
    ]
    return xr.DataArray(BASE.totals / whole, {"residence": LABELS})


def assert_same(one, other):
    np.testing.assert_allclose(one["population"], other["population"], rtol=1e-9, atol=1e-9)


def of_file(folder, text, base=BASE, **files):
    famsim.save_base(base, folder / "base.nc")
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    (folder / "s.toml").write_text(f'base = "base.nc"\nuntil = 2002\n{text}')
    return famsim.load_scenario(folder / "s.toml")


def persons(results, year=2002):
    return results["persons"].sel(year=year).sum(["sex", "m", "age"])


def test_a_slash_alone_makes_no_parts_and_declared_ones_are_stored(tmp_path):
    assert not PLAIN.space.parts
    famsim.save_base(BASE, tmp_path / "base.nc")
    assert famsim.open_base(tmp_path / "base.nc").space == BASE.space
    with xr.open_dataset(tmp_path / "base.nc") as stored:
        assert stored["region"].values.tolist() == list(REGION)
        assert stored.attrs["format_version"] == 1
    assert BASE.with_statuses("married_apart").space.parts == BASE.space.parts


def test_parts_come_from_coordinates_or_from_a_stacked_dim():
    labels = ["Bolzano/Bozen/rural", "Trento/urban"]
    counts = famsim.StateSpace(50, 1, labels).zeros()
    counts = counts.assign_coords(
        setting=("residence", ["rural", "urban"]),
        code=("residence", ["021", "022"]),
        province=("residence", ["Bolzano/Bozen", "Trento"]),
    )
    parts = famsim.Population.from_array(counts, 2000).space.parts
    assert list(parts.items()) == [
        ("province", ("Bolzano/Bozen", "Trento")),
        ("setting", ("rural", "urban")),
    ]
    assert not famsim.Population.from_array(counts.drop_vars("setting"), 2000).space.parts
    stacked = BASE.data.drop_vars("residence").set_index(residence=["region", "setting"])
    assert famsim.Population.from_array(stacked, 2000).space == BASE.space


@pytest.mark.parametrize(
    ("labels", "names", "words"),
    [
        (["A/x"], ("region", "area"), "cannot be named 'area'"),
        (["A/x"], ("region",), "two or more"),
        (["A/x", "B"], ("region", "setting"), "'B' is not written as region/setting"),
        (["A/total"], ("region", "setting"), "is 'total'"),
    ],
)
def test_parts_that_do_not_fit_are_refused(labels, names, words):
    with pytest.raises(InputError, match=words):
        famsim.StateSpace(50, 1, labels, parts=names)


def test_rates_hold_for_each_residence_and_counts_are_shared():
    divorce, marriage = {"urban": 0.03, "rural": 0.01}, {"West": 0.2, "North": 0.1, "South": 0.05}
    coming = {"South": 3.0, "North": 2.0, "West": 1.0}
    short = scenario(
        divorce=Rates(by("setting", **divorce)),
        first_marriage=Rates(by("residence", **marriage)),
        remarriage=Rates(by("setting", **divorce) * by("region", **marriage)),
        immigration=Counts(by("region", **coming) * EVERYONE),
    ).run()
    long = scenario(
        PLAIN,
        divorce=Rates(spelt_out(SETTING, **divorce)),
        first_marriage=Rates(spelt_out(REGION, **marriage)),
        remarriage=Rates(spelt_out(SETTING, **divorce) * spelt_out(REGION, **marriage)),
        immigration=Counts(spelt_out(REGION, **coming) * in_base(REGION) * EVERYONE),
    ).run()
    assert_same(short, long)
    assert short["events"].sel(event="immigrants", year=2000).sum() == pytest.approx(6 * 80)
    assert "'immigration': it is by region, so each number is shared" in short.attrs["notes"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (by("region", North=1, South=1), "no values for region 'West'"),
        (by("region", North=1, South=1, Wets=1), "no region 'Wets'. Did you mean 'West'"),
        (by("residence", North=1, South=1, urban=1), "'urban' stands beside labels of region"),
        (by("region", North=1, South=1, West=1) * by("setting", urban=1, rural=1), "West/rural"),
    ],
)
def test_counts_that_would_be_lost_or_are_missing_are_refused(table, words):
    with pytest.raises(InputError, match=words):
        scenario(immigration=Counts(table * EVERYONE)).run()


def test_files_and_measures_by_either_part(tmp_path):
    rows = [f"{label.replace('/', ',')},{0.01 * (at + 1)}" for at, label in enumerate(LABELS)]
    short = of_file(
        tmp_path,
        """
        parts = ["region", "setting"]
        [schedules]
        divorce = { rates = "divorce.csv" }
        remarriage = { rates = { urban = 0.05, rural = 0.02 } }
        first_marriage = { rates = "marriage.csv" }
        [measures]
        fertility.tfr = { 2000 = { urban = 1.4, rural = 2.0 }, 2002 = { North = 1.5, South = { urban = 1.2, rural = 2.2 }, West = 1.1 } }
        mortality.life_expectancy = { file = "life.csv" }
        immigration.number = { North = 100, South = { female = 30, male = 10 }, West = 0 }
        """.replace("North = 100", "North = { female = 60, male = 40 }"),  # noqa: E501
        PLAIN,
        divorce="\n".join(["Region,area,rate", *rows]),
        marriage="year,Urban,Rural\n2000,0.1,0.2\n",
        life="region,e0\nWest,70\nNorth,80\nSouth,75\n",
    )
    tfr = xr.concat(
        [
            spelt_out(SETTING, urban=1.4, rural=2.0),
            xr.DataArray([1.5, 2.2, 1.5, 1.2, 1.1], {"residence": LABELS}),
        ],
        "year",
    ).assign_coords(year=[2000, 2002])
    women, men = (spelt_out(REGION, North=n, South=s, West=0) for n, s in ((60, 30), (40, 10)))
    long = scenario(
        PLAIN,
        divorce=Rates(xr.DataArray(0.01 * np.arange(1, 6), {"residence": LABELS})),
        remarriage=Rates(spelt_out(SETTING, urban=0.05, rural=0.02)),
        first_marriage=Rates(spelt_out(SETTING, urban=0.1, rural=0.2)),
    ).with_measures(
        fertility={"tfr": tfr},
        mortality={"life_expectancy": spelt_out(REGION, West=70, North=80, South=75)},
        immigration={"number": {"female": women * in_base(REGION), "male": men * in_base(REGION)}},
    )
    results = short.run()
    assert_same(results, long.run())
    assert "`immigration.number`: it is by region" in results.attrs["notes"]


def test_a_files_totals_over_a_part_are_not_counted(tmp_path):
    cells = {"North,urban": 10, "North,rural": 5, "North,Total": 15, "South,urban": 2}
    cells |= {"South,rural": 1, "West,urban": 4, "Total,urban": 16, "Total,Total": 22}
    rows = [f"{cell},{sex},25,{n}" for cell, n in cells.items() for sex in ("female", "male")]
    text = 'schedules.immigration = { counts = "in.csv" }'
    loaded = of_file(tmp_path, text, **{"in": "\n".join(["region,setting,sex,age,persons", *rows])})
    came = loaded.run(2001)["events"].sel(event="immigrants", year=2000).sum("sex")
    np.testing.assert_allclose(came, [20, 2, 10, 4, 8])


@pytest.mark.parametrize(
    ("group", "value", "words"),
    [
        ("fertility", {"tfr": {"North": 1.5, "South": 2}}, "no value for 'West'"),
        ("fertility", {"tfr": {"urban": 1.5, "rurall": 2}}, "Did you mean 'rural'"),
        ("fertility", {"tfr": {"urban": {"urban": 1, "rural": 2}, "rural": 2}}, "setting twice"),
        ("immigration", {"number": {"urban": "unchanged", "rural": 2}}, "of all together"),
        ("immigration", {"number": {2000: 5, 2002: {"urban": 1, "rural": 2}}}, "mixes totals"),
        ("urban", {"share": {"urban": 0.5, "rural": 0.6}}, "differs within North"),
    ],
)
def test_measures_by_a_part_that_make_no_sense_are_refused(group, value, words):
    with pytest.raises(InputError, match=words):
        scenario().with_measures(immigration={"number": 9}).with_measures(**{group: value}).run()


def test_a_label_of_two_parts_must_say_which():
    base = tiny_population(residences=["a/a", "a/b", "b/a", "b/b"], top_parity=1).with_parts(
        "one", "other"
    )
    with pytest.raises(InputError, match="Write a/total or total/a"):
        scenario(base).with_measures(fertility={"tfr": {"a": 1, "b": 2}}).run(2000)
    results = (
        scenario(base).with_measures(fertility={"tfr": {"total/a": 1, "total/b": 2}}).run(2001)
    )
    asked = results["measures_asked"].sel(measure="fertility.tfr", year=2000, sexes="both")
    assert asked.values[:4].tolist() == [1, 2, 1, 2]


def test_totals_by_region_hold_and_leave_the_runs_own_split(tmp_path):
    own = scenario().with_measures(mortality={"life_expectancy": {"urban": 80, "rural": 55}})
    free = own.run(2001)["persons"].sum("m")
    official = free.groupby("region").sum() * by("region", North=1.01, South=0.99, West=1.0)
    held = own.with_schedules(population_totals=Counts(official)).run(2001)
    found = held["persons"].sum("m").sel(year=2001)
    factors = spelt_out(REGION, North=1.01, South=0.99, West=1.0)
    np.testing.assert_allclose(found, free.sel(year=2001) * factors, rtol=1e-9)

    regions = scenario(tiny_population(residences=["West", "South", "North"], top_parity=1)).run(
        2001
    )
    famsim.write_results(regions, tmp_path / "run", report=False)
    held = of_file(tmp_path, 'schedules.population_totals = { counts = "run" }')
    held = held.with_measures(**LEVELS).run(2001)
    sums = persons(held, 2001).groupby("region").sum()
    np.testing.assert_allclose(sums, persons(regions, 2001).sel(residence=REGIONS), rtol=1e-9)


def flows_by(results, labels):
    """[origin, destination] in the first year, summed directly."""
    names = list(dict.fromkeys(sorted(labels)))
    member = np.array([[label == name for label in labels] for name in names], float)
    return member @ results["flows"].sel(year=2000).values @ member.T


def test_rates_between_regions_are_those_between_residences_of_one_setting():
    rates = xr.DataArray(
        [[0, 0.02, 0.01], [0.03, 0, 0], [0.01, 0.02, 0]],
        {"origin": REGIONS, "destination": REGIONS},
    )
    whole = xr.DataArray(np.zeros((5, 5)), {"origin": LABELS, "destination": LABELS})
    for origin, region, setting in zip(LABELS, REGION, SETTING, strict=True):
        for to in REGIONS:
            destination = "West/urban" if to == "West" else f"{to}/{setting}"
            whole.loc[origin, destination] = rates.loc[region, to].item()
    results = scenario(flows=Rates(rates)).run()
    assert_same(results, scenario(PLAIN, flows=Rates(whole)).run())
    assert "West has no setting rural" in results.attrs["notes"]


def test_counts_between_regions_hold_in_every_year_and_movers_keep_their_setting(tmp_path):
    text = 'schedules.flows = { counts = "flows.csv" }'
    matrix = "from,North,South,West\nNorth,,90,0\nWest,20,0,\n"
    results = of_file(tmp_path, text, flows=matrix).run()
    np.testing.assert_allclose(flows_by(results, REGION), [[0, 90, 0], [0, 0, 0], [20, 0, 0]], 1e-3)
    between = flows_by(results, SETTING)
    assert between[0, 1] == between[1, 0] == 0
    assert between[0, 0] == pytest.approx(90 * in_base(REGION).values[2], 0.01)
    assert results["flows"].sel(year=2001).sum() == pytest.approx(110, 1e-3)


def test_flows_between_regions_may_be_by_the_other_part_too(tmp_path):
    rows = "origin,destination,setting,movers\nNorth,South,urban,9\nSouth,North,rural,5\n"
    flows = of_file(tmp_path, 'schedules.flows = { counts = "f.csv" }', f=rows).run(2001)["flows"][
        0
    ]
    assert flows.loc["North/urban", "South/urban"] == pytest.approx(9, 1e-3)
    assert flows.loc["South/rural", "North/rural"] == pytest.approx(5, 1e-3)
    assert flows.sum() == pytest.approx(14, 1e-3)


@pytest.mark.parametrize(
    "schedules",
    [
        {"net_flows": Counts(by("region", North=-60, South=40, West=20), net=True)},
        {
            "outflows": Counts(by("region", North=70, South=10, West=10)),
            "inflows": Counts(by("residence", North=10, South=50, West=30)),
        },
    ],
)
def test_totals_of_moves_by_region(schedules):
    results = scenario(**schedules).run(2001)
    table = flows_by(results, REGION)
    np.testing.assert_allclose(table.sum(0) - table.sum(1), [-60, 40, 20], rtol=0.01)
    assert not table.diagonal().any()
    # Only those who go to West, which has no countryside, change their setting.
    flows = results["flows"].sel(year=2000)
    to_west = flows.sel(origin=["North/rural", "South/rural"], destination="West/urban").sum()
    assert flows_by(results, SETTING)[0, 1] == pytest.approx(to_west)
    assert flows_by(results, SETTING)[1, 0] == 0
    assert "West has no setting rural" in results.attrs["notes"]


def test_under_totals_by_whole_residences_the_step_says_what_movers_keep():
    net = Counts(xr.DataArray([-30, -20, 20, 10, 20], {"residence": LABELS}), net=True)
    free = scenario(net_flows=net)
    assert "movers may change each of those" in free.run(2001).attrs["notes"]
    kept = free.replace_step("regional_flows", famsim.InternalMigration(keep=("setting",))).run(
        2001
    )
    np.testing.assert_allclose(flows_by(kept, SETTING), [[20, 0], [0, 30]], rtol=1e-3)


def urban_shares(results, year=2002):
    counts = persons(results, year)
    urban = counts.where(counts["setting"] == "urban", 0)
    by_region = urban.groupby("region").sum() / counts.groupby("region").sum()
    return float(urban.sum() / counts.sum()), by_region.values


def net_moves_by_region(results):
    events = results["events"].isel(year=[0, 1]).sum("sex").groupby("region").sum()
    return events.sel(event="moves_in") - events.sel(event="moves_out")


def test_a_national_urban_share_moves_people_within_their_regions():
    results = scenario(urban_share=Probabilities(0.7)).run()
    assert urban_shares(results)[0] == pytest.approx(0.7, abs=1e-4)
    np.testing.assert_allclose(net_moves_by_region(results), 0, atol=1e-9)


def test_each_regions_urban_share_is_met_as_if_it_ran_alone():
    shares = {"North": 0.3, "South": 0.6, "West": "unchanged"}
    results = scenario().with_measures(urban={"share": shares}).run()
    np.testing.assert_allclose(urban_shares(results)[1], [0.3, 0.6, 1], atol=1e-4)
    assert "urban_share_not_met" not in results.attrs["warnings"]
    realised = results["measures_realised"].sel(measure="urban.share", year=2002, sexes="both")
    np.testing.assert_allclose(realised, [0.3, 0.6, 0.3, 0.6, 1, urban_shares(results)[0]], 1e-3)

    north = PLAIN.data.sel(residence=["North/urban", "North/rural"])
    north = famsim.Population.from_array(north.assign_coords(residence=["urban", "rural"]), 2000)
    alone = scenario(north).with_measures(urban={"share": 0.3}).run()
    np.testing.assert_allclose(persons(results)[[0, 2]], persons(alone), rtol=1e-5)


def test_an_urban_share_that_a_region_cannot_have_is_warned_of():
    share = Probabilities(by("region", North=0.3, South=0.6, West=0.9))
    assert "'urban_share_not_met'" in scenario(urban_share=share).run(2001).attrs["warnings"]


def test_trajectories_and_uncertain_schedules_by_a_part(tmp_path):
    text = """
        measures.fertility.tfr = 1.8
        measures.immigration.number = 10
        schedules.divorce = { rates = { urban = 0.03, rural = 0.01 } }
        uncertainty.fertility.tfr.trajectories = "tfr.csv"
        uncertainty.immigration.number.trajectories = "number.csv"
        uncertainty.schedules.divorce.sd = 0
    """
    tfr = "draw,year,setting,tfr\n1,2000,urban,1.2\n1,2000,rural,2.4\n"
    number = "draw,year,region,n\n1,2000,North,50\n1,2000,South,20\n1,2000,West,0\n"
    loaded = of_file(tmp_path, text, tfr=tfr, number=number)
    asked = attrs.evolve(loaded, uncertainty={}).with_measures(
        fertility={"tfr": spelt_out(SETTING, urban=1.2, rural=2.4)},
        immigration={"number": spelt_out(REGION, North=50, South=20, West=0) * in_base(REGION)},
    )
    assert_same(famsim.draw_scenario(loaded, 0, 1).run(), asked.run())
