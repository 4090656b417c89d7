"""Moves between residences, against a multiregional cohort-component projection and by hand."""

import math

import attrs
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import famsim
from famsim.testing import tiny_population
from tests.audit import audit
from tests.builders import SEXES, apply, couples, kids, people, population, total

REGIONS, TOP, YEARS = ["North", "South", "West"], 70, 12
SPACE = famsim.StateSpace(TOP, 2, REGIONS, cohabiting=False)
AGES = range(TOP + 1)
DEATH = {r: [(1 + n / 4) * 3e-4 * math.exp(0.08 * x) for x in AGES] for n, r in enumerate(REGIONS)}
BIRTH = {r: [(0.07 + n / 100) * (20 <= x < 42) for x in AGES] for n, r in enumerate(REGIONS)}
STEP = famsim.InternalMigration()


def base(space=SPACE):
    groups = []
    for size, residence in enumerate(space.residences, 1):
        groups += [kids(size * 400, age, residence=residence) for age in range(20)]
        groups += [couples(size * 150, age, c=2, residence=residence) for age in range(25, 50)]
        groups += [couples(size * 60, age, residence=residence) for age in range(22, TOP + 1)]
        groups += [
            people(size * 70, age, sex, residence=residence)
            for age in range(20, TOP + 1)
            for sex in SEXES
        ]
    return population(*groups, space=space)


@pytest.fixture(scope="module")
def start():
    return base()


def rate(origin, destination, sex, age):
    """The young go south and the old go west; men go a little later."""
    if origin == destination or (origin, destination) == ("West", "North"):
        return 0.0
    peak = {"North": 35, "South": 24, "West": 60}[destination] + 2 * (sex == "male")
    return 0.01 + 0.03 * math.exp(-(((age - peak) / 12) ** 2))


def rates_table():
    labels = {"origin": REGIONS, "destination": REGIONS, "sex": SEXES, "age": AGES}
    cells = [[[[rate(o, d, s, x) for x in AGES] for s in SEXES] for d in REGIONS] for o in REGIONS]
    return xr.DataArray(cells, labels)


def multiregional(now):
    """Rogers's projection in plain Python. Deaths and moves are at mid-year, between the births."""
    for _ in range(YEARS):
        survivors = {}
        for region, sex in now:
            early = sum(f * n for f, n in zip(BIRTH[region], now[region, "female"], strict=True))
            aged = [early / 4, *now[region, sex][:-1]]
            aged[-1] += now[region, sex][-1]
            survivors[region, sex] = [n * math.exp(-DEATH[region][x]) for x, n in enumerate(aged)]
        now = {key: list(counts) for key, counts in survivors.items()}
        for (origin, sex), counts in survivors.items():
            for age, persons in enumerate(counts):
                leaving = sum(rate(origin, each, sex, age) for each in REGIONS)
                for destination in REGIONS:
                    share = rate(origin, destination, sex, age) / leaving
                    moved = persons * (1 - math.exp(-leaving)) * share
                    now[origin, sex][age] -= moved
                    now[destination, sex][age] += moved
        for region, sex in now:
            late = sum(f * n for f, n in zip(BIRTH[region], now[region, "female"], strict=True))
            now[region, sex][0] += late / 4 * math.exp(-DEATH[region][0])
    return now


def by_region(values):
    return xr.DataArray(list(values.values()), {"residence": REGIONS, "age": AGES})


def test_it_equals_a_multiregional_projection(start):
    schedules = {
        "mortality": famsim.Rates(by_region(DEATH), by_cohort=True),
        "fertility": famsim.Rates(by_region(BIRTH)),
        "sex_ratio_at_birth": famsim.Values(1.0),
        "first_marriage": famsim.Rates(0.1),
        "divorce": famsim.Rates(0.02),
        "leaving_home": famsim.Rates(0.1),
        "flows": famsim.Rates(rates_table(), by_cohort=True),
    }
    results = famsim.Scenario(start, start.year + YEARS, schedules).run()
    persons = results["persons"].sum("m")
    first = persons.isel(year=0)
    now = {(r, s): first.sel(residence=r, sex=s).values.tolist() for r in REGIONS for s in SEXES}
    for (region, sex), expected in multiregional(now).items():
        found = persons.isel(year=-1).sel(residence=region, sex=sex)
        np.testing.assert_allclose(found, expected, rtol=1e-9)
    audit(results)
    moves = results["events"].sum("sex", skipna=False)
    for event, other_end in (("moves_out", "destination"), ("moves_in", "origin")):
        summed = results["flows"].sum(other_end, skipna=False)
        np.testing.assert_allclose(summed, moves.sel(event=event), rtol=1e-9)
    assert results["flows"].sel(origin="West", destination="North").sum() == 0


