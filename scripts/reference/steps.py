"""reference/steps.md, from the standard steps' and observers' docstrings and fields."""

import inspect

import famsim
from famsim.scenario.builtin import standard_observers
from scripts.reference.text import description, names, page, settings, settings_table

HEAD = """# Steps and observers

A year runs these steps in this order, and then the observers count the result.
[Scenarios](../scenarios.md#steps) shows how to change a setting, and how to replace, add or remove
a step. A step's *methods* are those that a [subclass](../plugins.md#subclassing-a-process) can
override.
"""


def _methods(cls):
    own = (name for name, member in vars(cls).items() if inspect.isfunction(member))
    return [name for name in own if not name.startswith("_") and name != "apply"]


def _section(name, part, first):
    """`first` is the name of the first part of this class."""
    cls = type(part)
    table = settings_table(settings(cls, part))
    if name != first:
        return page(f"### {name}", f"It works as [`{first}`](#{first}) does.", table)
    facts = []
    if cls.__name__ in famsim.__all__:
        facts.append(f"- Class: [`{cls.__name__}`](api.md#famsim.{cls.__name__})")
    if part.inputs:
        facts.append(f"- [Schedules](schedules.md): {names(spec.name for spec in part.inputs)}")
    if isinstance(part, famsim.Process) and _methods(cls):
        facts.append(f"- Methods: {names(_methods(cls))}")
    return page(f"### {name}", description(cls), "\n".join(facts), table)


def _sections(parts):
    first = {}
    return [_section(n, part, first.setdefault(type(part), n)) for n, part in parts.items()]


def steps_page():
    steps, observers = _sections(famsim.standard_steps()), _sections(standard_observers())
    return page(HEAD, "## Steps", *steps, "## Observers", *observers)
