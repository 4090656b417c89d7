"""How a scenario's year differs from the standard one."""

import json
from collections.abc import Mapping
from typing import Any

from famsim.processes.standard import standard_steps
from famsim.report.methods.phrases import listed, named
from famsim.scenario.provenance import describe_parts, to_json

# Results that do not list their release's standard steps had at least these.
_ALWAYS_STANDARD = (
    *("ageing", "births_first_half", "mortality", "dissolution", "formation", "migration"),
    *("urbanisation", "parental_home", "coresidence", "children_at_home", "births_second_half"),
    "reconciliation",
)


def changed_steps(steps: Mapping[str, Any], about: Mapping[Any, Any]) -> list[str]:
    standard = json.loads(to_json(describe_parts(standard_steps())))
    had = about.get("standard_steps", "").split() or _ALWAYS_STANDARD
    kept = [name for name in steps if name in standard]
    replaced = [name for name in kept if _class(steps[name]) != _class(standard[name])]
    settings = [
        f"{key} = {value}" + f" in {named(name)}"
        for name in kept
        if name not in replaced
        for key, value in steps[name]["settings"].items()
        if value != standard[name]["settings"].get(key, value)
    ]
    changes = {
        "replaced {}": [f"{named(name)} (by {_class(steps[name])})" for name in replaced],
        "added {}": [f"{named(n)} ({_class(steps[n])})" for n in steps if n not in standard],
        "left out {}": [named(name) for name in had if name not in steps],
        "set {}": [text if len(text) < 80 else text.partition(" = ")[0] for text in settings],
    }
    clauses = [form.format(listed(each, 5)) for form, each in changes.items() if each]
    if kept != [name for name in standard if name in steps]:
        clauses.append("changed their order")
    return [f"Of the model's yearly steps, the scenario {'; '.join(clauses)}."] * bool(clauses)


def _class(step: Mapping[str, Any]) -> str:
    """With its package, since famsim's own modules may move between releases."""
    package, *_, name = step["class"].split(".")
    return str(name if package == "__main__" else f"{package}.{name}")
