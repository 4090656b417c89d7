"""`famsim bare-branch`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import famsim
from famsim.cli.life_table import (
    DeathsUnitOption,
    PerOption,
    PopulationUnitOption,
    SourceOption,
    unit_of_rates,
    units_of_counts,
)
from famsim.cli.output import ChartOption, Format, FormatOption, print_frame, print_notes
from famsim.cli.picking import (
    AgeCodesOption,
    CountryOption,
    DecimalOption,
    EncodingOption,
    SexCodesOption,
    SheetOption,
    WhereOption,
    YearOption,
    codes_of,
    pairs,
)
from famsim.core.errors import InputError


class Sweep(StrEnum):
    START_AGE = "start-age"
    FATHER_AGE = "father-age"
    MOTHER_AGE = "mother-age"


def bare_branch(
    life_table: Annotated[
        list[Path],
        typer.Option(help="A file for `famsim life-table` with both sexes, or one for each."),
    ],
    start_age: Annotated[float, typer.Option(help="When the son counts as a bare branch.")] = 26,
    father_age: Annotated[float, typer.Option(help="The father's age at his birth.")] = 24,
    mother_age: Annotated[float, typer.Option(help="The mother's age at his birth.")] = 22,
    top_age: Annotated[
        float | None, typer.Option(help="Where the integrals stop; by default, past all lives.")
    ] = None,
    sweep: Annotated[
        Sweep | None, typer.Option(help="Vary an age as in the paper's Tables 2-4.")
    ] = None,
    losses: Annotated[
        bool, typer.Option("--losses", help="The chance of losing each parent, by age.")
    ] = False,
    every_measure: Annotated[
        bool, typer.Option("--all", help="Add eq. 15 and the unconditional years to a table.")
    ] = False,
    source: SourceOption = None,
    per: PerOption = 1,
    deaths_unit: DeathsUnitOption = None,
    population_unit: PopulationUnitOption = None,
    country: CountryOption = None,
    year: YearOption = None,
    where: WhereOption = None,
    sheet: SheetOption = None,
    sex_codes: SexCodesOption = None,
    age_codes: AgeCodesOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    chart: ChartOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """The years that a never-married man lives with both parents, with one, and alone."""
    from famsim.files.picking import Pick
    from famsim.sources.plain.life_tables import LifeTableFile

    if sweep and losses:
        raise InputError("Give --sweep or --losses, not both.")
    codes, count_units = (
        codes_of(sex_codes, age_codes),
        units_of_counts(deaths_unit, population_unit),
    )
    pick = Pick(
        None,
        country,
        year,
        pairs("--where", where),
        sheet,
        unit_of_rates(per),
        codes,
        encoding,
        decimal,
    )
    tables: dict[str, Any] = {}
    for path in life_table:
        found = LifeTableFile(path, pick, source and source.value, count_units=count_units).tables()
        if tables.keys() & found.keys():
            raise InputError(
                f"{path}: an earlier file has the same sex. Give each file a column `sex`."
            )
        tables |= found
    if set(tables) == {"total"}:
        print_notes(["The life table has no sexes, so it stands for both."])
        tables = dict.fromkeys(("male", "female"), tables["total"])
    if not {"male", "female"} <= set(tables):
        raise InputError("The life tables must have both sexes. Give --life-table once for each.")
    family = famsim.BareBranch(
        tables["male"], tables["female"], start_age, father_age, mother_age, top_age
    )

    if chart is not None:
        drawn = famsim.charts(family)
        drawn["losses"].save(chart)
        drawn["cumulative"].save(chart.with_stem(f"{chart.stem}-cumulative"))

    stages = ["both_parents", "one_parent", "alone"]
    if losses:
        table = family.losses
    elif sweep:
        table = family.sweep(sweep.name.lower())  # type: ignore[arg-type]
        table = table if every_measure else table[[table.columns[0], *stages]]
    elif output is Format.CSV:
        table = (family.stages if every_measure else family.stages[stages]).to_frame().T
    else:
        table = family.stages.rename_axis("stage").reset_index(name="years")
    forms = {str(name): ".4f" if losses else ".2f" for name in table if name != "stage"}
    print_frame(table, output, forms | {name: "g" for name in forms if name.endswith("age")})
