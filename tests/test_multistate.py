import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import famsim

AT_BIRTH = ["--at-birth", "lone_mother=0.17", "cohabiting=0.11", "--at-birth", "married=0.72"]


def constant(moves, start, years=20, **options):
    rows = [(age, *move) for age in range(years) for move in moves]
    rates = pd.DataFrame(rows, columns=["age", "from", "to", "rate"])
    return famsim.MultistateTable.from_rates(rates, start, **options)


def test_the_table_of_msm_is_matched(data, cli):
    command = ["child-table", data / "textbook" / "msm_child_synthetic_rates.csv", *AT_BIRTH]
    expected = pd.read_csv(data / "textbook" / "msm_child_synthetic_table.csv")
    for method, error in (("exponential", 1e-9), ("linear", 2e-3)):
        table = pd.read_csv(io.StringIO(cli(*command, "--method", method, "--format", "csv")[1]))
        pd.testing.assert_frame_equal(table, expected, rtol=0, atol=error)


def test_two_states_follow_their_closed_forms():
    out, back, years = 0.3, 0.1, 20
    table = constant([("a", "b", out), ("b", "a", back)], {"a": 1})
    total = out + back
    settling = (1 - np.exp(-total * years)) / total
    in_b = out / total * (years - settling)
    assert table.survivors.sel(state="b").values == approx(
        out / total * (1 - np.exp(-total * np.arange(21)))
    )
    assert table.expectancies.sel(age=0).values == approx([years - in_b, in_b])
    assert table.expectancies_by_state().sel(start="b", state="a") == approx(
        back / total * (years - settling)
    )
    assert table.ever_in("b").values[-1] == approx(1 - np.exp(-out * years))
    assert table.moves.values == approx(np.array([[0, out * (years - in_b)], [back * in_b, 0]]))


def test_expectancies_are_of_the_living():
    table = constant([("a", "dead", 0.1)], {"a": 1}, years=30)
    assert table.expectancies.sel(age=20).values == approx([10 * (1 - np.exp(-1))])
    assert table.expectancies_by_state(20).item() == approx(10 * (1 - np.exp(-1)))


def test_the_linear_method_is_the_papers_and_refuses_what_it_cannot_do():
    assert constant([("a", "b", 0.5)], {"a": 1}, method="linear").survivors[1, 0] == approx(
        0.75 / 1.25
    )
    with pytest.raises(famsim.InputError, match=r"negative probability.*exponential"):
        constant([("a", "b", 2.5)], {"a": 1}, method="linear").table  # noqa: B018


@pytest.mark.parametrize(
    ("rows", "shares", "message"),
    [
        ("0,a,b,.1\n1,a,b,.1\n3,a,b,.1", "a=1", "skips age 2"),
        ("0,a,b,.1\n0,a,b,.2", "a=1", "line 3.*repeats"),
        ("0,a,b,.1\n0,B,a,.2", "a=1", "another case"),
        ("0,a,b,-.1", "a=1", "is negative"),
        ("0,a,b,.1", "a=0.7", "sum to 0.7"),
        ("0,a,b,.1", "c=1", "No rate is of the state 'c'"),
    ],
)
def test_bad_rates_are_refused(cli, tmp_path, rows, shares, message):
    (tmp_path / "r.csv").write_text(f"age,from,to,rate\n{rows}")
    code, _, errors = cli("child-table", tmp_path / "r.csv", "--at-birth", shares)
    assert code == 2
    assert pd.Series([errors]).str.contains(message).all()
