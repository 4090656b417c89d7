"""`famsim query` and `famsim export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import famsim
from famsim.cli.output import Format, FormatOption, PluginOption, print_cautions, print_frame
from famsim.cli.picking import pairs
from famsim.core.errors import InputError, suggest

RunArgument = Annotated[Path, typer.Argument(help="A run's folder.")]
AgesOption = Annotated[str | None, typer.Option(help="A width, or first ages such as 0,15,65.")]


def query(
    run: RunArgument,
    of: Annotated[str, typer.Argument(help="persons, households, children, support_ratios ...")],
    by: Annotated[str, typer.Option(help="Dims, such as residence,size.")] = "",
    ages: AgesOption = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DIM=LABELS", help="Such as m=single,widowed or age=65+ or age=15-49."
        ),
    ] = None,
    percent: Annotated[bool, typer.Option("--percent", help="Of each year and residence.")] = False,
    output: FormatOption = Format.TEXT,
) -> None:
    """Cross-tabulate a run's persons or households."""
    results = famsim.open_results(run)
    chosen = {dim: _labels(dim, text) for dim, text in pairs("--where", where).items()}
    for dim in chosen.keys() & {"results", "of", "by", "ages", "percent", "total"}:
        raise InputError(f"--where takes a dim, and '{dim}' is none.")
    dims = [dim.strip() for dim in by.split(",") if dim.strip()]
    table = famsim.query(results, of, dims, ages=_ages(ages), percent=percent, **chosen)
    reals = table.select_dtypes("float")
    forms = {str(name): ",.0f" if reals[name].max() > 1000 else ".2f" for name in reals}
    print_frame(table, output, forms)
    print_cautions(results)


def export(
    run: RunArgument,
    file: Annotated[Path, typer.Argument(help="A workbook (.xlsx), or a chart (.svg or .png).")],
    chart: Annotated[str | None, typer.Option(help="Which chart, such as pyramid.")] = None,
    select: Annotated[
        list[str] | None, typer.Option(metavar="CONTROL=VALUE", help="Such as residence=urban.")
    ] = None,
    ages: AgesOption = None,
    plugin: PluginOption = None,
) -> None:
    """Write a run's tables as one workbook, or one of its charts as an image."""
    results = famsim.open_results(run)
    if file.suffix.lower() == ".xlsx" and not (chart or select):
        famsim.write_workbook(results, file, ages=_ages(ages or "5"))
    elif ages is not None:
        raise InputError("--ages is for a workbook, and --chart and --select are for an image.")
    else:
        charts = famsim.charts(results)
        if chart not in charts:
            raise InputError(f"Name a --chart, or a file in .xlsx. {suggest(chart or '', charts)}")
        values = pairs("--select", select).items()
        chosen = {n: int(v) if n == "year" and v.isdecimal() else v for n, v in values}
        charts[chart].select(**chosen).save(file)
    typer.echo(f"Wrote {file}.")


def _ages(text: str | None) -> Any:
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",") if part.strip()]
    if not parts or not all(part.isdecimal() for part in parts):
        raise InputError(f"--ages takes whole numbers, not '{text}'.")
    return list(map(int, parts)) if "," in text else int(text)


def _labels(dim: str, text: str) -> Any:
    low, mark, high = text.replace("+", "-").partition("-")
    if dim != "residence" and mark and low.isdecimal() and (high.isdecimal() or not high):
        return slice(int(low), int(high) if high else None)
    return [label.strip() for label in text.split(",")]
