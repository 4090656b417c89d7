"""`famsim read`."""

from pathlib import Path
from typing import Annotated

import typer

import famsim
from famsim.cli.output import Format, FormatOption, print_frame
from famsim.cli.picking import (
    AgeCodesOption,
    CountryOption,
    DecimalOption,
    EncodingOption,
    SexCodesOption,
    SheetOption,
    StatusCodesOption,
    WhereOption,
    YearOption,
    codes_of,
    pairs,
)
from famsim.core.notes import note
from famsim.core.wording import counted


def read(
    file: Annotated[Path, typer.Argument(help="A table by age, sex, year and the like.")],
    column: Annotated[str | None, typer.Option(help="The values, if there are several.")] = None,
    country: CountryOption = None,
    year: YearOption = None,
    where: WhereOption = None,
    sheet: SheetOption = None,
    unit: Annotated[str | None, typer.Option(help="Such as 'per 1000' or thousands.")] = None,
    sex_codes: SexCodesOption = None,
    age_codes: AgeCodesOption = None,
    status_codes: StatusCodesOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Show a file as famsim understands it: one row for each cell, in persons or per person."""
    values = famsim.read_array(
        file,
        column,
        country=country,
        year=year,
        where=pairs("--where", where),
        sheet=sheet,
        unit=unit,
        codes=codes_of(sex_codes, age_codes, status_codes),
        encoding=encoding,
        decimal=decimal,
    )
    if "age" in values.dims:
        spans = zip(values["age"].values, values["age_end"].values, strict=True)
        values = values.assign_coords(age=[_label(*span) for span in spans]).drop_vars("age_end")
    table = values.to_series().dropna().rename("value").reset_index()
    if blank := values.size - len(table):
        cells = counted(blank, "cell", "are")
        note(f"{file.name}: of {values.size:,}, {cells} without a value, and so not shown.")
    print_frame(table, output, {"value": ",.10g"})


def _label(start: int, end: float) -> str:
    if end == float("inf"):
        return f"{start}+"
    return f"{start}-{int(end) - 1}" if end > start + 1 else str(start)