def test_what_leaves_arrives_in_the_same_state_and_in_whole_families(start):
    after, _ = apply(STEP, start, flows=famsim.Rates(rates_table(), by_cohort=True))
    everywhere = ["residence", "k"]
    np.testing.assert_allclose(after.sum(everywhere), start.data.sum(everywhere), atol=1e-8)
    married = after.sel(m="married").sum(["age", "k", "p", "c"])
    # By the table alone, the husbands who go west would outnumber their wives by about 50.
    np.testing.assert_allclose(married.sel(sex="male"), married.sel(sex="female"), atol=0.05)
    children = after.sel(k="two_parents").sum(["age", "sex", "m", "p", "c"])
    places = (after * after["c"]).sel(sex="female").sum(["age", "k", "m", "p", "c"])
    np.testing.assert_allclose(children / places, start.children_ratio, rtol=0.02)


def pairs(**flows):
    cells = {tuple(key.split("_")): value for key, value in flows.items()}
    ends = [list(dict.fromkeys(each)) for each in zip(*cells, strict=True)]
    values = [[cells.get((o, d), 0.0) for d in ends[1]] for o in ends[0]]
    return xr.DataArray(values, {"origin": ends[0], "destination": ends[1]})


def totals(*values):
    return xr.DataArray(np.array(values, float), {"residence": REGIONS})


def gains(after, before):
    return [total(after - before.data, residence=region) for region in REGIONS]


def test_counts_without_ages_are_met_and_missing_pairs_are_zero(start, caplog):
    table = pairs(North_South=900, South_West=200, South_South=5000)
    after, flows = apply(STEP, start, flows=famsim.Counts(table))
    assert gains(after, start) == approx([-900, 700, 200])
    assert flows.between == approx(np.array([[0, 900, 0], [0, 0, 200], [0, 0, 0]]))
    assert "to itself is left out" in caplog.text


def test_a_table_without_ages_is_spoken_of_unless_a_curve_gives_them(start):
    plain = famsim.Scenario(start, start.year, {"flows": famsim.Counts(pairs(North_South=9))})
    curved = plain.replace_step("regional_flows", famsim.InternalMigration(standard="family"))
    said = ["Real movers are young" in each.run().attrs["notes"] for each in (plain, curved)]
    assert said == [True, False]


def test_mover_ages_share_out_a_total(start):
    risks = xr.DataArray([1.0, 3.0], {"age": [20, 21]})
    table = famsim.Counts(pairs(North_South=80))
    after, _ = apply(STEP, start, flows=table, mover_ages=famsim.Values(risks))
    moved = (after - start.data).sel(residence="South")
    assert [total(moved, age=age) for age in (20, 21, 22)] == approx([20, 60, 0])


def test_a_model_curve_moves_the_young_most(start):
    step = famsim.InternalMigration(standard="family")
    after, _ = apply(step, start, flows=famsim.Counts(pairs(North_South=500)))
    left = 1 - after.sel(residence="North").sum(["sex", "k", "m", "p", "c"]) / start.data.sel(
        residence="North"
    ).sum(["sex", "k", "m", "p", "c"])
    assert left.sel(age=24) > 5 * left.sel(age=60)
    assert gains(after, start) == approx([-500, 500, 0])


def test_totals_in_and_out_are_both_met_without_moves_to_oneself(start):
    schedules = {"outflows": totals(300, 500, 200), "inflows": totals(400, 250, 350)}
    _, flows = apply(STEP, start, **{k: famsim.Counts(v) for k, v in schedules.items()})
    table = flows.between
    assert (table.sum(1), table.sum(0)) == (approx([300, 500, 200]), approx([400, 250, 350]))
    assert not table.diagonal().any()
    # With no other pattern, going round one way is as likely as going round the other.
    assert table[0, 1] * table[1, 2] * table[2, 0] == approx(
        table[0, 2] * table[2, 1] * table[1, 0]
    )


