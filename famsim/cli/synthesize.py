"""`famsim synthesize`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import famsim
from famsim.cli.output import Format, FormatOption, print_frame, print_notes
from famsim.cli.picking import (
    AgeCodesOption,
    DecimalOption,
    EncodingOption,
    SexCodesOption,
    StatusCodesOption,
    codes_of,
)
from famsim.core.errors import InputError
from famsim.core.notes import listening

if TYPE_CHECKING:
    import pandas as pd

    from famsim.files.picking import Pick

UnmatchedOption = Annotated[
    Literal["married_apart", "co_wife", "divorced", "single"] | None,
    typer.Option(
        help="The status of the partnered who have no partner in the population; by default "
        "married_apart or co_wife, if they are over 1%."
    ),
]


def synthesize(
    year: Annotated[int, typer.Option(help="The year that the tables stand for.")],
    population: Annotated[Path, typer.Option(help="Persons by age and sex, and by residence.")],
    marital: Annotated[Path, typer.Option(help="Persons or shares by age, sex and status.")],
    fertility: Annotated[Path, typer.Option(help="Past birth rates by age, and by year.")],
    mortality: Annotated[Path, typer.Option(help="Past death rates by age, sex and year.")],
    households: Annotated[
        Path | None, typer.Option(help="Columns: measure, value; residence.")
    ] = None,
    collective: Annotated[
        Path | None, typer.Option(help="The share in institutions by age.")
    ] = None,
    top_parity: Annotated[int, typer.Option(help="The open class of p and c.")] = 5,
    out: Annotated[Path | None, typer.Option(help="Where to write the base, as NetCDF.")] = None,
    unmatched: UnmatchedOption = None,
    sex_codes: SexCodesOption = None,
    age_codes: AgeCodesOption = None,
    status_codes: StatusCodesOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Build a synthetic base from published tables, and report its fit to each."""
    import attrs

    from famsim.files.picking import Pick
    from famsim.sources.plain.observations import read_figures
    from famsim.sources.plain.schedules import read_schedule_table

    codes = codes_of(sex_codes, age_codes, status_codes)
    pick = Pick(codes=codes, encoding=encoding, decimal=decimal)
    with listening() as heard:
        figures: dict[str, dict[str, float]] = {}
        if households is not None:
            published = read_figures(households, False, encoding, decimal)
            for name, rows in published.groupby("measure", sort=False):
                figures[str(name)] = dict(zip(rows["residence"], rows["value"], strict=True))
        persons = _of_the_year(population, pick, year, counts=True)
        if "age" not in persons.dims or persons.isnull().any():
            raise InputError(f"{population}: it needs a number for every age and sex.")
        in_institutions = None
        if collective is not None:
            in_institutions = read_schedule_table([collective], famsim.Probabilities, pick)
        synthesis = famsim.synthesize_base(
            year,
            famsim.split_ages(persons),
            _of_the_year(marital, pick, year),
            read_schedule_table([fertility], famsim.Rates, pick, famsim.Input("", "fertility")),
            read_schedule_table([mortality], famsim.Rates, pick, famsim.Input("", "mortality")),
            figures,
            collective=in_institutions,
            top_parity=top_parity,
            unmatched=unmatched,
            source=f"Published tables: {population.name}, {marital.name}.",
        )
    notes = tuple(dict.fromkeys([*heard, *synthesis.base.notes, *synthesis.notes]))
    if out is not None:
        famsim.save_base(attrs.evolve(synthesis.base, notes=notes), out)
    print_fit(synthesis.fit, output)
    print_notes([*synthesis.notes, synthesis.base.to_dataset().attrs["synthetic"]])


def _of_the_year(path: Path, pick: "Pick", year: int, counts: bool | None = None) -> Any:
    """A table without years is taken to be of this one."""
    from famsim.files.arrays import to_array
    from famsim.sources.reading import read_tidy

    return to_array(read_tidy(path, pick, usual_year=year), blank=True, counts=counts)


def print_fit(fit: "pd.DataFrame", output: Format) -> None:
    numbers = [column for column in ("published", "base", "assumed") if column in fit]
    if output is Format.TEXT:
        fit = fit.assign(**{column: fit[column].map(_as_text) for column in numbers})
    print_frame(fit, output, dict.fromkeys(numbers, ""))


def _as_text(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.0f}" if value > 100 else f"{value:.4f}"
