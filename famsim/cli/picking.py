"""The options that pick a series from a file."""

from typing import Annotated, Any

import typer

from famsim.core.errors import InputError

CountryOption = Annotated[
    str | None, typer.Option(help="Its name or code, if the file has several.")
]
YearOption = Annotated[int | None, typer.Option(help="The year, if the file has several.")]
WhereOption = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=CELL", help="Keep only such rows.")
]
SheetOption = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
SexCodesOption = Annotated[
    list[str] | None, typer.Option("--sex-code", metavar="SEX=CODE", help="Such as male=1.")
]
AgeCodesOption = Annotated[
    list[str] | None,
    typer.Option("--age-code", metavar="MEANING=CODE", help="Such as total=999 or unknown=998."),
]
StatusCodesOption = Annotated[
    list[str] | None,
    typer.Option("--status-code", metavar="STATUS=CODE", help="Such as single=1."),
]
EncodingOption = Annotated[
    str | None, typer.Option(help="Of text that is not UTF-8, such as cp1251; else it is guessed.")
]
DecimalOption = Annotated[
    str | None, typer.Option(help="point or comma, if the file does not show which it uses.")
]


def codes_of(
    sexes: list[str] | None, ages: list[str] | None, statuses: list[str] | None = None
) -> dict[str, dict[str, Any]]:
    """The options of codes as a `Pick` takes them. A label may be given several."""
    given = {
        "sex": ("--sex-code", sexes),
        "age": ("--age-code", ages),
        "m": ("--status-code", statuses),
    }
    codes: dict[str, dict[str, Any]] = {dim: {} for dim in given}
    for dim, (option, entries) in given.items():
        for entry in entries or ():
            [(label, code)] = pairs(option, [entry]).items()
            codes[dim].setdefault(label, []).append(code)
    return codes


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    for each in given or ():
        if "=" not in each:
            raise InputError(f"{option} takes NAME=VALUE, not '{each}'.")
    split = [each.split("=", 1) for each in given or ()]
    named = {name.strip(): value.strip() for name, value in split}
    if len(named) < len(split):
        raise InputError(f"{option} has the same name twice.")
    return named
