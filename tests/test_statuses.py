"""The table of union statuses: one more row is one more status."""

import pytest
from pytest import approx

import famsim
from famsim.core.statuses import STATUS_TABLE, Status, Statuses
from famsim.testing import tiny_population
from tests.builders import total

# Each new status, and the one whose people it takes half of.
ROWS = [
    (Status("separated", False, "married", cohabitation="cohabiting"), "divorced"),
    (Status("civil_union", True, "married", parting="single", widowhood="widowed"), "married"),
    (Status("annulled", False, "single", marriage="married"), "divorced"),
]
RATES = ("mortality", "divorce", "separation", "first_marriage", "remarriage", "cohabitation")


def base_with(row, like):
    persons = tiny_population().data
    persons = persons.reindex(m=[*persons["m"].values, row.name], fill_value=0.0)
    persons.loc[{"m": like}] /= 2
    persons.loc[{"m": row.name}] = persons.sel(m=like, drop=True)
    return famsim.Population.from_array(persons, 2000, status_table=(*STATUS_TABLE, row))


def a_year(base, **schedules):
    """A run checks all seven invariants, and counts the households."""
    scenario = famsim.Scenario(base=base, until=2001).with_schedules(**schedules)
    return scenario.run()


@pytest.mark.parametrize(("row", "like"), ROWS, ids=lambda each: getattr(each, "name", each))
def test_a_status_added_by_one_row_runs_a_year_with_every_event(row, like):
    migrants = famsim.Counts(tiny_population().data.sum(["k", "m", "p", "c"]) * 0.01)
    schedules = {
        **dict.fromkeys((*RATES, "leaving_home", "returning_home"), famsim.Rates(0.05)),
        "fertility_by_parity": famsim.Rates(0.02),
        "emigration": migrants,
        "immigration": migrants,
        "urban_share": famsim.Probabilities(0.7),
    }
    results, usual = a_year(base_with(row, like), **schedules), a_year(tiny_population())
    assert total(results["persons"], year=2001, m=row.name) > 0
    # Renaming half of a status changes nobody's household.
    assert results["households"].sel(year=2000).values == approx(
        usual["households"].sel(year=2000).values
    )


def test_a_new_status_leads_where_its_row_says():
    base = base_with(*ROWS[1])
    results = a_year(base, divorce=famsim.Probabilities(0.1, by_cohort=True))
    change = results["persons"].diff("year")
    couples = total(base.data, m="civil_union")
    assert total(change, m="civil_union") == approx(-0.1 * couples)
    assert total(change, m="single") == approx(0.1 * couples)
    assert total(change, m="divorced") == approx(0.1 * couples)  # the married, who are as many


def test_an_event_that_a_row_lacks_cannot_happen_in_it():
    base = base_with(*ROWS[0])
    change = a_year(base, remarriage=famsim.Rates(0.2))["persons"].diff("year")
    assert total(change, m="separated") == approx(0, abs=1e-9)
    assert total(change, m="divorced") < -1


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (Status("single", False, "single"), "distinct names"),
        (Status("engaged", True, "single", parting="single"), "must each lead to a status without"),
        (Status("alone", False, None, marriage="widowed"), "`marriage` must lead to a partner"),
    ],
)
def test_a_row_that_would_break_a_tie_is_refused(row, message):
    with pytest.raises(famsim.InputError, match=message):
        Statuses((*STATUS_TABLE, row))
