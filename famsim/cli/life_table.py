"""`famsim life-table`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from famsim.cli.output import Format, FormatOption, print_frame, print_notes

_FORMS = {"age": "d", "mx": ".6f", "qx": ".6f", "ax": ".3f", "ex": ".3f"}


class Source(StrEnum):
    DEATHS = "deaths"
    MX = "mx"
    QX = "qx"


class Sex(StrEnum):
    FEMALE = "female"
    MALE = "male"


def life_table(
    file: Annotated[
        Path, typer.Argument(help="Columns: age; mx, qx, or deaths and population; sex; ax.")
    ],
    source: Annotated[
        Source | None, typer.Option("--from", help="The columns to use, if there are several.")
    ] = None,
    sex: Annotated[Sex | None, typer.Option(help="The file's sex, or the one to pick.")] = None,
    a0: Annotated[
        str, typer.Option(help="andreev-kingkade, coale-demeny, constant-hazard or midpoint.")
    ] = "andreev-kingkade",
    ax: Annotated[bool, typer.Option(help="Use the file's ax, where it has any.")] = True,
    per: Annotated[int, typer.Option(min=1, help="1000 if mx or qx is per 1,000.")] = 1,
    radix: Annotated[float, typer.Option(help="lx at the first age.")] = 100_000,
    single_ages: Annotated[
        bool, typer.Option("--single-ages", help="Split age groups, keeping each one's deaths.")
    ] = False,
    extend_to: Annotated[
        int | None, typer.Option(help="Single ages up to this one, on Kannisto's curve.")
    ] = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Build a period life table. The last age group is open."""
    from famsim.estimation.life_table_file import life_table_from_file

    table, notes = life_table_from_file(
        file,
        source and source.value,
        sex and sex.value,
        per,
        ax,
        a0=a0,
        radix=radix,
        single_ages=single_ages,
        extend_to=extend_to,
    )
    counts = dict.fromkeys(("lx", "Lx"), ",.0f" if radix >= 10_000 else ".6f")
    print_frame(table, output, {**_FORMS, **counts})
    print_notes(notes)
