"""Schedules under which a scenario's base keeps its proportions by age."""

import attrs

from famsim.estimation.steady_homes import net_moves
from famsim.processes.standard import MOVING_STEPS
from famsim.scenario.scenario import Scenario
from famsim.schedules.schedule import Rates


def steady_home_rates(scenario: Scenario) -> dict[str, Rates]:
    """Rates that keep the base's shares by age who live with two parents and with one.

    Args:
        scenario: Its first year is run without these rates, and without migration or a
            coresidence share.

    Returns:
        The schedules `leaving_home` and `returning_home`, for `Scenario.with_schedules`.
    """
    cleared = scenario.with_schedules(leaving_home=Rates(0.0), returning_home=Rates(0.0))
    others = (*MOVING_STEPS, "coresidence")
    cleared = cleared.remove_step(*(name for name in others if name in cleared.steps))
    one_year = attrs.evolve(cleared, until=scenario.base.year + 1, snapshots=())
    source = "The least rates that keep the base's proportions living with parents, by age."
    return {
        name: Rates(rates, by_cohort=True, source=source)
        for name, rates in net_moves(one_year.run()["population"]).items()
    }
