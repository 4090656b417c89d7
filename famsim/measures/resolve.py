"""Turns a scenario's measures into schedules for every year of a run."""

from collections.abc import Mapping, Sequence

from famsim.core.errors import InputError, Problems, suggest
from famsim.core.kernels import Array
from famsim.core.population import Population
from famsim.core.process import Observer, Process
from famsim.measures.given import GivenMeasures
from famsim.measures.grid import Grid
from famsim.measures.group import MeasureGroup
from famsim.measures.plan import Plan
from famsim.measures.values import Target
from famsim.schedules.calendar import Calendar
from famsim.schedules.remarks import concerning


def resolve(
    groups: Mapping[str, MeasureGroup],
    measures: Mapping[str, GivenMeasures],
    calendar: Calendar,
    base: Population,
    years: Array,
    readers: Sequence[Process | Observer],
    problems: Problems,
) -> dict[str, Array]:
    """Put the schedules that meet `measures` in the calendar.

    Returns what was asked, by each measure's full name, as inner arrays by year.
    """
    asked: dict[str, Array] = {}
    for name in _meeting_order(groups, problems):
        if name not in measures:
            continue
        given = measures[name]
        group = given.group
        with problems.gather(f"measures.{name}"):
            plan = Plan(
                name=name,
                measures=group.measures,
                targets=_targets(name, given, years, base),
                model=given.model,
                calendar=calendar,
                base=base,
                years=years,
                readers=readers,
                settable=group.schedules,
            )
            group.reshape(plan)
            for key in [key for key in given.values if key not in plan.keys_read]:
                raise InputError(f"`{key}` is given, and the group does not use it. Remove it.")
            asked |= {f"{name}.{key}": values for key, values in plan.reported.items()}
        levels = [key for key in given.values if key in group.levels]
        calendar.asked_as |= dict.fromkeys(group.schedules, ".".join([name, *levels[:1]]))
    calendar.must_meet |= set(asked)
    return asked


def _meeting_order(groups: Mapping[str, MeasureGroup], problems: Problems) -> list[str]:
    """As listed, but that a group moves up to just before one that it must precede."""
    order: list[str] = []

    def add(name: str, waiting: tuple[str, ...] = ()) -> None:
        if name in waiting:
            problems.append(f"measures.{name}: `before` leads in a circle back to this group.")
        elif name not in order:
            for earlier in (each for each in groups if groups[each].before == name):
                add(earlier, (*waiting, name))
            order.append(name)

    for name, group in groups.items():
        if group.before and group.before not in groups:
            problems.append(
                f"measures.{name}: it is met before '{group.before}', and the scenario has no "
                f"such group. {suggest(group.before, groups)}"
            )
        add(name)
    return order


def _targets(name: str, given: GivenMeasures, years: Array, base: Population) -> dict[str, Target]:
    targets = {}
    for key, value in given.values.items():
        grid = Grid.of(years, base, given.group.measures[key])
        with concerning(f"The measure `{name}.{key}`", f"`{key}`"):
            targets[key] = grid.evaluate(value)
        for dim in grid.measure.must_vary_by:
            if len(base.space.labels(dim)) > 1 and not targets[key].varies(dim):
                raise InputError(_needs(key, dim, given.group))
    return targets


def _needs(key: str, dim: str, group: MeasureGroup) -> str:
    form = "a list, such as [0.9, 0.6, 0.3]" if dim == "order" else f"a value for each {dim}"
    others = [name for name, measure in group.measures.items() if measure.modifies == key]
    return f"`{key}` needs {form}." + "".join(f" Or give `{name}`." for name in others[:1])
