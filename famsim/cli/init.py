"""`famsim init`."""

from pathlib import Path
from typing import Annotated

import typer

import famsim
from famsim.cli.output import Format, print_notes
from famsim.cli.synthesize import UnmatchedOption, advising_the_option, print_fit
from famsim.core.errors import InputError


def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    base: Annotated[
        Path | None, typer.Option(help="Start from this base, with placeholder measures.")
    ] = None,
    extends: Annotated[
        str | None, typer.Option(help="Or from this scenario; by default mexico-2010.")
    ] = None,
    country: Annotated[
        str | None, typer.Option(help="Or from the UN's tables for this country, such as KEN.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="With --country: the base year.")] = None,
    data: Annotated[Path | None, typer.Option(help="With --country: the tables' folder.")] = None,
    unmatched: UnmatchedOption = None,
) -> None:
    """Write a commented scenario that runs."""
    from famsim.files.writing import write_new
    from famsim.scenario import templates

    if sum(each is not None for each in (base, extends, country)) > 1:
        raise InputError("Give one of --base, --extends and --country.")
    if country is not None and year is not None and data is not None:
        _from_un_tables(file, data, country, year, unmatched)
    elif (country, year, data, unmatched) != (None, None, None, None):
        raise InputError("--country, --year and --data go together, and --unmatched with them.")
    elif base is not None:
        write_new(file, templates.from_base(base, file.parent).encode())
    else:
        write_new(file, templates.extending(extends or "mexico-2010", file.parent).encode())
    typer.echo(f"Wrote {file}. Edit it, then: famsim run {file} --out out/")


def _from_un_tables(file: Path, data: Path, country: str, year: int, unmatched: str | None) -> None:
    from famsim.core.keeping import gathering
    from famsim.core.population import SYNTHETIC
    from famsim.scenario.saving import data_folder, save_scenario

    folder = data_folder(file)
    with gathering(routine=False), advising_the_option():
        built = famsim.country_scenario(
            famsim.CountryData(data, country), year, unmatched=unmatched
        )
    notes, fit = [SYNTHETIC, *built.notes], built.synthesis.fit
    comments = [*notes, f"{folder}/fit.csv holds the base's fit to each table."]
    save_scenario(built.scenario, file, comments, {"fit.csv": fit.to_csv(index=False).encode()})
    print_fit(fit, Format.TEXT)
    print_notes([SYNTHETIC])
