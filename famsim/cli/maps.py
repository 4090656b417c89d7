"""The options that give a report its map."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from famsim.core.errors import InputError

if TYPE_CHECKING:
    from famsim.core.population import Population
    from famsim.report.boundaries import Boundaries

MapOption = Annotated[
    Path | None, typer.Option("--map", help="A GeoJSON file, for a map in the report.")
]
MapKeyOption = Annotated[
    str | None, typer.Option(help="Its property with the names; by default the one that fits.")
]


def read_map(
    path: Path | None, key: str | None, base: "Population | None" = None
) -> "Boundaries | None":
    """With the `base`, a map that fits none of its residences is refused before they are run."""
    if path is None:
        if key is not None:
            raise InputError("--map-key needs --map.")
        return None
    from famsim.report.boundaries import read_boundaries
    from famsim.report.residences import match_residences

    boundaries = read_boundaries(path, key)
    if base is not None:
        match_residences(boundaries, base.data["residence"])
    return boundaries
