"""How commands print."""

import csv
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from famsim.core.notes import LOGGER, Heard, Level, account, listening, note, warn

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_PLAIN_READ = re.compile(r"rows? read \(UTF-8(, decimal points)?\)\.$")
_MOST_PLAIN_READS = 4


class Format(StrEnum):
    TEXT = "text"
    CSV = "csv"


FormatOption = Annotated[
    Format, typer.Option("--format", help="csv writes the table alone to standard output.")
]
ScenarioArgument = Annotated[
    str, typer.Argument(help="A TOML file, a name that `famsim plugins` lists, or a country.")
]
ChartOption = Annotated[Path | None, typer.Option(help="Also draw it, in a .svg or .png file.")]
OutOption = Annotated[Path, typer.Option(help="The folder for the report and the tables.")]
UntilOption = Annotated[int | None, typer.Option(help="The last year, if not the scenario's.")]
WorkersOption = Annotated[int | None, typer.Option(min=1, help="Processes; by default one a core.")]
SchedulerOption = Annotated[str | None, typer.Option(help="Or a Dask scheduler's address.")]


def _load_plugins(paths: list[Path] | None) -> None:
    if paths:
        from famsim.scenario.registry import load_plugin

        for path in paths:
            load_plugin(path)


PluginOption = Annotated[
    list[Path] | None,
    typer.Option(callback=_load_plugins, help="Run this Python file, and use it as a plugin."),
]


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from famsim.files.csv_text import as_text

    csv.writer(sys.stdout, lineterminator="\n").writerows(
        map(as_text, row) for row in (header, *rows)
    )


def print_frame(table: "pd.DataFrame", output: Format, forms: Mapping[str, str]) -> None:
    """A table as CSV in full precision, or as text with each column in its form."""
    if output is Format.CSV:
        from famsim.files.csv_text import to_csv

        typer.echo(to_csv(table), nl=False)
        return
    header = list(map(str, table.columns))
    rows = [
        [_written(cell, forms.get(name, "")) for name, cell in zip(header, row, strict=True)]
        for row in table.itertuples(index=False, name=None)
    ]
    print_table(header, rows, text_columns=sum(name not in forms for name in header))


def _written(cell: Any, form: str) -> str:
    """A column may hold both shares and counts, and a count is written out in full."""
    text = "-" if cell != cell else format(cell, form)
    return f"{cell:,.0f}" if form.endswith("g") and "e+" in text else text


class _NotePrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_warning = getattr(record, "famsim_level", Level.NOTE) == Level.WARNING
        typer.echo(f"{'Warning' if is_warning else 'Note'}: {record.getMessage()}", err=True)


@contextmanager
def printing_notes() -> Iterator[None]:
    """Print to standard error all that is said in the block, each sentence once."""
    printer, level, propagate = _NotePrinter(), LOGGER.level, LOGGER.propagate
    LOGGER.addHandler(printer)
    LOGGER.setLevel(Level.ROUTINE)
    LOGGER.propagate = False
    try:
        with listening():
            yield
    finally:
        LOGGER.removeHandler(printer)
        LOGGER.setLevel(level)
        LOGGER.propagate = propagate


@contextmanager
def folding_plain_reads() -> Iterator[None]:
    """Say in one line that many plain files were read, so that the other notes stand out."""
    heard = Heard()
    try:
        with listening(quietly=True) as heard:
            yield
    finally:
        plain = [text for text in heard if _PLAIN_READ.search(text)]
        if len(plain) > _MOST_PLAIN_READS:
            account(f"{len(plain)} files read (UTF-8). `famsim check` lists them.")
            heard = Heard({text: level for text, level in heard.items() if text not in plain})
        heard.repeat()


def print_notes(notes: Iterable[str]) -> None:
    for text in notes:
        note(text)


def print_cautions(made: "xr.Dataset", more: Iterable[str] = ()) -> None:
    print_notes([made.attrs["synthetic"]] if "synthetic" in made.attrs else [])
    for warning in (*made.attrs.get("warnings", "").splitlines(), *more):
        warn(warning)


def print_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    text_columns: int = 1,
    err: bool = False,
) -> None:
    """Columns after the first `text_columns` hold numbers, which are never cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, name in enumerate(header):
        is_text = position < text_columns
        table.add_column(name, justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console = Console(stderr=err, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 160
    console.print(table)
