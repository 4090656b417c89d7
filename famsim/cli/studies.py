"""`famsim ensemble` and `famsim sensitivity`."""

from pathlib import Path
from typing import Annotated

import typer

import famsim
from famsim.cli import naming
from famsim.cli.flags import naming_flags
from famsim.cli.maps import MapKeyOption, MapOption, read_map
from famsim.cli.output import (
    Format,
    FormatOption,
    OutOption,
    PluginOption,
    ScenarioArgument,
    SchedulerOption,
    UntilOption,
    WorkersOption,
    print_cautions,
    print_frame,
    print_notes,
)
from famsim.cli.progress import counting_bar


def ensemble(
    scenario: ScenarioArgument,
    out: OutOption,
    draws: Annotated[int, typer.Option(min=1, help="How many runs.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same draws.")] = 0,
    until: UntilOption = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="The draws' own quantiles, without control variates.")
    ] = False,
    map_file: MapOption = None,
    map_key: MapKeyOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    plugin: PluginOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Run many draws of a scenario's uncertain measures. Run it again to resume."""
    from famsim.report.ensemble_report import interval_table, troubles
    from famsim.report.spread import precision

    loaded = naming.load(scenario)
    boundaries = read_map(map_file, map_key)
    flags = naming_flags("draws", "seed", "workers", "scheduler", until=until)
    with flags, counting_bar(loaded.name) as show:
        drawn = famsim.ensemble(
            loaded,
            draws,
            seed,
            out,
            until=until,
            workers=workers,
            scheduler=scheduler,
            progress=lambda finished: show(finished, draws),
            control_variates=not plain,
            boundaries=boundaries,
        )
    if output is Format.CSV:
        typer.echo((out / "tables" / "quantiles.csv").read_text("utf-8"), nl=False)
    else:
        table = interval_table(drawn)
        print_frame(table, output, dict.fromkeys(table.columns[1:], ""))
    print_notes([precision(drawn)])
    print_cautions(drawn, troubles(drawn))
    _wrote(out)


def sensitivity(
    scenario: ScenarioArgument,
    out: OutOption,
    measure: Annotated[
        list[str] | None,
        typer.Option(
            help="Such as fertility.tfr, schedules.NAME or steps.STEP.KEY; "
            "by default the scenario's measures."
        ),
    ] = None,
    step: Annotated[float, typer.Option(help="The share by which each moves.")] = 0.05,
    sobol: Annotated[int, typer.Option(min=0, help="Samples for Sobol indices, such as 64.")] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Of those samples.")] = 0,
    until: UntilOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    plugin: PluginOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Find which assumption drives which outcome."""
    from famsim.report.sensitivity_report import elasticity_table, headline_elasticities

    loaded = naming.load(scenario)
    flags = naming_flags("step", "sobol", "workers", "scheduler", until=until, measures="--measure")
    with flags, counting_bar(loaded.name) as show:
        study = famsim.sensitivity(
            loaded,
            measure or (),
            out,
            step=step,
            sobol=sobol,
            seed=seed,
            until=until,
            workers=workers,
            scheduler=scheduler,
            progress=show,
        )
    table = (elasticity_table if output is Format.CSV else headline_elasticities)(study)
    print_frame(table, output, dict.fromkeys(table.columns[1:], "z.2f"))
    print_cautions(study)
    _wrote(out)


def _wrote(out: Path) -> None:
    typer.echo(f"Wrote {out / 'report.html'} and the tables.", err=True)
