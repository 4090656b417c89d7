"""`famsim life-table`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from famsim.cli.output import Format, FormatOption, print_frame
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

_UNITS = {1: None, 100: "percent", 1000: "per 1000", 100_000: "per 100000"}
_FORMS = {"age": "d", "mx": ".6f", "qx": ".6f", "ax": ".3f", "ex": ".3f"}


class Source(StrEnum):
    DEATHS = "deaths"
    MX = "mx"
    QX = "qx"
    LX = "lx"


class CountUnit(StrEnum):
    PERSONS = "persons"
    THOUSANDS = "thousands"
    TEN_THOUSANDS = "ten thousands"
    MILLIONS = "millions"


class Sex(StrEnum):
    FEMALE = "female"
    MALE = "male"


PerOption = Annotated[int, typer.Option(help="1000 if mx or qx is per 1,000.")]
DeathsUnitOption = Annotated[CountUnit | None, typer.Option(help="What the deaths are in.")]
PopulationUnitOption = Annotated[CountUnit | None, typer.Option(help="What the population is in.")]
SourceOption = Annotated[
    Source | None, typer.Option("--from", help="The columns to use, if there are several.")
]


def unit_of_rates(per: int) -> str | None:
    if per not in _UNITS:
        raise InputError(f"--per can be {', '.join(map(str, _UNITS))}.")
    return _UNITS[per]


def units_of_counts(deaths: CountUnit | None, population: CountUnit | None) -> dict[str, str]:
    units = {"deaths": deaths, "population": population}
    return {name: unit.value for name, unit in units.items() if unit}


def life_table(
    file: Annotated[
        Path, typer.Argument(help="Columns: age; mx, qx, or deaths and population; sex; ax.")
    ],
    source: SourceOption = None,
    sex: Annotated[Sex | None, typer.Option(help="The file's sex, or the one to pick.")] = None,
    a0: Annotated[
        str, typer.Option(help="andreev-kingkade, coale-demeny, constant-hazard or midpoint.")
    ] = "andreev-kingkade",
    ax: Annotated[bool, typer.Option(help="Use the file's ax, where it has any.")] = True,
    per: PerOption = 1,
    deaths_unit: DeathsUnitOption = None,
    population_unit: PopulationUnitOption = None,
    radix: Annotated[float, typer.Option(help="lx at the first age.")] = 100_000,
    single_ages: Annotated[
        bool, typer.Option("--single-ages", help="Split age groups, keeping each one's deaths.")
    ] = False,
    extend_to: Annotated[
        int | None, typer.Option(help="Single ages up to this one, on Kannisto's curve.")
    ] = None,
    exposures: Annotated[Path | None, typer.Option(help="A second file, of population.")] = None,
    country: CountryOption = None,
    year: YearOption = None,
    where: WhereOption = None,
    sheet: SheetOption = None,
    sex_codes: SexCodesOption = None,
    age_codes: AgeCodesOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Build a period life table. Its last row stands for all older ages."""
    import pandas as pd

    from famsim.files.picking import Pick
    from famsim.sources.plain.life_tables import LifeTableFile

    codes = codes_of(sex_codes, age_codes)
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
    count_units = units_of_counts(deaths_unit, population_unit)
    tables = LifeTableFile(
        file, pick, source and source.value, sex and sex.value, ax, exposures, count_units
    ).tables(a0=a0, radix=radix, single_ages=single_ages, extend_to=extend_to)
    table = pd.concat(tables, names=["sex"]).reset_index("sex")
    counts = dict.fromkeys(("lx", "Lx"), ",.0f" if radix >= 10_000 else ".6f")
    print_frame(table if len(tables) > 1 else table.drop(columns="sex"), output, _FORMS | counts)
