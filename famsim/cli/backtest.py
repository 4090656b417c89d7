"""`famsim backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import famsim
from famsim.cli import naming
from famsim.cli.flags import naming_flags
from famsim.cli.output import (
    Format,
    FormatOption,
    PluginOption,
    SchedulerOption,
    WorkersOption,
    print_cautions,
    print_frame,
    print_notes,
)
from famsim.cli.synthesize import UnmatchedOption
from famsim.core.errors import InputError
from famsim.core.notes import Heard, Level, listening, note, warn

if TYPE_CHECKING:
    import pandas as pd

    from famsim.studies.countries import Design

_FORMS = {
    **dict.fromkeys(("year", "base_year", "years", "countries"), "d"),
    **dict.fromkeys(("observed", "famsim", "headship", "low", "high"), ".4g"),
    **dict.fromkeys(("famsim_error", "headship_error", "famsim_bias", "percent_covered"), "z.1f"),
    **dict.fromkeys(("half_width", "score"), ".1f"),
}


def backtest(
    scenario: Annotated[
        str | None, typer.Argument(help="A TOML file or an installed name.")
    ] = None,
    observed: Annotated[
        Path | None, typer.Option(help="Later figures, if not the scenario's own `observed`.")
    ] = None,
    country: Annotated[
        list[str] | None, typer.Option(help="Or build countries from the UN's tables; or `all`.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(help="The UN's tables, if not the bundled ones.")
    ] = None,
    unmatched: UnmatchedOption = None,
    sources: Annotated[
        Literal["all", "censuses", "surveys"],
        typer.Option(help="With --country: the observations to use."),
    ] = "all",
    forecast: Annotated[
        bool, typer.Option("--forecast", help="With --country: no marital table after the base.")
    ] = False,
    draws: Annotated[int, typer.Option(min=0, help="Add an ensemble's 80% intervals.")] = 0,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    plugin: PluginOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Compare a projection with later household figures, beside constant headship rates."""
    from famsim.studies.countries import Design

    design = Design(data, draws, unmatched, sources, forecast)
    with naming_flags("draws", "workers", "scheduler"):
        if scenario is not None and not country and design == Design(draws=draws):
            table = _of_scenario(scenario, observed, draws, workers, scheduler)
        elif scenario is None and observed is None and country:
            table = _of_countries(design, country, workers, scheduler, output)
        else:
            raise InputError(
                "Give a scenario, or else --country. Only a scenario takes --observed, and only "
                "--country takes --data, --unmatched, --sources and --forecast."
            )
    if output is Format.TEXT:
        table = table.drop(
            columns=[
                n for n in ("residence", "one_source") if n in table and table[n].nunique() == 1
            ]
        )
        if "country" in table:
            typer.echo(f"{table['country'].iloc[0]}, from {table['base_year'].iloc[0]}")
            table = table.drop(columns=["country", "base_year"])
    print_frame(table, output, _FORMS)
    print_notes(["Errors are in per cent for households and mean size, and in points for shares."])


def _of_scenario(
    name: str, observed: Path | None, draws: int, workers: int | None, scheduler: str | None
) -> "pd.DataFrame":
    from famsim.sources.plain.observations import read_figures

    scenario = naming.load(name)
    parts = list(scenario.base.space.parts)
    figures = scenario.observed if observed is None else read_figures(observed, True, parts=parts)
    if figures is None:
        raise InputError(f"{name}: it names no `observed` figures. Give --observed.")
    last = max(min(int(figures["year"].max()), scenario.until), scenario.base.year)
    results = scenario.run(last)
    if not draws:
        print_cautions(results)
        return famsim.backtest(results, figures)
    from famsim.report.ensemble_report import troubles

    drawn = famsim.ensemble(scenario, draws, 0, until=last, workers=workers, scheduler=scheduler)
    print_cautions(results, troubles(drawn))
    return famsim.backtest(results, figures, drawn)


def _of_countries(
    design: "Design",
    countries: list[str],
    workers: int | None,
    scheduler: str | None,
    output: Format,
) -> "pd.DataFrame":
    from functools import partial

    import pandas as pd

    from famsim.cli.progress import progress_bar
    from famsim.core.population import SYNTHETIC
    from famsim.sources.un.bundled import bundled_places
    from famsim.sources.un.places import list_countries
    from famsim.studies.countries import backtest_country, summarise
    from famsim.studies.runner import run_all

    if of_all := countries == ["all"]:
        with listening(quietly=True):  # each country says the same again
            listed = bundled_places() if design.folder is None else list_countries(design.folder)
        countries = listed["code"].astype(str).tolist()
    tables, said, refusals = {}, {}, []
    of_country = partial(backtest_country, design)
    with progress_bar("Countries", len(countries)) as advance:
        for outcome in run_all(of_country, dict(enumerate(countries)), workers, scheduler):
            if outcome.error:
                refusals.append(f"{countries[outcome.key]}: {outcome.error}")
            else:
                tables[outcome.key], said[outcome.key] = outcome.value
            advance()
    if not tables:
        raise InputError("\n".join(refusals))
    _print_said({tables[key]["country"].iloc[0]: said[key] for key in sorted(said)}, of_all)
    print_notes([*sorted(refusals), SYNTHETIC])
    table = pd.concat(tables[key] for key in sorted(tables))
    return summarise(table) if len(tables) > 1 and output is Format.TEXT else table


def _print_said(said: dict[str, Heard], briefly: bool) -> None:
    """What holds for every country once, and the rest under each one's name unless `briefly`."""
    shared = set.intersection(*map(set, said.values()))
    for country, heard in said.items():
        for text, level in heard.items():
            if level > Level.ROUTINE and (text in shared or not briefly):
                say = warn if level == Level.WARNING else note
                say(text if text in shared else f"{country}: {text}")
    warned = [country for country, heard in said.items() if set(heard.warnings) - shared]
    if briefly and warned:
        warn(f"Name a country by --country to see its warnings: {', '.join(warned)}.")