def test_rates_out_are_shared_like_the_inflows(start):
    out = famsim.Rates(totals(0.02, 0, 0))
    after, _ = apply(STEP, start, outflows=out, inflows=famsim.Counts(totals(0, 1, 3)))
    leavers = start.totals[0] * (1 - math.exp(-0.02))
    assert gains(after, start) == approx([-leavers, leavers / 4, 3 * leavers / 4])


def test_net_figures(start):
    after, _ = apply(STEP, start, net_flows=famsim.Counts(totals(-300, 100, 200), net=True))
    assert gains(after, start) == approx([-300, 100, 200])


def test_more_movers_than_persons_are_reported(start):
    _, flows = apply(STEP, start, flows=famsim.Counts(pairs(North_South=start.totals[0] + 70)))
    assert flows.adjustments["movers_not_present"] == approx([70, 0, 0], abs=1e-6)


def test_spouses_apart_and_traits_move_too(start):
    shares = xr.DataArray([0.3, 0.7], {"born": ["a", "b"]})
    wider = start.with_statuses("married_apart").with_trait("born", shares)
    schedules = {
        "flows": famsim.Rates(rates_table()),
        "migrating_alone": famsim.Probabilities(0.3),
    }
    results = famsim.Scenario(wider, wider.year + 2, schedules).run()
    last = results["population"].isel(snapshot=-1)
    assert total(last, born="a") == approx(0.3 * start.totals.sum())
    assert total(last, m="married_apart") > 100


@pytest.mark.parametrize(
    ("schedules", "message"),
    [
        ({"flows": famsim.Counts(pairs(North_Suoth=1))}, "'Suoth' is no residence.*South"),
        ({"flows": famsim.Counts(totals(1, 2, 3))}, "by `origin` and `destination`"),
        ({"flows": famsim.Probabilities(pairs(North_South=0.1))}, "counts or rates"),
        ({"outflows": famsim.Counts(totals(1, 2, 3))}, "go together"),
        ({"mover_ages": famsim.Values(1.0)}, "needs `flows`"),
        ({"net_flows": famsim.Counts(totals(-10, 50, 50), net=True)}, "100 arrive and 10 leave"),
        ({"emigration": famsim.Counts(-rates_table()[0, 1], net=True)}, "negative counts"),
        (
            {
                "flows": famsim.Counts(pairs(North_South=1)),
                "net_flows": famsim.Counts(totals(-1, 1, 0), net=True),
            },
            "only one of",
        ),
    ],
)
def test_what_cannot_be_is_refused(start, schedules, message):
    with pytest.raises(famsim.InputError, match=message):
        famsim.Scenario(start, start.year + 1, schedules).run()


def test_a_small_gap_between_the_totals_is_warned_of(start):
    net = famsim.Counts(totals(-100, 55, 55), net=True)
    results = famsim.Scenario(start, start.year + 1, {"net_flows": net}).run()
    assert "110 arrive and 100 leave" in results.attrs["warnings"]
    assert results["flows"][0].sum("origin").values == approx([0, 50, 50])


@pytest.mark.parametrize("optional", [False, True])
def test_external_migration_as_rates(start, optional):
    if optional:
        start = tiny_population(residences=REGIONS, seven_statuses=True, spouses_apart=True)
    rates = {"emigration": famsim.Rates(0.02, by_cohort=True)}
    rates["immigration"] = famsim.Rates(totals(0.05, 0, 0), by_cohort=True)
    _, flows = apply(famsim.Migration(), start, **rates)
    assert flows["emigrants"].sum("sex").values == approx(start.totals * (1 - math.exp(-0.02)))
    assert flows["immigrants"].sum("sex").values == approx([0.05 * start.totals[0], 0, 0])


def test_net_migration_replaces_the_inherited_gross_figures(start):
    ages = xr.DataArray(np.ones((2, 10)), {"sex": SEXES, "age": range(20, 30)})
    gross = famsim.Scenario(start, start.year + 1, {"immigration": famsim.Counts(ages)})
    gross = gross.with_schedules(fertility=famsim.Rates(by_region(BIRTH)))
    net = famsim.Counts(totals(-120, 0, 450), net=True)
    table = famsim.summary_table(gross.with_schedules(net_migration=net).run())
    assert table["net_migration"][:3].tolist() == approx([-120, 0, 450])
    both = attrs.evolve(gross, schedules={**gross.schedules, "net_migration": net})
    assert "not both" in both.check()[0]


