"""`famsim child-table`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import famsim
from famsim.cli.estimate import (
    BirthsOption,
    HistoryLayoutOption,
    InvalidOption,
    read_and_list_invalid,
)
from famsim.cli.output import ChartOption, Format, FormatOption, print_frame, print_notes
from famsim.cli.picking import DecimalOption, EncodingOption, pairs
from famsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class Method(StrEnum):
    EXPONENTIAL = "exponential"
    LINEAR = "linear"


class Proration(StrEnum):
    PRINTED = "printed"
    NET = "net"


class Show(StrEnum):
    TABLE = "table"
    SUMMARY = "summary"
    RATES = "rates"
    CHECKS = "checks"
    COMPARISON = "comparison"


def child_table(
    file: Annotated[Path, typer.Argument(help="Rates (age, from, to, rate), or histories.")],
    more_shares: Annotated[list[str] | None, typer.Argument(hidden=True)] = None,
    at_birth: Annotated[
        list[str] | None,
        typer.Option(metavar="STATE=SHARE ...", help="With rates: the states at birth."),
    ] = None,
    method: Annotated[Method, typer.Option(help="The paper's is linear.")] = Method.EXPONENTIAL,
    histories: Annotated[
        bool, typer.Option("--histories", help="FILE holds parents' histories.")
    ] = False,
    layout: HistoryLayoutOption = "plain",
    births: BirthsOption = None,
    years: Annotated[float, typer.Option(help="How many years before the interview count.")] = 5,
    until_age: Annotated[int, typer.Option(help="With histories: where childhood ends.")] = 15,
    other_parent_within: Annotated[
        float,
        typer.Option(help="A union within so many years of a birth is with the other parent."),
    ] = 1.0,
    proration: Annotated[
        Proration, typer.Option(help="How to share those who leave a parent.")
    ] = Proration.PRINTED,
    bootstrap: Annotated[
        int, typer.Option(min=0, help="Draws for the summary's 95% intervals.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Of the bootstrap.")] = 0,
    invalid: InvalidOption = None,
    show: Annotated[
        Show | None, typer.Option(help="By default the table as CSV, or else the summary.")
    ] = None,
    chart: ChartOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """The years that children spend in each kind of family, from rates or from histories."""
    from famsim.lifecourse.multistate import summarise
    from famsim.sources.plain.transition_rates import read_transition_rates

    show = show or (Show.TABLE if output is Format.CSV and not bootstrap else Show.SUMMARY)
    shares = pairs("--at-birth", [*(at_birth or ()), *(more_shares or ())])
    if histories or layout != "plain":
        if shares:
            raise InputError("Histories give the states at birth themselves. Leave out --at-birth.")
        read = read_and_list_invalid(file, layout, births, invalid, encoding, decimal)
        lives = famsim.ChildLives(
            read,
            years,
            until_age=until_age,
            other_parent_within=other_parent_within,
            method=method.value,
            proration=proration.value,
        )
        if show is Show.SUMMARY:
            table = lives.summary(bootstrap, seed)
        else:
            table = lives.life_table.table if show is Show.TABLE else getattr(lives, show.value)
        built = lives.life_table if chart else None
        dropped = lives.checks[lives.checks["dropped"] > 0].to_numpy()
        print_notes(
            [*read.report(), *(f"{n} children are left out: {why}." for why, n, _ in dropped)]
        )
    elif not shares or bootstrap or births or invalid or show not in (Show.TABLE, Show.SUMMARY):
        raise InputError(
            "Rates need --at-birth, and give a table or a summary. Or add --histories."
        )
    else:
        rates, end = read_transition_rates(file, encoding, decimal)
        built = famsim.MultistateTable.from_rates(rates, _as_numbers(shares), method.value, end)
        table = built.table if show is Show.TABLE else summarise(built).reset_index()
    if chart is not None:
        famsim.charts(built)["states"].save(chart)
    _print(table, output)


def _as_numbers(shares: dict[str, str]) -> dict[str, float]:
    try:
        return {state: float(share) for state, share in shares.items()}
    except ValueError as error:
        raise InputError(f"--at-birth takes a number for each state ({error}).") from None


def _print(table: "pd.DataFrame", output: Format) -> None:
    forms = {
        str(name): "d" if kind.kind == "i" else ".3f"
        for name, kind in table.dtypes.items()
        if kind.kind in "if"
    }
    if output is Format.TEXT and "years_low" in table:
        for name in ("at_birth", "years", "ever"):
            ends = zip(
                table[name], table.pop(f"{name}_low"), table.pop(f"{name}_high"), strict=True
            )
            table[name], forms[name] = ["{:.2f} ({:.2f}-{:.2f})".format(*each) for each in ends], ""
    print_frame(table, output, forms)
