import numpy as np
import pytest
from pytest import approx

import famsim
from benchmarks.children import nsfg, spliced
from famsim.lifecourse.splicing import Reports, child_table
from tests.simulated_families import families

HEADER = "person,sex,born,interviewed,event,date,at_home,left,died\n"


@pytest.fixture
def lives(tmp_path):
    def read(people, **options):
        rows = [
            f"{who},{sex},1970.0,2020.0,{event}"
            for (who, sex), own in people.items()
            for event in own
        ]
        padded = [row + "," * (8 - row.count(",")) for row in rows]
        (tmp_path / "h.csv").write_text(HEADER + "\n".join(padded))
        return famsim.ChildLives(famsim.read_histories(tmp_path / "h.csv"), **options)

    return read


def test_a_biography_by_hand_and_the_one_year_rule(lives):
    events = [
        "birth,2000.0,no,2012.0,2013.5",
        "cohabitation,2000.5",
        "marriage,2002.0",
        "divorce,2005.0",
        "marriage,2008.0",
    ]

    def spells(**options):
        table = lives({("a", "female"): events}, **options).biographies
        return list(zip(table["start"], table["status"], strict=True))

    later = [(5, "respondent_only"), (8, "with_partner"), (12, "away"), (13.5, "dead")]
    assert spells() == [(0, "respondent_only"), (0.5, "cohabiting"), (2, "married"), *later]
    assert spells(other_parent_within=0.25) == [
        (0, "respondent_only"),
        (0.5, "with_partner"),
        *later,
    ]


def test_table_1s_checks_drop_children_in_order(lives):
    checks = lives(
        {
            ("sound", "female"): [
                "birth,2010.0,yes",
                "birth,,",
                "birth,2011.0,",
                "birth,2012.0,no",
            ],
            ("father", "male"): ["birth,2010.0,yes"],
            ("backward", "female"): ["birth,2010.0,no,2009.0"],
            ("invalid", "female"): ["separation,2001.0", "birth,2010.0,yes", "birth,2011.0,yes"],
        }
    ).checks
    assert checks["dropped"].tolist() == [0, 2, 1, 1, 1, 1, 1]
    assert checks["left"].tolist() == [8, 6, 5, 4, 3, 2, 1]


def test_rates_count_only_the_period_and_stop_at_the_interview(lives):
    found = lives(
        {
            ("parts", "female"): ["marriage,2000.0", "birth,2018.5,yes", "separation,2019.25"],
            ("stays", "female"): ["marriage,2000.0", "birth,2019.5,yes"],
            ("earlier", "female"): ["marriage,2000.0", "birth,2010.0,yes", "separation,2010.5"],
        },
        until_age=1,
    ).rates.set_index(["from", "to"])["rate"]
    assert found["married_parents", "mother_only"] == approx(1 / (0.75 + 0.5))


def test_splicing_recovers_the_true_table():
    years, histories = spliced(8000)
    away = ["father_only", "father_and_partner", "neither_parent"]
    errors = years[["printed", "net"]].sub(years["true"], axis=0)
    assert errors.drop(away).abs().max(axis=None) < 0.12
    assert errors.loc[away].sum().abs().max() < 0.12
    # Neither proration can be exact: no father's history shows a child coming back to him.
    assert errors.loc[away, "net"].abs().max() < errors.loc[away, "printed"].abs().max() / 2
    both = famsim.ChildLives(histories).comparison.set_index("respondent")
    assert both.loc["female", "married_parents"] == approx(both.loc["male", "married_parents"])
    assert both.loc["male", "away"] > both.loc["female", "respondent_only"] > 20


def test_the_bootstrap_matches_the_binomial_and_widens_for_clusters(tmp_path):
    rows = families(1500, seed=2)[0].query("sex == 'female'")
    married = rows.groupby("person")["event"].transform("first") == "marriage"

    def width(**columns):
        rows.assign(**columns).to_csv(tmp_path / "h.csv", index=False)
        lives = famsim.ChildLives(famsim.read_histories(tmp_path / "h.csv"), 20, until_age=2)
        first = lives.summary(draws=200, seed=3).iloc[0]
        return first["at_birth_high"] - first["at_birth_low"]

    assert width() == approx(3.92 * np.sqrt(0.65 * 0.35 / 1500), rel=0.15)
    assert width(unit=married.astype(str) + rows["person"].str[-1]) > 5 * width()


@pytest.mark.parametrize("survey", ["2002", "2011_2013"])
def test_about_half_of_us_children_ever_live_with_a_single_mother(data, survey):
    summary = nsfg(data, survey).summary().set_index("state")
    assert summary["years"].sum() == approx(15)
    assert summary.loc["mother_only", "ever"] == approx(0.51, abs=0.05)


def test_table_2_by_hand():
    def reports(exposure, **moves):
        counts = np.zeros((1, 6, 6))
        for move, count in moves.items():
            counts[0, int(move[1]) - 1, int(move[2]) - 1] = count
        return Reports(np.eye(6)[0], counts, np.array([exposure], float))

    mothers = reports([100, 0, 20, 10, 10, 0], m13=5, m15=2)
    fathers = reports([100, 0, 4, 1, 35, 0], m13=50, m34=1, m35=2, m36=0.4)
    rates = child_table(mothers, fathers, "exponential", "printed").rates[0]
    assert rates[0] == approx([0, 0, 0.05, 0, 0.02 * 4 / 40, 0.02 * 1 / 40, 0.02 * 35 / 40, 0])
    assert rates[4] == approx([0, 0, 0.5 * 20 / 40, 0.5 * 10 / 40, 0, 0.25, 0.5 * 10 / 40, 0.1])


def test_a_misspelt_state_is_refused(cli, tmp_path):
    rows = "age,from,to,rate\n0,both,mother,0.1\n1,boht,mother,0.1\n2,both,mother,0.1\n"
    (tmp_path / "rates.csv").write_text(rows)
    code, _, errors = cli("child-table", tmp_path / "rates.csv", "--at-birth", "both=1")
    assert (code, "line 3, column 'from': 'boht' is in no other row" in errors) == (2, True)
