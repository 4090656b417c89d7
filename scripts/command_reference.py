"""Writes docs/commands.md from the commands' own help.

Usage: python -m scripts.command_reference
"""

from pathlib import Path

import typer

from famsim.cli.app import app

HEAD = """# Commands

A refusal prints its problems and exits with 2. `--format csv` writes a command's table alone to
standard output; notes go to standard error.
"""


def describe(name, command):
    if hasattr(command, "commands"):
        return "".join(describe(f"{name} {n}", each) for n, each in command.commands.items())
    shown = [each for each in command.params if not each.hidden]
    arguments = [each.name.upper() for each in shown if each.param_type_name == "argument"]
    lines = ["", f"## {' '.join([name, *arguments])}", "", command.help]
    lines += ["", "| | Meaning | Default |", "|---|---|---|"] * bool(shown)
    for each in shown:
        label = each.name.upper() if each.param_type_name == "argument" else each.opts[0]
        choices = ", ".join(map(str, getattr(each.type, "choices", ())))
        meaning = " ".join(filter(None, [each.help, choices and f"One of: {choices}."]))
        unset = each.default is None or each.default is False
        default = "required" if each.required else "" if unset else each.default
        lines.append(f"| `{label}` | {meaning} | {default} |")
    return "\n".join([*lines, ""])


def command_reference():
    return HEAD + describe("famsim", typer.main.get_command(app))


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs" / "commands.md").write_text(command_reference(), "utf-8")
