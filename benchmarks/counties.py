"""China's counties from 2010 to 2020 by `famsim.downscale`, and the time that 3,000 areas take.

Usage: FAMSIM_DATA=DIR python -m benchmarks.counties [backtest] [speed] [--run FOLDER]

The counties are from the censuses, as compiled by Dong, Du and Liu (2022). FOLDER holds a run of
china-1990-observed, which is otherwise made here.
"""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import famsim
from benchmarks.commands import time_command
from famsim.core.notes import listening
from famsim.studies.downscaling.fitting import Totals

BASE, END = 2010, 2020
AGES = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
PEOPLE = [f"{sex} {age}" for age in AGES for sex in ("male", "female")]
SIZE_CLASSES = {"under 100,000": 0, "100,000 to 300,000": 1e5, "300,000 to 1 million": 3e5}
SIZE_CLASSES["1 million and over"] = 1e6


def read_counties(data):
    """Those with the same code in both censuses. Provinces and prefectures are rows too."""
    old = pd.read_csv(data / "china/counties/census_2010.csv.gz")
    new = pd.read_csv(data / "china/counties/census_2020_odd_provinces.csv.gz")
    old["三代户"] += old["四代以上户"]
    of_old = {"户数": "households", "人口数": "household_population", "一人户": "size_1"}
    of_old |= {"二代户": "two_generation", "三代户": "three_generation"}
    of_new = {"家庭户数": "households", "一人户数": "size_1"}
    tables = []
    for table, names in ((old, of_old), (new, of_new)):
        by_age = [name for name in table if "岁" in name][: len(PEOPLE)]
        names = names | dict(zip(by_age, PEOPLE, strict=True))
        codes = pd.to_numeric(table["区划代码"], errors="coerce")
        own = table[list(names)].rename(columns=names).apply(pd.to_numeric, errors="coerce")
        own = own[codes % 100 > 0].set_axis(codes[codes % 100 > 0].astype(int).astype(str))
        tables.append(own.dropna().rename_axis("area"))
    both = tables[0].index.intersection(tables[1].index)
    return [table.loc[both] for table in tables]


def province_of(counties):
    return counties.index.str[:2].rename("area")


def as_areas(old, later_population=None):
    """Nothing of 2020 but the population can pass through here."""
    later = [] if later_population is None else [later_population[PEOPLE].assign(year=END)]
    return pd.concat([old.assign(year=BASE), *later])


