"""Binds a scenario's schedules and measures to its steps, for the years of a run."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import attrs
import numpy as np

from famsim.core.errors import InputError, Problems
from famsim.core.kernels import Array, ratio
from famsim.core.notes import Heard, listening
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.core.steps import Steps
from famsim.measures.draft import Draft
from famsim.measures.resolve import resolve
from famsim.processes.coresidence import coresidence_share
from famsim.processes.urbanisation import Urbanisation, is_urban
from famsim.scenario.cautions import doubt_scenario
from famsim.schedules.calendar import Calendar

if TYPE_CHECKING:
    from famsim.scenario.scenario import Scenario


@attrs.frozen(eq=False)
class Assembly:
    calendar: Calendar
    asked: Mapping[str, Array]
    urban: Array | None
    """[residence]: 1 where it is urban, if the base has such residences."""
    heard: Heard
    """What there is to say of the inputs. It is not yet said, as every draw would repeat it."""


def readers(steps: Steps, observers: Mapping[str, Observer]) -> list[Process | Observer]:
    """Everything in a run that can read a schedule."""
    return [*steps.values(), *observers.values()]


def assemble(scenario: "Scenario") -> Assembly:
    """For all of the scenario's years. Whatever does not fit is refused together."""
    problems = Problems()
    assembly = assemble_what_fits(scenario, scenario.until, problems)
    problems.refuse()
    return assembly


def bind_schedules(scenario: "Scenario", problems: Problems) -> tuple[Calendar, Heard]:
    """The calendar before any measure is met, and what there is to say of all the inputs."""
    calendar = Calendar({}, readers(scenario.steps, scenario.observers), scenario.base.space)
    with listening(quietly=True) as heard:
        for name, schedule in scenario.schedules.items():
            with problems.gather():
                calendar.bind(name, schedule)
        doubt_scenario(scenario)
    return calendar, heard


def assemble_what_fits(scenario: "Scenario", last: int, problems: Problems) -> Assembly:
    """What does not fit goes to `problems`, and is left out."""
    base, parts = scenario.base, readers(scenario.steps, scenario.observers)
    calendar, heard = bind_schedules(scenario, problems)
    urban = None
    for part in parts:
        if isinstance(part, Urbanisation):
            with suppress(InputError):  # the step says so itself, if it has a share to meet
                urban = is_urban(base.space, part.urban)
    observed = {
        "coresidence_share": coresidence_share(base).values,
        "urban_share": ratio(0.0 if urban is None else base.totals @ urban, base.totals.sum()),
    }
    draft = Draft(calendar, base, np.arange(base.year, last + 1), observed)
    resolve(scenario.measures, draft, problems)
    return Assembly(calendar, draft.asked, urban, heard)


def try_each(
    base: Population,
    steps: Steps,
    observers: Mapping[str, Observer],
    assembly: Assembly,
    problems: Problems,
) -> None:
    """Let every observer and step have the first year, so that each can refuse its inputs."""
    year, population = assembly.calendar(base.year), base
    for name, observer in observers.items():
        with problems.gather(f"observers.{name}"):
            observer.observe(base, year)
    for name, process in steps.items():
        with problems.gather(f"steps.{name}"):
            population = process.apply(population, year)
