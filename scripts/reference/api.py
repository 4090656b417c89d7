"""reference/api.md: the public names by task. mkdocstrings fills in their docstrings."""

import inspect
import json

import famsim
import famsim.testing
from famsim.scenario import hooks
from scripts.reference.text import page, required, table

HEAD = """# Python API

The public API is the names in `famsim`, `famsim.moves` and `famsim.testing`, and they are all on
this page. Other modules are private, and so are the inner numpy arrays that the built-in steps use,
such as `Population.counts`, `Year.array` and `Flows.ties`.

[Scenarios in scripts](../python.md) and [Writing a plugin](../plugins.md) show the names in use.
Each section here starts with a list. The built site follows it with each name's whole docstring,
which `help` also prints.
"""
# Each task's modules, in the order of the page. A name goes with the closest match to its module.
TASKS = {
    "Running a scenario": "scenario.file scenario schedules.schedule core.steps processes.standard",
    "Reading results": "results.runs results studies.part_sums report studies.comparison",
    "Making a base": "rosters scenario.layouts calibration.base results.bases core.population "
    "core.space core.invariants",
    "Calibrating": "calibration sources.un",
    "Estimating schedules": "estimation scenario.steady sources schedules.graduation "
    "schedules.status_risks",
    "Ensembles, back-tests and regions": "studies.ensemble measures.uncertainty studies",
    "Life tables": "schedules lifecourse estimation.child_rates studies.family_status",
    "The standard steps and observers": "processes observers",
    "Writing a process, an observer or a measure": "core schedules.calendar measures "
    "scenario.registry",
    "Errors": "core.errors",
}
# These classes also hold the inner arrays of the built-in steps, which are private.
MEMBERS = {
    "Population": "year space source synthetic notes data from_array from_dataset to_dataset "
    "with_data with_trait with_parts with_statuses without_traits",
    "StateSpace": "dims labels zeros",
    "Year": "number space flows has gives schedule",
    "Flows": "__getitem__ record adjust note_factor",
    "Plan": "asked gives has schedule set observed",
}
# Users get these from famsim, and do not call them.
NOT_CALLED = ("Population", "Year", "Plan", "FinishedRun")
HOOKS = """## Hooks

A [plugin](../plugins.md) defines any of these functions, and marks each with `@famsim.hookimpl`.
Each returns a mapping, whose keys are the names that users will write.
"""


def _place(thing):
    """Its task, and its module's position in that task."""
    module = f"{thing.__module__.removeprefix('famsim.')}."
    matches = [
        (len(prefix), task, position)
        for task, prefixes in TASKS.items()
        for position, prefix in enumerate(prefixes.split())
        if module.startswith(f"{prefix}.")
    ]
    if not matches:
        raise ValueError(f"{thing.__module__} belongs to none of the TASKS in {__file__}.")
    return max(matches)[1:]


def _path(module, name):
    """Where a function shares its name with its module, mkdocstrings would show the module."""
    path = f"{module.__name__}.{name}"
    return f"{path}.{name}" if getattr(module, name).__module__ == path else path


def _directive(path, name):
    options = {}
    if path.endswith(f".{name}.{name}"):
        options["heading"] = path.removesuffix(f".{name}")
    if name in MEMBERS:
        options |= {"members": MEMBERS[name].split(), "inherited_members": True}
    if name in NOT_CALLED:
        options["merge_init_into_class"] = False
    if path.startswith(hooks.__name__):
        options["show_root_full_path"] = False
    return f"::: {path}" + f"\n    options: {json.dumps(options)}" * bool(options)


def _section(head, module, names):
    paths = {name: _path(module, name) for name in names}
    docstrings = {name: inspect.cleandoc(getattr(module, name).__doc__ or "") for name in names}
    rows = (
        (f"[`{name}`](#{path})", required(docstrings[name].split("\n\n")[0], path))
        for name, path in paths.items()
    )
    directives = (_directive(path, name) for name, path in paths.items())
    return page(head, table(("Name", "Summary"), rows), *directives)


def _of_module(title, module):
    head = f"## {title}\n\n{inspect.getdoc(module)}"
    return _section(head, module, module.__all__)


def api_page():
    names = [name for name in famsim.__all__ if name not in ("moves", "hookimpl")]
    places = {name: _place(getattr(famsim, name)) for name in names}
    names.sort(key=places.get)
    by_task = (
        _section(f"## {task}", famsim, [name for name in names if places[name][0] == task])
        for task in TASKS
    )
    return page(
        HEAD,
        *by_task,
        _of_module("Moves", famsim.moves),
        _section(HOOKS, hooks, [name for name in vars(hooks) if name.startswith("famsim_")]),
        _of_module("Testing", famsim.testing),
    )
