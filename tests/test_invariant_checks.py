"""Each check can fail, and names the year and the step that broke it."""

import attrs
import pytest
import xarray as xr
from pytest import approx

import famsim
from tests.builders import at_ages, by, couples, kids, people, population, total

BASE = population(couples(100, 35, c=1), kids(100, 8), people(50, 60))
WIFE = {"age": 37, "sex": "female", "k": "no_parent", "m": "married", "p": 1, "c": 1}
GIRL = {"age": 10, "sex": "female", "k": "two_parents", "m": "single", "p": 0, "c": 0}
ELDER = {"age": 62, "sex": "female", "k": "no_parent", "m": "single", "p": 0, "c": 0}


@attrs.frozen
class Fault(famsim.Process):
    """In 2001, takes `count` from one cell and puts it in another."""

    source: dict
    target: dict | None = None
    count: float = 1.0
    event: str = ""

    def apply(self, population, year):
        persons = population.data
        if year.number == 2001:
            persons.loc[self.source] -= self.count
            if self.target is not None:
                persons.loc[{**self.source, **self.target}] += self.count
            if self.event:
                year.flows.record(
                    self.event, population.data - persons if self.target is None else persons
                )
        return population.with_data(persons)


def run_with(fault, **place):
    return (
        famsim.Scenario(BASE, 2003)
        .insert_step("fault", fault, **(place or {"after": "reconciliation"}))
        .run()
    )


@pytest.mark.parametrize(
    ("number", "fault"),
    [
        (1, Fault(ELDER, {"m": "widowed"}, count=51)),
        (1, Fault(ELDER, count=float("nan"))),
        (2, Fault(ELDER)),
        (2, Fault(ELDER, event="moves_out")),
        (3, Fault(ELDER, {}, event="marriages")),
        (3, Fault(ELDER, {}, event="widowings")),
        (4, Fault(WIFE, {"m": "divorced"})),
        (5, Fault(ELDER, {"c": 1})),
    ],
)
def test_a_breach_names_the_year_and_the_step(number, fault):
    with pytest.raises(
        famsim.InvariantError,
        match=rf"In 2001, the step 'fault' \(Fault\) broke invariant {number}",
    ):
        run_with(fault)


def test_a_minor_cannot_become_a_parent():
    with pytest.raises(famsim.InvariantError, match=r"'fault' \(Fault\) broke invariant 7"):
        run_with(Fault(GIRL, {"c": 1}), after="ageing")


def test_a_recorded_flow_keeps_the_books():
    results = run_with(Fault(ELDER, event="deaths"), after="mortality")
    assert famsim.summary_table(results).query("residence == 'total'")["deaths"].tolist()[:3] == [
        0,
        1,
        0,
    ]


def test_what_reconciliation_mends_is_recorded_and_a_large_mend_warns():
    results = run_with(Fault(WIFE, {"m": "divorced"}, count=20), before="reconciliation")
    assert results["adjustments"].sel(year=2001, adjustment="partners_left_alone").item() == approx(
        20
    )
    assert "partners_left_alone" in results.attrs["warnings"]


@pytest.mark.parametrize(
    ("number", "name", "change"),
    [
        (1, "households", lambda counts: counts - 1),
        (6, "households", lambda counts: counts * 2),
        (7, "households_by_marker", lambda counts: counts.roll(age=-30)),
    ],
)
def test_an_observers_households_are_checked(number, name, change):
    @attrs.frozen
    class Wrong(famsim.MarkerAccounting):
        def observe(self, population, year):
            counts = super().observe(population, year)
            return {**counts, name: change(counts[name])}

    with pytest.raises(famsim.InvariantError, match=f"In 2000, the observer .* invariant {number}"):
        famsim.Scenario(BASE, 2001).with_observer("marker_accounting", Wrong()).run()


