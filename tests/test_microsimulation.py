from tests.microsimulation.comparison import allowance, compare


def test_households_by_type_agree_with_a_person_by_person_simulation():
    table = compare(founders=20_000, seed=1)
    simulated = table["simulated"]
    beyond = (table["engine"] - simulated).abs() > allowance(simulated.clip(lower=table["engine"]))
    assert not beyond.any(), table[beyond]
    # The check has teeth: a projection that stood still would fail it.
    assert ((table["base"] - simulated).abs() > allowance(simulated)).sum() >= 4
