"""`famsim downscale`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import famsim
from famsim.cli.flags import naming_flags
from famsim.cli.maps import MapKeyOption
from famsim.cli.output import OutOption, print_cautions
from famsim.core.wording import counted, runs_of


class Cover(StrEnum):
    WHOLE = "whole"
    PART = "part"


def downscale(
    run: Annotated[Path, typer.Argument(help="The folder of the parent's run, or ensemble.")],
    areas: Annotated[
        list[Path],
        typer.Option(help="The areas' households and population. Repeat it for more files."),
    ],
    out: OutOption,
    boundaries: Annotated[
        Path | None, typer.Option("--map", help="A GeoJSON file of the areas, for a map.")
    ] = None,
    map_key: MapKeyOption = None,
    base_year: Annotated[
        int | None, typer.Option(help="The year of the areas' households, if that is not clear.")
    ] = None,
    until: Annotated[int | None, typer.Option(help="The last year, if not the run's.")] = None,
    cover: Annotated[
        Cover | None,
        typer.Option(help="Whether the areas are all of their parent. By default 95% of it is."),
    ] = None,
    keep_differences: Annotated[
        bool,
        typer.Option("--keep-differences", help="New households differ as the area's old ones do."),
    ] = False,
    every: Annotated[
        int | None, typer.Option(min=1, help="The step between the years of the long tables.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Of files that are not Unicode.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma, if it is unclear.")] = None,
) -> None:
    """Project small areas' households from a run of the region that they lie in."""
    with naming_flags("cover", "encoding", "decimal", until=until, base_year="--base-year"):
        results = famsim.downscale(
            run,
            areas,
            out,
            base_year=base_year,
            until=until,
            cover=None if cover is None else cover.value,
            keep_differences=keep_differences,
            every=every,
            boundaries=boundaries,
            map_key=map_key,
            encoding=encoding,
            decimal=decimal,
        )
    print_cautions(results)
    done = f"{counted(results.sizes['area'], 'area')}, {runs_of(results['year'].values.tolist())}"
    typer.echo(f"Wrote {out / 'report.html'}, areas.nc and the tables: {done}.")
