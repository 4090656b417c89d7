"""`famsim synthesize`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import famsim
from famsim.cli.output import Format, FormatOption, print_frame, print_notes
from famsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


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
    output: FormatOption = Format.TEXT,
) -> None:
    """Build a synthetic base from published tables, and report its fit to each."""
    from famsim.io.observations import read_figures
    from famsim.io.picking import Pick
    from famsim.io.schedule_files import read_schedule_table

    def of_the_year(path: Path) -> Any:
        table = famsim.read_array(path)
        if "year" in table.dims and year not in table["year"]:
            raise InputError(f"{path}: it has no rows for {year}.")
        return table.sel(year=year, drop=True) if "year" in table.dims else table

    figures: dict[str, dict[str, float]] = {}
    if households is not None:
        for name, rows in read_figures(households, dated=False).groupby("measure", sort=False):
            figures[str(name)] = dict(zip(rows["residence"], rows["value"], strict=True))
    persons = of_the_year(population)
    if "age" not in persons.dims or persons.isnull().any():
        raise InputError(f"{population}: it needs a number for every age and sex.")
    synthesis = famsim.synthesize_base(
        year,
        famsim.split_ages(persons),
        of_the_year(marital),
        read_schedule_table([fertility], famsim.Rates, Pick(), "fertility"),
        read_schedule_table([mortality], famsim.Rates, Pick(), "mortality"),
        figures,
        collective=None
        if collective is None
        else read_schedule_table([collective], famsim.Probabilities, Pick(), "probability"),
        top_parity=top_parity,
        source=f"Published tables: {population.name}, {marital.name}.",
    )
    if out is not None:
        famsim.save_base(synthesis.base, out)
    print_fit(synthesis.fit, output)
    print_notes([*synthesis.notes, synthesis.base.to_dataset().attrs["synthetic"]])


def print_fit(fit: "pd.DataFrame", output: Format) -> None:
    if output is Format.TEXT:
        for column in ("published", "base"):
            fit = fit.assign(
                **{column: [f"{v:,.0f}" if v > 100 else f"{v:.4f}" for v in fit[column]]}
            )
    print_frame(fit, output, {"published": "", "base": ""})