def test_a_plugins_input_keeps_its_name(start):
    @attrs.frozen
    class Own(famsim.Process):
        inputs = (famsim.Input("flows", "probability", ()),)

        def apply(self, population, year):
            return famsim.moves.die(population, year, year.schedule("flows"))

    scenario = famsim.Scenario(start, start.year + 1).insert_step("own", Own(), after="mortality")
    results = scenario.with_schedules(flows=famsim.Probabilities(0.01)).run()
    assert total(results["events"], event="deaths") == approx(0.01 * start.totals.sum())


FILES = {
    "long": "year,origin,destination,movers\n2000,North,South,900\n2000,south,West,200\n",
    "from and to": "From;To;N\nNorth;South;900\nSouth;West;200\nNorth;North;-\nTotal;West;200\n",
    "matrix": "origin,North,South,West,Total\nNorth,,900,0,900\nSouth,0,,200,200\nWest,0,0,,0\n",
    "by destination": "to,North,South,West\nSouth,900,,0\nWest,0,200,\n",
    "by age": "origin,destination,age,n\nNorth,South,1-19,300\nNorth,South,20-44,600\n"
    "South,West,20-44,200\n",
}


def scenario_file(folder, start, text, name="flows"):
    famsim.save_base(start, folder / "base.nc")
    (folder / "table.csv").write_text(text)
    lines = f'base = "base.nc"\nuntil = 2001\nschedules.{name} = {{ counts = "table.csv" }}\n'
    (folder / "plan.toml").write_text(lines)
    return folder / "plan.toml"


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_tables_as_people_have_them(start, tmp_path, text):
    results = famsim.load_scenario(scenario_file(tmp_path, start, text)).run()
    assert results["flows"][0].values == approx(np.array([[0, 900, 0], [0, 0, 200], [0, 0, 0]]))


def test_counts_for_a_period_are_divided_among_its_years_with_a_word(start, tmp_path):
    text = "period,origin,destination,movers\n2000-2005,North,South,900\n"
    results = famsim.load_scenario(scenario_file(tmp_path, start, text)).run()
    assert results["flows"][0].sum() == approx(180)
    assert "divided by its 5 years" in results.attrs["notes"]


def test_an_adjustment_that_empties_a_residence_is_warned_of(start):
    everyone = famsim.Counts(pairs(North_South=2 * start.totals[0]))
    results = famsim.Scenario(start, start.year, {"flows": everyone})
    results = results.remove_step("ageing").run(start.year + 1)
    assert "'movers_not_present' passed 1%" in results.attrs["warnings"]


def test_a_place_abroad_is_refused_with_its_line(start, tmp_path):
    path = scenario_file(tmp_path, start, FILES["long"] + "2000,Abroad,West,7\n")
    with pytest.raises(famsim.InputError, match=r"line 4.*Abroad.*`immigration`"):
        famsim.load_scenario(path)


def test_a_file_of_net_figures_by_age_group(start, tmp_path):
    text = "residence,age,net\nNorth,20-29,-100\nNorth,30-39,40\nSouth,20-29,0\nSouth,30-39,0\n"
    text += "West,20-29,10\nWest,30-39,10\n"
    results = famsim.load_scenario(scenario_file(tmp_path, start, text, "net_migration")).run()
    assert famsim.summary_table(results)["net_migration"][:3].tolist() == approx([-60, 0, 20])


def test_an_ensemble_varies_flows_and_rates(start):
    schedules = {"flows": famsim.Counts(pairs(North_South=900)), "emigration": famsim.Rates(0.01)}
    shock = famsim.Uncertainty(0.3, scale="log")
    scenario = famsim.Scenario(start, start.year + 2, schedules)
    for varied, moves in (
        ({"schedules": {"flows": shock}}, [True, True, False]),
        ({"schedules": {"emigration": shock}}, [True] * 3),
        ({"behaviour": {"emigration": shock}}, [True] * 3),
    ):
        drawn = famsim.ensemble(scenario.with_uncertainty(**varied), 2, 1, workers=1)
        last = drawn["indicators"].sel(year=start.year + 2, measure="population", residence=REGIONS)
        assert (last.std("draw") > 1e-6).values.tolist() == moves
