import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from benchmarks.leaving_home import errors
from famsim import HomeLeaving
from tests.builders import by

MODEL = ["--median", 3.5, "--iqr", 5, "--coresiding", 0.8, "--eventually-leaving", 0.75]


def survey(truth, size, seed):
    """Women married up to 30 years before, who leave as `truth` says."""
    random = np.random.default_rng(seed)
    draw = random.random(size)
    leaves = np.interp(-draw, -truth.at_home, np.arange(17.0), right=np.inf)
    married_for = random.uniform(0, 30, size)
    return {
        "duration": np.minimum(leaves, married_for).astype(int),
        "left": leaves < married_for,
        "coresided": draw < truth.at_home[0],
    }


def test_the_appendixs_21_cohorts_are_recovered():
    gaps = errors().abs()
    assert len(gaps) == 21
    assert gaps[["median", "range"]].max(axis=None) < 1e-6
    assert gaps[["first quartile", "third quartile"]].max(axis=None) < 0.2


def test_table_3_is_reproduced_to_about_a_point():
    assert errors().filter(like="at home").abs().mean(axis=None) < 1


def test_the_standards_range_is_not_eq_10s_constant():
    assert HomeLeaving.standard().quartiles == approx((1.805, 3.70599, 7.37198), abs=1e-3)
    assert errors("printed")["range"].abs().mean() == approx(2.46, abs=0.01)
    assert errors("closed-form")["range"].abs().mean() == approx(0.57, abs=0.01)


def test_the_command_prints_the_life_table(cli):
    table = pd.read_csv(io.StringIO(cli("leaving-home", *MODEL, "--format", "csv")[1]))
    assert list(table) == ["duration", "lx", "dx", "qx"]
    assert table["lx"].values[[0, -1]] == approx([0.8, 0.25])
    assert np.interp(3.5, table["duration"], table["lx"]) == approx(0.8 - 0.55 / 2)
    assert table["dx"].values == approx((table["lx"] * table["qx"]).values)


def test_eq_1_by_hand():
    schedule = HomeLeaving.from_survey(
        [0, 0, 0, 1, 1, 2, 9], [1, 1, 0, 1, 0, 0, 0], coresided=[1] * 6 + [0]
    )
    assert schedule.table["qx"].values == approx([2 / 5.5, 1 / 2.5, 0, 0])
    assert schedule.at_home[0] == approx(6 / 7)


def test_a_heap_is_smoothed_and_a_dip_is_not():
    leavers = np.repeat(np.arange(12), [9, 9, 9, 9, 9, 30, 9, 9, 9, 9, 1, 9])
    durations, left = np.append(leavers, [20] * 100), np.arange(len(leavers) + 100) < len(leavers)
    raw = HomeLeaving.from_survey(durations, left, heaps=()).table["qx"].values
    expected = raw.copy()
    expected[5] = (raw[4] + 2 * raw[5] + raw[6]) / 4
    assert HomeLeaving.from_survey(durations, left).table["qx"].values == approx(expected)


def test_a_censored_survey_recovers_the_schedule_and_its_parameters():
    truth = HomeLeaving.from_measures(5, 6.5, 0.8, 0.7)
    found = HomeLeaving.from_survey(**survey(truth, 200_000, 1), heaps=())
    assert found.at_home == approx(truth.at_home, abs=0.004)
    fit, true = found.fit(), truth.fit()
    assert (fit.alpha, fit.beta, true.r_squared) == approx((true.alpha, true.beta, 1), abs=0.03)


def test_a_standard_is_the_mean_of_y_and_leaving_one_out_shows_a_stranger():
    models = {
        name: HomeLeaving.from_measures(m, 5, 0.8, 0.8) for name, m in {"a": 3, "b": 5}.items()
    }
    pooled, (a, b) = HomeLeaving.standard(models.values()).fit(), (m.fit() for m in models.values())
    assert (pooled.alpha, pooled.beta) == approx(((a.alpha + b.alpha) / 2, (a.beta + b.beta) / 2))
    stranger = HomeLeaving([1, 0.6, *np.linspace(0.59, 0.55, 10), 0.3, 0.2, 0.1, 0.05, 0])
    table = HomeLeaving.leave_one_out({**models, "c": stranger}).set_index("group")
    assert table.loc["c", "r_squared_left_out"] == approx(stranger.fit().r_squared)
    assert table.loc["c", "r_squared_left_out"] < table.loc["c", "r_squared"] - 0.03


def test_rates_by_age_keep_the_couples_at_home():
    schedule = HomeLeaving.from_measures(3.5, 5, 0.8, 0.75)
    marriages = {20: 3.0, 21: 1.0, 26: 2.0}
    hazards = schedule.rates_by_age(by("age", marriages)).table.values
    at_home = 0.0
    for age, hazard in enumerate(hazards):
        newly_wed = (marriages.get(age, 0) + marriages.get(age - 1, 0)) / 2
        at_home = (at_home + 0.8 * newly_wed) * np.exp(-hazard)
        direct = sum(
            number / 2 * np.interp(age - reached + 0.5, range(17), schedule.at_home, left=0)
            for wed_at, number in marriages.items()
            for reached in (wed_at, wed_at + 1)
        )
        assert at_home == approx(direct)


def test_the_command_reads_a_survey_of_several_groups(cli, tmp_path):
    truths = {"north": 3, "south": 4, "west": 5}
    rows = {
        n: pd.DataFrame(survey(HomeLeaving.from_measures(m, 5, 0.8, 0.8), 5000, m))
        for n, m in truths.items()
    }
    pd.concat(rows, names=["group"]).reset_index("group").to_csv(tmp_path / "s.csv", index=False)
    out = cli("leaving-home", "--survey", tmp_path / "s.csv", "--fit", "--format", "csv")[1]
    fits = pd.read_csv(io.StringIO(out))
    assert fits["alpha"].is_monotonic_decreasing
    assert fits["r_squared_left_out"].min() > 0.98
    (tmp_path / "m.csv").write_text("age,marriages\n20-24,7\n25-29,3")
    options = ["--standard", tmp_path / "s.csv", "--marriage-ages", tmp_path / "m.csv"]
    rates = pd.read_csv(io.StringIO(cli("leaving-home", *MODEL, *options, "--format", "csv")[1]))
    assert rates.loc[rates["rate"] > 0, "age"].agg(["min", "max"]).tolist() == [20, 46]


def test_the_reachable_range_in_an_error_is_reachable():
    with pytest.raises(famsim.InputError, match=r"`iqr` can be from [\d.]+ to") as refusal:
        HomeLeaving.from_measures(4, 30, 0.8, 0.9)
    for end in str(refusal.value).removesuffix(".").split("from ")[-1].split(" to "):
        first, _, third = HomeLeaving.from_measures(4, float(end), 0.8, 0.9).quartiles
        assert third - first == approx(float(end))
    with pytest.raises(famsim.InputError, match=r"can be from 0\.2 to 1"):
        HomeLeaving.from_measures(4, 5, 0.8, 0.1)
