"""Writes docs/commands.md from the commands' own signatures.

Usage: python -m scripts.command_reference, or python -m scripts.reference for all such pages.
"""

import inspect
from enum import Enum
from pathlib import Path
from typing import get_args

from typer.models import ArgumentInfo

from famsim.cli.app import app

HEAD = """# Commands

A refusal prints its problems and exits with 2. `--format csv` writes a command's table alone to
standard output; notes go to standard error. An option that is on by default has a `--no-` form.
"""


def row(parameter):
    kind, info = get_args(parameter.annotation)
    if isinstance(info, ArgumentInfo):
        label = parameter.name.upper()
    else:
        label = info.default if isinstance(info.default, str) else f"--{parameter.name}"
        label = label.replace("_", "-")
    kinds = (kind, *get_args(kind))
    choices = [c for each in kinds if isinstance(each, type(Enum)) for c in each]
    meaning = " ".join(filter(None, [info.help, choices and f"One of: {', '.join(choices)}."]))
    default = "required" if parameter.default is parameter.empty else parameter.default
    default = "" if default is None or default is False else "on" if default is True else default
    return "" if info.hidden else f"| `{label}` | {meaning} | {default} |\n"


def describe(prefix, group):
    text = ""
    for command in group.registered_commands:
        name = command.name or command.callback.__name__.replace("_", "-")
        rows = "".join(map(row, inspect.signature(command.callback).parameters.values()))
        text += f"\n## {prefix} {name}\n\n{inspect.getdoc(command.callback)}\n"
        text += rows and f"\n| | Meaning | Default |\n|---|---|---|\n{rows}"
    inner = (describe(f"{prefix} {g.name}", g.typer_instance) for g in group.registered_groups)
    return text + "".join(inner)


def command_reference():
    return HEAD + describe("famsim", app)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(command_reference(), "utf-8")
