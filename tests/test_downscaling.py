"""Small areas: against closed forms, a separate Hamilton-Perry projection, and the sums."""

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import famsim
from famsim.core.notes import listening
from famsim.testing import tiny_population

STARTS = np.arange(0, 85, 5)
PEOPLE = [f"{sex}_{age}" for sex in ("female", "male") for age in STARTS]


@pytest.fixture(scope="module")
def run(small_scenario):
    return attrs.evolve(small_scenario, until=2012).run()


def people(run, year, parent="urban"):
    """By sex and five-year age, in one row."""
    persons = run["persons"].sel(year=year, residence=parent).sum("m").transpose("sex", "age")
    return np.add.reduceat(persons.values, STARTS, axis=1).ravel()


def households(run, year=2000, parent="urban"):
    return run["households"].sel(year=year, residence=parent, drop=True)


def table(persons, parent="urban", **figures):
    """`persons` are by year, and then by area and column. The figures are of 2000."""
    rows = {year: pd.DataFrame(each, columns=PEOPLE) for year, each in persons.items()}
    rows[2000] = rows[2000].assign(**figures)
    found = pd.concat(rows, names=["year", "area"]).reset_index()
    return found.assign(area=parent + found["area"].astype(str), parent=parent)


def uneven(run, parent, count, seed=0):
    """Areas that differ in their ages and households, and sum to the parent."""
    random = np.random.default_rng(seed)

    def shares(*shape):
        drawn = random.lognormal(0, 0.15, (count, *shape))
        return drawn / drawn.sum(0)

    persons = {year: people(run, 2000, parent) * shares(len(PEOPLE)) for year in (1990, 2000)}
    by_size = households(run, parent=parent).sum("type").values * shares(7)
    return table(persons, parent, households=by_size.sum(1), size_1=by_size[:, 0])


