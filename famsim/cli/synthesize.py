"""`famsim synthesize`."""

import math
from itertools import product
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

    from famsim.files.part_columns import PartColumns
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
    parts: Annotated[
        str, typer.Option(help="The columns of a residence's parts, such as region,setting.")
    ] = "",
    sex_codes: SexCodesOption = None,
    age_codes: AgeCodesOption = None,
    status_codes: StatusCodesOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Build a synthetic base from published tables, and report its fit to each."""
    import attrs

    from famsim.core.residence_parts import ResidenceParts
    from famsim.files.part_columns import PartColumns
    from famsim.files.picking import Pick
    from famsim.sources.plain.observations import read_figures
    from famsim.sources.plain.schedules import read_schedule_table

    codes = codes_of(sex_codes, age_codes, status_codes)
    pick = Pick(codes=codes, encoding=encoding, decimal=decimal)
    names = [name.strip() for name in parts.split(",") if name.strip()]
    with listening() as heard:
        figures: dict[str, dict[str, float]] = {}
        if households is not None:
            published = read_figures(households, False, encoding, decimal, names)
            for name, rows in published.groupby("measure", sort=False):
                figures[str(name)] = dict(zip(rows["residence"], rows["value"], strict=True))
        persons = _persons(population, pick, year, names)
        columns = PartColumns.of(ResidenceParts.along(persons))

        def schedule(path: Path, kind: Any, form: Any = "value") -> Any:
            return read_schedule_table([path], kind, pick, famsim.Input("", form), columns)

        if "age" not in persons.dims or persons.isnull().any():
            raise InputError(f"{population}: it needs a number for every age and sex.")
        in_institutions = None if collective is None else schedule(collective, famsim.Probabilities)
        synthesis = famsim.synthesize_base(
            year,
            famsim.split_ages(persons),
            _of_the_year(marital, pick, year, columns),
            schedule(fertility, famsim.Rates, "fertility"),
            schedule(mortality, famsim.Rates, "mortality"),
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
    if out is not None:
        typer.echo(f"Wrote {out}.", err=True)


def _persons(path: Path, pick: "Pick", year: int, parts: list[str]) -> Any:
    """By age, sex and any residence, with the labels of its `parts` as coordinates."""
    from famsim.core.residence_parts import ResidenceParts
    from famsim.files.part_columns import PartColumns
    from famsim.files.reading import read_table

    if not parts:
        return _of_the_year(path, pick, year, PartColumns(), counts=True)
    with listening(quietly=True):  # it is read again, and that says the same
        table = read_table(path, encoding=pick.encoding, decimal=pick.decimal)
    columns = PartColumns.in_table(table, parts)
    persons = _of_the_year(path, pick, year, columns, counts=True)
    cells = product(*columns.labels.values())
    known = {"/".join(cell): cell for cell in cells}
    residences = persons["residence"].values.tolist() if "residence" in persons.dims else []
    if not residences or not set(residences) <= set(known):
        raise InputError(f"{path}: it needs rows by {' and '.join(parts)} together.")
    labels = zip(*(known[each] for each in residences), strict=True)
    return persons.assign_coords(ResidenceParts(dict(zip(parts, labels, strict=True))).coordinates)


def _of_the_year(
    path: Path, pick: "Pick", year: int, columns: "PartColumns", counts: bool | None = None
) -> Any:
    """A table without years is taken to be of this one."""
    from famsim.files.arrays import to_array
    from famsim.sources.reading import read_tidy

    return to_array(
        read_tidy(path, pick, usual_year=year, traits=columns), blank=True, counts=counts
    )


def print_fit(fit: "pd.DataFrame", output: Format) -> None:
    numbers = [column for column in ("published", "base", "assumed") if column in fit]
    if output is Format.TEXT:
        fit = fit.assign(**{column: fit[column].map(_as_text) for column in numbers})
    print_frame(fit, output, dict.fromkeys(numbers, ""))


def _as_text(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.0f}" if value > 100 else f"{value:.4f}"
