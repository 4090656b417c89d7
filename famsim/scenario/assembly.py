"""Binds a scenario's schedules and measures to its steps, for the years of a run."""

from collections.abc import Mapping

import attrs
import numpy as np

from famsim.core.errors import Problems
from famsim.core.kernels import Array
from famsim.core.notes import Heard, listening, note
from famsim.measures.default_risks import supply_birth_risks
from famsim.measures.resolve import resolve
from famsim.observers.indicators import Indicators
from famsim.scenario.cautions import doubt_scenario
from famsim.scenario.flow_checks import check_flow_totals
from famsim.scenario.groups import groups_in_use
from famsim.scenario.parts import ScenarioParts
from famsim.scenario.total_checks import check_population_totals
from famsim.scenario.trait_checks import check_traits
from famsim.schedules.calendar import Calendar

_CALIBRATED_FOR_APART = ("moving_apart", "reuniting", "marrying_abroad", "grandparents_share")


@attrs.frozen(eq=False)
class Assembly:
    calendar: Calendar
    asked: Mapping[str, Array]
    """By each measure's full name, an inner array by year."""
    heard: Heard
    """What there is to say of the inputs. It is not yet said, as every draw would repeat it."""


def assemble(scenario: ScenarioParts) -> Assembly:
    """For all of the scenario's years. Whatever does not fit is refused together."""
    problems = Problems()
    assembly = assemble_what_fits(scenario, scenario.until, problems)
    problems.refuse()
    return assembly


def bind_schedules(scenario: ScenarioParts, problems: Problems) -> tuple[Calendar, Heard]:
    """The calendar before any measure is met, and what there is to say of all the inputs."""
    calendar = Calendar({}, scenario.readers, scenario.base.space, scenario.base.totals)
    with listening(quietly=True) as heard:
        for name in _schedules_in_use(scenario):
            with problems.gather():
                calendar.bind(name, scenario.schedules[name])
        check_traits(scenario, problems)
        with problems.gather():
            check_flow_totals(scenario)
        with problems.gather():
            check_population_totals(scenario.base, calendar)
        doubt_scenario(scenario)
    return calendar, heard


def _schedules_in_use(scenario: ScenarioParts) -> list[str]:
    """A calibrated scenario may be given another base, in which nobody lives apart."""
    lacks_status = not scenario.base.space.spouses_apart
    unused = [name for name in _CALIBRATED_FOR_APART if lacks_status and name in scenario.schedules]
    if unused:
        note(
            f"The base has no status `married_apart`, so these are not used: {', '.join(unused)}. "
            'To use them, write `add_statuses = ["married_apart"]` in the scenario.'
        )
    return [name for name in scenario.schedules if name not in unused]


def assemble_what_fits(scenario: ScenarioParts, last: int, problems: Problems) -> Assembly:
    """What does not fit goes to `problems`, and is left out."""
    base, measures = scenario.base, scenario.measures
    calendar, of_inputs = bind_schedules(scenario, problems)
    years = range(base.year, last + 1)
    # A group can ask for the base's own figures, even in a scenario that keeps none by year.
    readers = [Indicators(), *scenario.readers]
    groups = groups_in_use(measures)
    with listening(quietly=True) as of_measures:
        # Early, so that a plugin's measures can change them, and again if those first set births.
        if "fertility" not in measures:
            supply_birth_risks(calendar, base, np.array(years))
        asked = resolve(groups, measures, calendar, base, np.array(years), readers, problems)
        supply_birth_risks(calendar, base, np.array(years))
    calendar.prepare(years)
    return Assembly(calendar, asked, Heard(of_inputs | of_measures))
