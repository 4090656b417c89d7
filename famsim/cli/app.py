"""The `famsim` command."""

from typing import Annotated

import typer

import famsim
from famsim.cli import plugins, run, steps, tabulate
from famsim.core.errors import FamsimError

app = typer.Typer(
    help="Project populations and their households.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (run.run, tabulate.tabulate, steps.steps, plugins.plugins):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"famsim {famsim.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Options that come before the command."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A refusal prints its message and exits with 2."""
    try:
        app(arguments, prog_name="famsim")
    except FamsimError as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
