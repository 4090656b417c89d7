"""The `famsim` command."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

import famsim
from famsim.cli import (
    backtest,
    bare_branch,
    check,
    child_table,
    downscale,
    estimate,
    family_status,
    init,
    leaving_home,
    life_table,
    many_runs,
    plugins,
    query,
    read,
    run,
    steps,
    studies,
    synthesize,
    tabulate,
)
from famsim.cli.output import printing_notes
from famsim.core.errors import FamsimError

app = typer.Typer(
    help="Project populations and their households.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_PANELS = {
    "Scenarios": (init.init, check.check, run.run, backtest.backtest, steps.steps, plugins.plugins),
    "Results": (query.query, query.export, many_runs.compare, downscale.downscale),
    "Many runs": (studies.ensemble, studies.sensitivity, many_runs.batch, many_runs.sum_),
    "From data": (
        read.read,
        tabulate.tabulate,
        synthesize.synthesize,
        life_table.life_table,
        leaving_home.leaving_home,
    ),
    "Life courses": (child_table.child_table, bare_branch.bare_branch, family_status.family_status),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(command.__name__.strip("_").replace("_", "-"), rich_help_panel=panel)(command)
app.add_typer(estimate.app, name="estimate", rich_help_panel="From data")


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
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label need not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments is None:
        # Searching the imported libraries for garbage, and again at exit, is a tenth of a run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # The model's matrices are too small to share out. More threads only spin, and slow a
        # busy machine down. This must come before numpy is imported.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with printing_notes():
            app(arguments, prog_name="famsim")
    except FamsimError as error:
        for line in str(error).splitlines():
            typer.echo(f"Error: {line}", err=True)
        raise SystemExit(2) from None