def provinces_run(nation, old, new, with_totals):
    """A run whose residences are the provinces, each the sum of its counties.

    It is the nation's, downscaled to the provinces and, if asked, held to their households of 2020.
    """
    old, new = (table.groupby(province_of(table)).sum() for table in (old, new))
    found = famsim.downscale(nation, as_areas(old, new), base_year=BASE, cover="part")
    sizes = found["persons_per_household"].squeeze("residence", drop=True)
    found = found.drop_vars(["residence", "parent"]).rename(area="residence")
    households, figures = found["households"].copy(), found["indicators"].to_dataset("measure")
    if with_totals:
        private = (figures["population"] - figures["collective_population"]).values[-1]
        mix, totals = households.values[-1].reshape(len(new), -1), new["households"].to_numpy(float)
        held = Totals(totals, private, sizes.values[-1].ravel(), None).table(mix)
        households[-1] = held.reshape(households.shape[1:])

    counts = ["persons", "collective_persons", "living_arrangements", "households_by_marker"]
    national = nation[counts].sel(year=found["year"]).sum("residence")
    group = national["age"].copy(data=national["age"].values // 5 * 5).rename("group")
    in_groups = national["persons"].sum("m").groupby(group).sum()
    shares = (found["persons"].rename(age="group") / in_groups).sel(group=group).drop_vars("group")
    run = national * shares

    def scale(name, wanted, *over):
        run[name] *= (wanted / run[name].sum(over)).fillna(0)

    scale("collective_persons", figures["collective_population"], "sex", "age")
    scale("households_by_marker", households.sum("size"), "sex", "m", "age")
    return run.assign(households=households, household_persons=households * sizes)


def downscaled(run, old, new, **options):
    areas = as_areas(old, new)
    found = famsim.downscale(run, areas.assign(parent=province_of(areas)), **options)
    last = found["indicators"].sel(year=END).to_pandas().loc[old.index]
    return last["households"], last["one_person_households"]


def to_provinces(values, counted):
    by = province_of(counted)
    return values * counted.groupby(by).transform("sum") / values.groupby(by).transform("sum")


def backtest(nation, old, new):
    """Each county's absolute error in 2020, in per cent, by case."""
    held, free = (provinces_run(nation, old, new, with_totals) for with_totals in (True, False))
    growth = new[PEOPLE].sum(axis=1) / old[PEOPLE].sum(axis=1)
    per_person = to_provinces(old["households"] * growth, new["households"])
    households, alone = downscaled(held, old, new)
    cases = {
        "famsim": households,
        "constant households per person": per_person,
        "famsim, keeping differences": downscaled(held, old, new, keep_differences=True)[0],
        "famsim, from total households alone": downscaled(held, old[["households", *PEOPLE]], new)[
            0
        ],
        "no provinces' totals: famsim": downscaled(free, old, new)[0],
        "no provinces' totals: constant per person": old["households"] * growth,
        "no counties' populations: famsim": downscaled(held, old, None)[0],
        "no counties' populations: constant shares": to_provinces(
            old["households"], new["households"]
        ),
    }
    same_share = per_person * old["size_1"] / old["households"]
    one_person = {
        "one-person: famsim": alone,
        "one-person: constant share": same_share,
        "one-person, scaled to provinces: famsim": to_provinces(alone, new["size_1"]),
        "one-person, scaled to provinces: constant share": to_provinces(same_share, new["size_1"]),
    }
    ratios = [
        pd.DataFrame(cases).div(new["households"], axis=0),
        pd.DataFrame(one_person).div(new["size_1"], axis=0),
    ]
    return 100 * (pd.concat(ratios, axis=1) - 1).abs()


def print_backtest(errors, old):
    summary = {"median": errors.median(), "mean": errors.mean(), "80th": errors.quantile(0.8)}
    summary |= {"under 5%": 100 * (errors < 5).mean(), "10% or more": 100 * (errors >= 10).mean()}
    print(f"{len(errors):,} counties in {province_of(old).nunique()} provinces")
    print(pd.DataFrame(summary).round(2).to_string())
    edges, labels = [*SIZE_CLASSES.values(), np.inf], list(SIZE_CLASSES)
    by_size = errors.groupby(pd.cut(old[PEOPLE].sum(axis=1), edges, labels=labels), observed=True)
    print(by_size.median().assign(counties=by_size.size()).T.round(1).to_string())
    by_province = errors.iloc[:, :2].groupby(province_of(old)).median()
    print("Provinces where famsim is nearer:", (by_province.diff(axis=1).iloc[:, 1] > 0).sum())


def synthetic_areas(run, count):
    """Random shares of the run's residences, in its first year and ten years before."""
    random, first = np.random.default_rng(0), run.isel(year=0)
    parents = xr.DataArray(np.resize(run["residence"].values, count), dims="area")
    shares = random.lognormal(0, 1, count)
    shares /= pd.Series(shares).groupby(parents.values).transform("sum").to_numpy()
    own = first[["persons", "households"]].sum(["m", "type"]).sel(residence=parents)
    by_age = own["persons"].transpose("area", "age", "sex").values[..., ::-1]
    people = np.add.reduceat(by_age, [0, 1, *range(5, 90, 5)], axis=1).reshape(count, -1)
    tables = []
    for year in (int(first["year"]) - 10, int(first["year"])):
        counts = random.poisson(people * shares[:, None] * random.lognormal(0, 0.15, people.shape))
        labels = {"area": [f"A{at}" for at in range(count)], "parent": parents, "year": year}
        tables.append(pd.DataFrame(counts, columns=PEOPLE).assign(**labels))
    by_size = own["households"].transpose("area", "size").values * shares[:, None]
    by_size = random.poisson(by_size * random.lognormal(0, 0.1, by_size.shape))
    tables[-1][["households", "size_1"]] = np.column_stack([by_size.sum(1), by_size[:, 0]])
    return pd.concat(tables)


def print_speed(folder):
    run = famsim.load_scenario("mexico-2010").run(2050)
    famsim.write_results(run, folder / "run")
    synthetic_areas(run, 3000).to_csv(folder / "areas.csv", index=False)
    seconds, peak = time_command("downscale run --areas areas.csv --out out", folder)
    print(f"3,000 areas for 40 years: {seconds:.0f} s and {peak / 1e9:.1f} GB")
    for path in sorted((folder / "out").rglob("*.*")):
        print(f"  {path.name}: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["backtest", "speed"])
    parser.add_argument("--run", type=Path)
    asked = parser.parse_args()
    if "backtest" in asked.parts:
        old, new = read_counties(Path(os.environ["FAMSIM_DATA"]))
        scenario = famsim.load_scenario("china-1990-observed")
        nation = famsim.open_results(asked.run) if asked.run else scenario.run()
        with listening(quietly=True) as heard:
            print_backtest(backtest(nation, old, new), old)
        print(*heard.warnings, sep="\n")
    if "speed" in asked.parts:
        with tempfile.TemporaryDirectory() as folder:
            print_speed(Path(folder))
