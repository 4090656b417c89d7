"""`famsim run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import famsim
from famsim.cli import naming
from famsim.cli.maps import MapKeyOption, MapOption, read_map
from famsim.cli.output import (
    Format,
    FormatOption,
    PluginOption,
    ScenarioArgument,
    UntilOption,
    print_cautions,
    print_frame,
    print_table,
)
from famsim.cli.progress import progress_bar
from famsim.core.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


def run(
    scenario: ScenarioArgument,
    out: Annotated[
        Path, typer.Option(help="The folder for the report, results.nc and the tables.")
    ],
    until: UntilOption = None,
    resume: Annotated[
        Path | None, typer.Option(help="Continue from a snapshot of this run's folder.")
    ] = None,
    resume_year: Annotated[
        int | None, typer.Option(help="That snapshot; by default the last.")
    ] = None,
    map_file: MapOption = None,
    map_key: MapKeyOption = None,
    plugin: PluginOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Project a scenario and write its results."""

    from famsim.report import page
    from famsim.report.headlines import headline_table, totals
    from famsim.report.run_report import check_run_folder

    check_run_folder(out)
    loaded = naming.load(scenario)
    if resume is None and resume_year is not None:
        raise InputError("--resume-year needs --resume.")
    if resume is not None and out.resolve() in (resume.resolve(), resume.resolve().parent):
        raise InputError(
            f"{out}: the new run would replace the years before it. Choose another --out."
        )
    start = (
        loaded.base if resume is None else loaded.snapshot(famsim.open_results(resume), resume_year)
    )
    first, last = start.year, loaded.until if until is None else until
    boundaries = read_map(map_file, map_key, start)
    page.prepare()
    with progress_bar(loaded.name, last - first) as advance:
        results = loaded.run(until, lambda year: advance(), start=start)
    famsim.write_results(results, out, boundaries=boundaries)

    if output is Format.CSV:
        typer.echo((out / "tables" / "summary.csv").read_text(encoding="utf-8"), nl=False)
    else:
        table = headline_table(totals(results).loc[results["snapshot"].values])
        table = table.drop(columns="Three-generation")
        print_table(list(table.columns), table.to_numpy().tolist())
        typer.echo("\nOne-person is a share of households; 65+ alone, of persons aged 65 and over.")
        _print_missed_measures(results)
    print_cautions(results)
    typer.echo(f"Wrote {out / 'report.html'}, results.nc and the tables.", err=output is Format.CSV)


def _print_missed_measures(results: "xr.Dataset") -> None:
    """Each asked measure at its farthest from what was realised, if that shows in print."""
    table = famsim.measure_table(results).dropna()
    table = table[table["year"] > table["year"].min()]
    gap = (table["realised"] - table["asked"]).abs()
    missed = gap[gap > 0.005 + 1e-4 * table["asked"]].groupby(table["measure"], sort=False).idxmax()
    if len(missed):
        typer.echo("\nBalancing the sexes moved these measures, at most this far:")
        columns = ["measure", "residence", "sex", "year", "asked", "realised"]
        forms = {"year": "d", "asked": ".3f", "realised": ".3f"}
        print_frame(table.loc[missed, columns], Format.TEXT, forms)
