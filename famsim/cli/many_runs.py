"""`famsim batch`, `famsim sum` and `famsim compare`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
    SchedulerOption,
    UntilOption,
    WorkersOption,
    print_cautions,
    print_frame,
    print_table,
)
from famsim.cli.progress import progress_bar
from famsim.core.errors import InputError
from famsim.core.notes import Heard, listening, note, warn

if TYPE_CHECKING:
    import xarray as xr


def batch(
    scenarios: Annotated[list[str], typer.Argument(help="TOML files or installed names.")],
    out: Annotated[Path, typer.Option(help="Each run gets a folder in this one.")],
    until: UntilOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    plugin: PluginOption = None,
) -> None:
    """Run many scenarios at once, such as countries or regions."""
    from famsim.report.run_report import check_run_folder
    from famsim.studies.runner import run_all

    paths = [Path(name.removesuffix(".toml").replace(":", "-")) for name in scenarios]
    named = dict(zip(_names(paths), scenarios, strict=True))
    for name in named:
        check_run_folder(out / name)
    loaded, failures = {name: _load(name, each) for name, each in named.items()}, []

    def run(scenario: "famsim.Scenario") -> tuple["xr.Dataset", Heard]:
        with listening(quietly=True) as heard:  # it is told later, under the run's name
            return scenario.run(until), heard

    with naming_flags("workers", "scheduler", until=until):
        with progress_bar("Scenarios", len(loaded)) as advance:
            for outcome in run_all(run, loaded, workers, scheduler):
                folder = out / outcome.key
                if outcome.error:
                    failures.append(f"{named[outcome.key]}: {outcome.error}")
                    if (folder / "results.nc").exists():
                        warn(f"{outcome.key} failed, so its folder still holds an earlier run.")
                else:
                    results, heard = outcome.value
                    famsim.write_results(results, folder)
                    warnings = [*heard.warnings, *results.attrs["warnings"].splitlines()]
                    _tell(outcome.key, heard.notes, warnings)
                advance()
        typer.echo(f"Wrote {len(loaded) - len(failures)} of {len(loaded)} runs in {out}.")
        if failures:
            raise InputError("\n".join(sorted(failures)))


def _load(name: str, scenario: str) -> "famsim.Scenario":
    with listening(quietly=True) as heard:
        loaded = naming.load(scenario)
    _tell(name, heard.notes, heard.warnings)
    return loaded


def _tell(name: str, notes: Sequence[str], warnings: Sequence[str]) -> None:
    for text in notes:
        note(f"{name}: {text}")
    for text in warnings:
        warn(f"{name}: {text}")


def sum_(
    regions: Annotated[list[Path], typer.Argument(help="Folders of runs, or of ensembles.")],
    out: OutOption,
    name: Annotated[str, typer.Option(help="The title of the sum.")] = "All regions",
    map_file: MapOption = None,
    map_key: MapKeyOption = None,
) -> None:
    """Add up regions that were projected apart."""
    from famsim.report.ensemble_report import troubles, write_ensemble
    from famsim.results.folders import open_folder

    _names([*regions, out])
    boundaries = read_map(map_file, map_key)
    if (regions[0] / "ensemble.nc").is_file():
        total = famsim.sum_regions((open_folder(path, "ensemble") for path in regions), name)
        write_ensemble(total, out, boundaries)
        print_cautions(total, troubles(total))
    else:
        total = famsim.sum_regions(map(famsim.open_results, regions), name)
        famsim.write_results(total, out, boundaries=boundaries)
        print_cautions(total)
    typer.echo(f"Wrote {out / 'report.html'} and the tables.")


def compare(
    runs: Annotated[list[Path], typer.Argument(help="The runs' folders.")],
    out: OutOption,
    start: Annotated[int | None, typer.Option("--from", help="By default the first year.")] = None,
    end: Annotated[int | None, typer.Option("--to", help="By default the last.")] = None,
    by: Annotated[str | None, typer.Option(help="A part of the residence, such as region.")] = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Set runs side by side, and split their change in households into its causes."""
    folders = [path.parent if path.is_file() else path for path in runs]
    opened = dict(zip(_names(folders), map(famsim.open_results, runs), strict=True))
    with naming_flags(start="--from", end="--to"):
        comparison = famsim.compare(opened, out, start=start, end=end, by=by)
    if output is Format.CSV:
        typer.echo((out / "tables" / "decomposition.csv").read_text("utf-8"), nl=False)
    else:
        _print_headlines(comparison)
        change = comparison["change"].sel(residence="total", drop=True).to_dataset("effect")
        table = change.to_dataframe()
        table = table.assign(change=table.sum(axis=1))
        typer.echo(
            f"Change in households, {comparison.attrs['start']} to {comparison.attrs['end']}"
        )
        print_frame(table.reset_index(), output, dict.fromkeys(table.columns, "z,.0f"))
    print_cautions(comparison)
    typer.echo(f"Wrote {out / 'report.html'} and the tables.", err=True)


def _print_headlines(comparison: "xr.Dataset") -> None:
    from famsim.report.headlines import HEADLINES, rounded

    end = comparison.attrs["end"]
    last = comparison["indicators"].sel(year=end, residence="total")
    rows = [
        [title, *rounded(measure, last.sel(measure=measure).values)]
        for measure, (title, _, _) in HEADLINES.items()
    ]
    print_table([f"In {end}", *map(str, last["run"].values)], rows)
    typer.echo()


def _names(paths: Sequence[Path]) -> list[str]:
    """The shortest endings of the paths that tell them apart."""
    parts = [path.resolve().parts[1:] for path in paths]
    for depth in range(1, max(map(len, parts)) + 2):
        if len(set(names := ["-".join(each[-depth:]) for each in parts])) == len(paths):
            return names
    twice = next(path for path, name in zip(paths, names, strict=True) if names.count(name) > 1)
    raise InputError(f"{twice}: it is named twice.")
