import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim
from benchmarks.bare_branch import PRINTED, beside_printed, stand_in

AGES = np.arange(131)


def test_constant_hazards_give_the_closed_forms(cli, tmp_path):
    men, women = 0.2, 0.15
    rows = [
        f"{age},{sex},{rate}" for sex, rate in (("male", men), ("female", women)) for age in AGES
    ]
    (tmp_path / "t.csv").write_text("age,sex,mx\n" + "\n".join(rows))
    command = [
        "bare-branch",
        "--life-table",
        tmp_path / "t.csv",
        "--start-age",
        26,
        "--format",
        "csv",
    ]
    assert cli(*command)[1].startswith("both_parents,one_parent,alone\n")
    found = pd.read_csv(io.StringIO(cli(*command, "--all")[1])).iloc[0]
    # Given that he outlives it, a parent's life runs out at the sum of their two hazards.
    father, mother = 2 * men, men + women
    both, either = 1 / (father + mother), 1 / father + 1 / mother - 1 / (father + mother)
    three = 1 / (2 * men + women)
    expected = {
        "both_parents": both,
        "one_parent": either - both,
        "alone": 1 / men - either,
        "alone_eq_15": 1 / men,
        "unconditional_both_parents": three,
        "unconditional_one_parent": 1 / father + 1 / mother - 2 * three,
    }
    assert found[list(expected)].to_dict() == approx(expected, abs=1e-4)
    losses = pd.read_csv(io.StringIO(cli(*command, "--losses")[1]))
    assert losses["mother_cumulative"].values == approx(
        women / mother * (1 - np.exp(-mother * (losses.index + 1))), abs=1e-5
    )


def test_a_monte_carlo_of_three_lives_agrees():
    random, scale = np.random.default_rng(1), {"male": 6e-5, "female": 3e-5}

    def remaining(sex, age):
        """Gompertz's law, by inversion."""
        draw = -np.log(random.random(1_000_000))
        return np.log1p(0.09 * draw / (scale[sex] * np.exp(0.09 * age))) / 0.09

    tables = [famsim.life_table(AGES, mx=scale[sex] * np.exp(0.09 * (AGES + 0.5))) for sex in scale]
    stages = famsim.BareBranch(*tables, 28, 30, 25.5, top_age=95).stages
    son, father, mother = (
        remaining("male", 28),
        remaining("male", 58),
        remaining("female", 53.5),
    )
    first, second = np.minimum(father, mother), np.maximum(father, mother)
    lived = np.minimum(son, first).mean(), np.minimum(son, second).mean(), son.mean()
    assert stages.filter(like="unconditional").cumsum().values == approx(lived, abs=0.04)
    father, mother = (
        father[father < son.clip(max=37)][:400_000],
        mother[mother < son.clip(max=41.5)][-400_000:],
    )
    assert stages["both_parents"] == approx(np.minimum(father, mother).mean(), abs=0.04)
    assert stages["one_parent"] == approx(np.abs(father - mother).mean(), abs=0.04)


@pytest.mark.parametrize("name", PRINTED)
def test_tables_2_to_4_come_within_a_year_with_the_same_trends(data, name):
    own, printed = beside_printed(stand_in(data), name)
    gaps = (own - printed).abs().max(axis=1)
    # The two youngest mothers of Table 4 miss the year; docs/validation.md says why.
    misses = gaps[gaps >= 1].round(1).to_dict()
    assert misses == ({20: 1.3, 21: 1.0} if name == "mother_age" else {})
    change, expected = (table.iloc[-1] - table.iloc[0] for table in (own, printed))
    assert change.values == approx(expected.values, abs=1.7 if name == "mother_age" else 0.7)
    assert (change * expected > 0)[expected.abs() > 1].all()


def test_parents_past_the_top_age_are_refused():
    table = famsim.life_table(range(61), mx=[0.01] * 61)
    with pytest.raises(famsim.InputError, match="under the top age 60"):
        famsim.BareBranch(table, table, start_age=40, top_age=60)


def test_a_sweep_says_once_how_many_parents_outlive_the_top_age(caplog):
    table = famsim.life_table(AGES, mx=np.full(len(AGES), 0.05))
    famsim.BareBranch(table, table, top_age=90).sweep("start_age")
    (said,) = (message for message in caplog.messages if "outlive" in message)
    # The oldest father is 36 + 24, with 30 years to go.
    assert f"Up to {np.exp(-0.05 * 30):.1%} of the parents" in said
