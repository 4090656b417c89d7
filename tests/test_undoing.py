"""The warning that later steps undid a process's work."""

import attrs
import pytest
import xarray as xr

import famsim
from famsim.testing import check_process, tiny_population

WIDOWED = xr.DataArray([0.2], {"m": ["widowed"]})


@attrs.frozen
class RaisesTheParentsCount(famsim.Process):
    """Gives widowed parents a child at home, and tells no child."""

    first_year: int = 0

    def apply(self, population, year):
        persons = population.data
        alone = (persons.m == "widowed") & (persons.k == "no_parent") & (persons.c == 0)
        movers = 0.2 * persons * (alone & (persons.p > 0)) * (year.number >= self.first_year)
        return population.with_data(persons - movers + movers.shift(c=1, fill_value=0))


class MovesParentsIn(famsim.Process):
    def apply(self, population, year):
        return famsim.moves.move_in_with_child(population, year, WIDOWED)


class MovesChildrenIn(famsim.Process):
    """Gives the single a parent at home, and tells no parent."""

    def apply(self, population, year):
        persons = population.data
        movers = 0.2 * persons * ((persons.k == "no_parent") & (persons.m == "single"))
        return population.with_data(persons - movers + movers.shift(k=-1, fill_value=0))


class Parts(famsim.Process):
    def apply(self, population, year):
        return famsim.moves.part_couples(population, year, 0.1)


class CouplesLeave(famsim.Process):
    def apply(self, population, year):
        return famsim.moves.leave_home(population, year, xr.DataArray([0.5], {"m": ["married"]}))


def run(process, after="mortality", **schedules):
    scenario = famsim.Scenario(base=tiny_population(), until=2003)
    scenario = scenario.with_schedules(mortality=famsim.Rates(0.01), **schedules)
    return scenario.insert_step("mine", process, after=after).run()


def warnings_of(*arguments, **options):
    lines = run(*arguments, **options).attrs["warnings"].splitlines()
    return [line for line in lines if "'mine'" in line]


def test_a_run_names_the_process_and_the_step_that_undid_it_once():
    (warning,) = warnings_of(RaisesTheParentsCount())
    assert "In 2000, later steps undid 100% of what the step 'mine' (Raises" in warning
    assert "most of it in the step 'reconciliation'" in warning


def test_a_process_is_judged_in_the_first_year_that_it_acts():
    (warning,) = warnings_of(RaisesTheParentsCount(first_year=2002))
    assert warning.startswith("In 2002")


def test_a_process_that_leaves_the_other_side_to_be_mended_is_named():
    (warning,) = warnings_of(MovesChildrenIn())
    assert "changed one side of a tie, and the step 'reconciliation'" in warning


def test_a_target_that_undoes_a_sound_move_is_named():
    (warning,) = warnings_of(CouplesLeave(), coresidence_share=famsim.Probabilities(0.2))
    assert "most of it in the step 'coresidence'" in warning


def test_a_move_that_comes_too_late_for_the_children_is_named():
    assert "after the step 'parental_home'" in warnings_of(Parts(), after="children_at_home")[0]


@pytest.mark.parametrize("process", [MovesParentsIn(), Parts(), CouplesLeave()])
def test_a_sound_process_is_not_warned_of(process):
    assert warnings_of(process) == []


def test_the_conformance_test_warns_too():
    with pytest.warns(UserWarning, match="RaisesTheParentsCount.*'reconciliation'"):
        check_process(RaisesTheParentsCount())


def test_watching_changes_no_result():
    class Watched(famsim.Mortality):
        def apply(self, population, year):
            return famsim.moves.die(super().apply(population, year), year, 0.1)

    steps = famsim.standard_steps().replace("mortality", Watched())
    results = famsim.Scenario(base=tiny_population(), until=2002, steps=steps).run()
    persons = results["persons"].sum(["residence", "sex", "m", "age"])
    assert persons.values / persons.values[0] == pytest.approx([1, 0.9, 0.81])
