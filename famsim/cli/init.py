"""`famsim init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import famsim
from famsim.cli.output import Format, print_notes
from famsim.cli.synthesize import UnmatchedOption, print_fit
from famsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    base: Annotated[
        Path | None, typer.Option(help="Start from this base, and calibrate the rates to it.")
    ] = None,
    extends: Annotated[
        str | None, typer.Option(help="Or from this scenario; by default mexico-2010.")
    ] = None,
    country: Annotated[
        str | None,
        typer.Option(help="Take the UN's levels for this country, such as KEN; or all its tables."),
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(help="With --country alone: the base year; by default the latest observed."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(
            help="With --country: a folder of the UN's files, in place of the bundled tables."
        ),
    ] = None,
    unmatched: UnmatchedOption = None,
    earlier: Annotated[
        Path | None, typer.Option(help="With --base: an earlier one, to fit the change since.")
    ] = None,
    households: Annotated[
        Path | None,
        typer.Option(help="With --country alone: your own figures. Columns: measure, value; year."),
    ] = None,
    life_expectancy: Annotated[
        tuple[float, float] | None,
        typer.Option(help="With --base alone: women's and men's, as in --life-expectancy 82 77."),
    ] = None,
) -> None:
    """Write a commented scenario that runs."""
    from famsim.files.writing import write_new
    from famsim.scenario import templates

    if extends is not None and (base, country) != (None, None):
        raise InputError("--extends goes with neither --base nor --country.")
    if life_expectancy is not None and base is None:
        raise InputError("--life-expectancy needs --base.")
    if base is not None:
        if country is None and data is not None:
            raise InputError("--data, the folder of the UN's tables, needs --country.")
        for option, value in {"--unmatched": unmatched, "--households": households}.items():
            if value is not None:
                raise InputError(f"{option} is for a base built from the UN's tables, not --base.")
        _from_base(file, base, earlier, year, data, country, life_expectancy)
    elif earlier is not None:
        raise InputError("--earlier needs --base, the later of the two.")
    elif country is not None:
        _from_un_tables(file, data, country, year, unmatched, households)
    elif (year, data, unmatched, households) != (None, None, None, None):
        raise InputError("--year, --data, --households and --unmatched need --country.")
    else:
        write_new(file, templates.extending(extends or "mexico-2010", file.parent).encode())
    typer.echo(f"Wrote {file}. Edit it, then: famsim run {file} --out out/")


def _from_base(
    file: Path,
    path: Path,
    earlier: Path | None,
    year: int | None,
    data: Path | None,
    country: str | None,
    life_expectancy: tuple[float, float] | None,
) -> None:
    from famsim.calibration.from_base import summary
    from famsim.core.keeping import gathering
    from famsim.scenario.saving import data_folder

    folder, base = data_folder(file), famsim.open_base(path)
    if year not in (None, base.year):
        raise InputError(f"--year is {year}, and {path} is of {base.year}. Leave --year out.")
    before = None if earlier is None else famsim.open_base(earlier)
    with gathering(routine=False):
        tables = None if country is None else famsim.CountryData(data, country)
        built = famsim.scenario_from_base(
            base, tables, earlier=before, life_expectancy=life_expectancy
        )
    told = [*summary(built.scenario, tables, before), f"{folder}/fit.csv holds the fit."]
    _save(built.scenario, file, told, built.fit)
    typer.echo("\n".join(told))


def _from_un_tables(
    file: Path,
    data: Path | None,
    country: str,
    year: int | None,
    unmatched: str | None,
    households: Path | None,
) -> None:
    from famsim.core.keeping import gathering
    from famsim.core.population import SYNTHETIC
    from famsim.scenario.saving import data_folder
    from famsim.sources.plain.observations import read_one_observation

    folder = data_folder(file)
    with gathering(routine=False):
        own = None if households is None else read_one_observation(households, year)
        built = famsim.country_scenario(
            famsim.CountryData(data, country), year, own, unmatched=unmatched
        )
    notes, fit = [SYNTHETIC, *built.notes], built.synthesis.fit
    comments = [*notes, f"{folder}/fit.csv holds the base's fit to each table."]
    _save(built.scenario, file, comments, fit)
    print_fit(fit, Format.TEXT)
    print_notes([SYNTHETIC])


def _save(
    scenario: "famsim.Scenario", file: Path, comments: list[str], fit: "pd.DataFrame"
) -> None:
    from famsim.scenario.saving import save_scenario
    from famsim.scenario.templates import advice

    extras = {"fit.csv": fit.to_csv(index=False).encode()}
    save_scenario(scenario, file, comments, extras, advice(scenario))