def assert_sound(found, run=None):
    figures = found["indicators"].to_dataset("measure")
    assert (found["households"] >= 0).all()
    assert (found["persons"] >= 0).all()
    sizes = found["persons_per_household"].sel(residence=found["parent"])
    housed = (found["households"] * sizes).sum(["type", "size"])
    everyone = found["persons"].sum(["sex", "age"])
    assert np.allclose(housed + figures["collective_population"], everyone, rtol=1e-5, atol=1e-5)
    for parent in [] if run is None else found["residence"].values:
        own, wanted = found["parent"] == parent, households(run, found["year"], parent)
        assert np.allclose(found["households"].sel(area=own).sum("area"), wanted, rtol=1e-7)
        counts = [
            "population",
            "population_65plus",
            "collective_population",
            "persons_65plus_alone",
        ]
        wanted = famsim.indicators(run).sel(year=found["year"], residence=parent, measure=counts)
        summed = found["indicators"].sel(area=own, measure=counts).sum("area")
        assert np.allclose(summed, wanted, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("shares", [[0.7, 0.3], [0.1, 0.02]], ids=["whole", "part"])
@pytest.mark.parametrize("years", [[2000], [2000, 2005], [2000, 2003, 2012]], ids=str)
def test_an_area_that_is_its_parent_in_small_stays_so(run, shares, years):
    shares = np.array(shares)
    persons = {year: np.outer(shares, people(run, year)) for year in years}
    found = famsim.downscale(run, table(persons, households=shares * households(run).sum().item()))
    for share, area in zip(shares, found["area"].values, strict=True):
        wanted = share * households(run, found["year"])
        assert np.allclose(found["households"].sel(area=area), wanted, rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize("keep", [False, True])
def test_areas_sum_to_their_parents_and_keep_their_base_year(run, keep):
    areas = pd.concat([uneven(run, "rural", 3), uneven(run, "urban", 5)])
    with listening() as heard:
        found = famsim.downscale(run, areas, keep_differences=keep)
    assert_sound(found, run)
    assert not heard.warnings
    given, base = areas.query("year == 2000"), found.sel(year=2000)
    assert np.allclose(base["households"].sum(["type", "size"]), given["households"])
    assert np.allclose(base["households"].sel(size=1).sum("type"), given["size_1"])
    assert np.allclose(base["persons"].sum(["sex", "age"]), given[PEOPLE].sum(axis=1))


def test_the_population_is_hamilton_and_perrys_controlled_to_the_parent(run):
    areas = uneven(run, "urban", 4)
    areas.loc[areas["year"] == 1990, PEOPLE] *= 1e6  # too many for their ratios to be pooled
    large = run.map(lambda counts: counts * 1e6)
    areas.loc[areas["year"] == 2000, [*PEOPLE, "households", "size_1"]] *= 1e6
    old, new = (areas.query(f"year == {y}")[PEOPLE].values.reshape(4, 2, -1) for y in (1990, 2000))

    classic = new[..., :-3] * new[..., 2:-1] / old[..., :-3]  # ages 10 to 79 in 2010
    classic *= 1e6 * people(run, 2010).reshape(2, -1)[:, 2:-1] / classic.sum(0)
    found = famsim.downscale(large, areas)["persons"].sel(year=2010, age=slice(10, 75))
    assert np.allclose(found, classic, rtol=1e-4)


def test_an_area_with_more_mothers_gets_more_children(run):
    persons = np.tile(people(run, 2000) / 2, (2, 1))
    persons[:, 3:9] *= np.array([[1.5], [0.5]])
    areas = table({2000: persons}, households=households(run).sum().item() / 2)
    children = famsim.downscale(run, areas)["persons"].sel(year=2005, age=0).sum("sex").values
    assert 2.3 < children[0] / children[1] < 3


def test_an_areas_differences_fade_unless_they_are_kept(run):
    persons = {year: np.outer([0.1, 0.1], people(run, year)) for year in (2000, 2012)}
    areas = table(persons, households=households(run).sum().item() * np.array([0.11, 0.1]))

    def excess(**options):
        totals = famsim.downscale(run, areas, **options)["households"].sum(["type", "size"])
        return (totals[:, 0] / totals[:, 1] - 1).values

    fading, kept = excess(), excess(keep_differences=True)
    assert fading[0] == pytest.approx(0.1)
    assert fading[1] == pytest.approx(0.1, abs=0.015)
    assert 0.03 < fading[-1] < kept[-1] - 0.01 < 0.11


def test_totals_that_disagree_are_scaled_to_the_run_and_reported(run):
    areas = uneven(run, "urban", 3)
    areas[["households", "size_1"]] *= 0.9
    with listening() as heard:
        found = famsim.downscale(run, areas, until=2001)
    assert_sound(found, run)
    assert np.allclose(
        found["households"][0].sum(["type", "size"]) * 0.9, areas["households"].dropna()
    )
    assert any("figure for households is scaled" in each for each in heard.warnings)


def test_people_whom_the_households_cannot_hold_are_collective(run):
    persons = np.outer([0.1, 0.1], people(run, 2000))
    areas = table({2000: persons}, households=households(run).sum().item() * np.array([0.01, 0]))
    with listening() as heard:
        found = famsim.downscale(run, areas, until=2003)
    assert_sound(found)
    figures = found["indicators"].sel(year=2000).to_dataset("measure")
    assert np.allclose(figures["households"], areas["households"], atol=1e-3)
    assert (figures["collective_population"] / figures["population"] > [0.75, 0.999]).all()
    assert any("collective households in 2 areas" in each for each in heard.notes)


@pytest.mark.parametrize("cover", ["whole", "part"])
@pytest.mark.parametrize("seed", range(2))
def test_tiny_empty_and_new_areas_stay_sound(run, cover, seed):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.full(150, 0.4))
    persons = {y: random.poisson(np.outer(shares, people(run, 2000))) for y in (1993, 2000)}
    persons[1993][shares.argmax()] = 0
    counts = random.binomial(persons[2000].sum(1), households(run).sum() / people(run, 2000).sum())
    areas = table(persons, households=counts, size_1=random.binomial(counts, 0.2))
    with listening() as heard:
        found = famsim.downscale(run, areas, cover=cover, until=2008)
    assert_sound(found, run if cover == "whole" else None)
    assert any("held to 5% a year" in each for each in heard.notes)
    new_town = found["persons"].isel(area=shares.argmax()).sum(["sex", "age"])
    assert new_town.sel(year=2007) < 1.05**7 * 1.3 * new_town.sel(year=2000)


def test_an_area_that_is_built_later_has_the_parents_rates(run):
    persons = {
        2000: np.outer([0.1, 0], people(run, 2000)),
        2010: np.outer([0.1] * 2, people(run, 2010)),
    }
    areas = table(persons, households=[0.1 * households(run).sum().item(), 0])
    found = famsim.downscale(run, areas, until=2010)["households"].sel(year=2010, area="urban1")
    assert np.allclose(found.sum(), 0.1 * households(run, 2010).sum(), rtol=0.01)


def test_an_ensemble_gives_each_area_its_parents_spread(small_scenario, short_run, tmp_path):
    drawn = famsim.ensemble(small_scenario, 5, 0, tmp_path / "drawn", workers=1)
    areas = uneven(short_run, "urban", 3)
    with listening() as heard:
        found = famsim.downscale(tmp_path / "drawn", areas, tmp_path / "out")
    assert "only the parent's uncertainty" in heard.warnings[-1]
    assert np.allclose(found["households"], famsim.downscale(short_run, areas)["households"])

    chosen = {"year": 2003, "measure": "population"}
    draws = drawn["indicators"].sel(residence="urban", **chosen)
    central = found["indicators"].sel(chosen)
    by_draw = draws * central / central.sum()
    direct = by_draw.quantile(found["quantile"].values, "draw", method="weibull")
    quantiles = found["quantiles"].sel(chosen)
    assert np.allclose(quantiles, direct.T)
    assert (quantiles[:, 0] < quantiles[:, -1]).all()
    assert (found["quantiles"].diff("quantile") >= 0).all()
    stored = pd.read_csv(tmp_path / "out/tables/quantiles.csv")
    assert list(stored) == ["year", "area", "parent", "measure", "quantile", "value"]

    famsim.downscale(short_run, areas, tmp_path / "out")
    assert not (tmp_path / "out/tables/quantiles.csv").exists()
    with pytest.raises(famsim.InputError, match="no counts by age"):
        famsim.downscale(drawn.drop_vars("central_persons"), areas)


def test_a_later_year_of_the_run_can_be_the_base(run):
    areas = table({2000: [people(run, 2004)]}, households=households(run, 2004).sum().item())
    found = famsim.downscale(run, areas.assign(year=2004))
    assert found["year"].values.tolist() == list(range(2004, 2013))
    xr.testing.assert_allclose(
        found["households"].squeeze("area", drop=True), households(run, found["year"])
    )


def test_a_parent_without_collective_households_has_none_in_its_areas():
    base = tiny_population(residences=("urban",), cohabiting=False, collective=False)
    run = famsim.Scenario(base, 2001).run()
    areas = uneven(run, "urban", 3).drop(columns="parent").assign(collective_population=1.125)
    with listening() as heard:
        found = famsim.downscale(run, areas)
    assert_sound(found, run)
    assert any("collective_population is scaled" in each for each in heard.warnings)
