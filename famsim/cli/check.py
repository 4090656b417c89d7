"""`famsim check`."""

import typer

from famsim.cli.output import PluginOption, ScenarioArgument
from famsim.core.errors import Problems


def check(scenario: ScenarioArgument, plugin: PluginOption = None) -> None:
    """List every problem of a scenario, without running it."""
    from famsim.scenario.file import check_scenario

    Problems(check_scenario(scenario)).refuse()
    typer.echo(f"{scenario}: no problems found.")