def test_an_unbalanced_base_is_refused_until_it_is_reconciled():
    base = population(
        people(10, 30, m="married"), people(8, 30, "male", m="married", c=1), kids(8, 3)
    )
    with pytest.raises(famsim.InvariantError, match="invariant 4"):
        famsim.check_invariants(base)
    with pytest.raises(famsim.InvariantError, match="The base breaks"):
        famsim.Scenario(base, 2001).run()
    mended = famsim.reconcile(base)
    famsim.check_invariants(mended)
    assert total(mended.data, m="divorced") == approx(2)
    xr.testing.assert_allclose(*(each.data.sum(["k", "m", "c"]) for each in (base, mended)))


def test_a_warning_counts_the_years_in_which_any_residence_was_mended_much():
    space = famsim.StateSpace(90, 1, ("rural", "urban"))
    base = population(people(100, 30), people(900, 60, residence="urban"), space=space)
    absent = at_ages({40: 1}) * by("sex", {"female": 1, "male": 0})
    by_year = by("year", {2000: 0.5, 2001: 3, 2002: 2}) * by("residence", {"rural": 1, "urban": 1})
    schedules = {"emigration": famsim.Counts(absent * by_year, by_cohort=True)}
    warnings = famsim.Scenario(base, 2003, schedules).run().attrs["warnings"]
    assert "passed 1% of a residence in 2 years, at most 3.0% (rural, 2001)" in warnings


@pytest.mark.parametrize(
    ("group", "breach"),
    [
        (couples(1e-3, 14), "invariant 7"),
        (people(1e-3, 14, c=1), "invariant 7"),
        (people(1e-3, 40, "male", m="cohabiting", c=2), "invariant 4: .* m cohabiting, .* c 2"),
        (people(1e-3, 40, k="collective", c=1), "invariant 5: .* collective"),
    ],
)
def test_a_thousandth_of_a_person_is_a_breach(group, breach):
    base = population(couples(100, 35, c=1), kids(100, 8), group)
    with pytest.raises(famsim.InvariantError, match=breach):
        famsim.check_invariants(base)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize(
    "event",
    [
        "births_by_parent",
        "marriages",
        "marriages_from_cohabitation",
        "divorces",
        "cohabitations",
        "separations",
        "widowings",
        "deaths_of_partnered",
    ],
)
def test_an_event_of_one_sex_alone_is_a_breach(event, sex):
    flows = famsim.Flows(BASE.space)
    flows.record(event, population(people(1e-3, 30, sex)).data)
    with pytest.raises(famsim.InvariantError, match="invariant 3"):
        famsim.check_invariants(BASE, BASE, flows)


@pytest.mark.parametrize(
    ("households", "persons"),
    [({1: -1}, {}), ({1: 1}, {}), ({7: 1}, {}), ({1: -1}, {1: -1}), ({7: 1}, {7: 7})],
)
def test_sizes_must_agree_with_their_persons_and_with_the_population(households, persons):
    accounting = famsim.MarkerAccounting()
    counts = accounting.count(BASE, famsim.prepare_year(BASE, accounting)).copy(deep=True)
    famsim.check_invariants(BASE, households=counts)
    for name, changes in (("households", households), ("household_persons", persons)):
        for size, change in changes.items():
            counts[name].loc[{"type": "one_woman", "size": size}] += change / 1000
    with pytest.raises(famsim.InvariantError, match="invariant 6"):
        famsim.check_invariants(BASE, households=counts)


@pytest.mark.parametrize("count", [-1.0, float("inf"), float("nan")])
def test_an_impossible_count_is_refused_with_its_cell(count):
    with pytest.raises(famsim.InputError, match=f"is {count:g} at .*m widowed.* age 70;"):
        population(people(count, 70, m="widowed"))


@pytest.mark.parametrize("sexes", [["female"], ["female", "male", "female"]])
def test_counts_that_lack_a_label_or_repeat_one_are_refused(sexes):
    with pytest.raises(famsim.InputError, match=r"must have sex '\w+' exactly once"):
        BASE.with_data(BASE.data.sel(sex=sexes))
