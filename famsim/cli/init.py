"""`famsim init`."""

from pathlib import Path
from typing import Annotated

import typer


def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    base: Annotated[
        Path | None, typer.Option(help="Start from this base, with placeholder measures.")
    ] = None,
    extends: Annotated[
        str | None, typer.Option(help="Or from this scenario; by default mexico-2010.")
    ] = None,
) -> None:
    """Write a commented scenario that runs."""
    from famsim.core.errors import InputError
    from famsim.io.writing import write_new
    from famsim.scenario import templates

    if base is not None and extends is not None:
        raise InputError("Give --base or --extends, not both.")
    if base is not None:
        text = templates.from_base(base, file.parent)
    else:
        text = templates.extending(extends or "mexico-2010", file.parent)
    write_new(file, text.encode())
    typer.echo(f"Wrote {file}. Edit it, then: famsim run {file} --out out/")
