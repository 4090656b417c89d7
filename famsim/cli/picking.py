"""The options that pick a series from a file."""

from typing import Annotated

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


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    for each in given or ():
        if "=" not in each:
            raise InputError(f"{option} takes NAME=VALUE, not '{each}'.")
    split = [each.split("=", 1) for each in given or ()]
    named = {name.strip(): value.strip() for name, value in split}
    if len(named) < len(split):
        raise InputError(f"{option} has the same name twice.")
    return named
