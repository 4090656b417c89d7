"""`famsim query` and `famsim export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import famsim
from famsim.cli.flags import naming_flags
from famsim.cli.maps import MapKeyOption, MapOption, read_map
from famsim.cli.output import Format, FormatOption, PluginOption, print_cautions, print_frame
from famsim.cli.picking import pairs
from famsim.cli.typed_labels import typed_label, typed_labels
from famsim.core.errors import InputError, suggest
from famsim.core.notes import listening, note

if TYPE_CHECKING:
    import xarray as xr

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
    percent: Annotated[
        bool, typer.Option("--percent", help="Of those whom --where keeps, in each year.")
    ] = False,
    output: FormatOption = Format.TEXT,
) -> None:
    """Cross-tabulate a run's persons or households."""
    from famsim.results.query import labels_of

    results = famsim.open_results(run)
    typed = pairs("--where", where)
    for dim in typed.keys() & {"results", "of", "by", "ages", "percent", "total"}:
        raise InputError(f"--where takes a dim, and '{dim}' is none.")
    chosen: dict[str, Any] = {
        dim: typed_labels(text, labels_of(results, of, dim)) for dim, text in typed.items()
    }
    dims = [dim.strip() for dim in by.split(",") if dim.strip()]
    with naming_flags("by", "ages", "percent"), listening(quietly=True) as heard:
        table = famsim.query(results, of, dims, ages=_ages(ages), percent=percent, **chosen)
    if percent and output is Format.TEXT:
        heard.pop(table.attrs["percent"], None)
        typer.echo(table.attrs["percent"])
    elif percent:
        note(table.attrs["percent"])
    reals = table.select_dtypes("float")
    forms = {str(name): ",.0f" if reals[name].max() > 1000 else ".2f" for name in reals}
    print_frame(table, output, forms)
    heard.repeat()
    print_cautions(results)


def export(
    run: Annotated[
        Path,
        typer.Argument(help="A run's folder; for a chart, also a comparison's or a study's."),
    ],
    file: Annotated[
        Path, typer.Argument(help="A workbook (.xlsx), a chart (.svg or .png) or a report (.html).")
    ],
    chart: Annotated[str | None, typer.Option(help="Which chart, such as pyramid.")] = None,
    select: Annotated[
        list[str] | None, typer.Option(metavar="CONTROL=VALUE", help="Such as residence=urban.")
    ] = None,
    ages: AgesOption = None,
    map_file: MapOption = None,
    map_key: MapKeyOption = None,
    plugin: PluginOption = None,
) -> None:
    """Write a run's tables as one workbook, a chart as an image, or its report with a map."""
    ending = file.suffix.lower()
    if ending in (".html", ".htm"):
        if chart or select or ages is not None:
            raise InputError(f"{file}: --chart, --select and --ages are not for a report.")
        _report(run, file, map_file, map_key)
        return
    if map_file or map_key:
        raise InputError(f"{file}: --map is for a report. End the name in .html.")
    if ending == ".xlsx":
        results = famsim.open_results(run)
        typed = pairs("--select", select)
        if chart or typed.keys() - {"residence"}:
            raise InputError(
                f"{file}: --chart and --select are for an image, but for --select residence. "
                "Leave them out, or end the name in .svg or .png."
            )
        labels = results["residence"].values.tolist()
        chosen: Any = typed_labels(typed["residence"], labels) if typed else None
        with naming_flags("ages"):
            famsim.write_workbook(results, file, ages=_ages(ages or "5"), residences=chosen)
    elif ending not in (".svg", ".png"):
        raise InputError(
            f"{file}: the name must end in .xlsx for a workbook, or in .svg or .png for a chart, "
            "or in .html for a report. For CSV, use `famsim query` with --format csv."
        )
    elif ages is not None:
        raise InputError(f"{file}: --ages is for a workbook. Leave it out for an image.")
    else:
        _chart(_open_charted(run), chart or "", pairs("--select", select)).save(file)
    typer.echo(f"Wrote {file}.")


def _report(run: Path, file: Path, map_file: Path | None, map_key: str | None) -> None:
    from famsim.report.rewriting import write_report
    from famsim.results.folders import open_folder

    is_ensemble = run.name == "ensemble.nc" or (run / "ensemble.nc").is_file()
    made = open_folder(run, "ensemble") if is_ensemble else famsim.open_results(run)
    write_report(made, file, boundaries=read_map(map_file, map_key))
    typer.echo(f"Wrote {file}.")


def _open_charted(path: Path) -> "xr.Dataset":
    """A run, or else the study that the path holds."""
    from famsim.results.folders import open_folder

    for kind in ("results", "comparison", "ensemble", "sensitivity"):
        if path.name == f"{kind}.nc" or (path / f"{kind}.nc").is_file():
            return famsim.open_results(path) if kind == "results" else open_folder(path, kind)
    return famsim.open_results(path)


def _chart(results: "xr.Dataset", name: str, typed: dict[str, str]) -> "famsim.Chart":
    from famsim.report.areas import charting

    residences = results["residence"].values.tolist()
    asked = typed_label(typed["residence"], residences) if "residence" in typed else None
    charts = famsim.charts(charting(results, asked))
    if name not in charts:
        raise InputError(f"An image needs a --chart that this run has. {suggest(name, charts)}")
    chart = charts[name]
    for control, text in typed.items():
        offered = chart.table[control].unique().tolist() if control in chart.table else []
        label = typed_label(text, offered)
        if control == "residence" and label not in offered and residences == [asked]:
            label = "total"
        chart = chart.select(**{control: label})
    return chart


def _ages(text: str | None) -> Any:
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",") if part.strip()]
    if not parts or not all(part.isdecimal() for part in parts):
        raise InputError(f"--ages takes whole numbers, not '{text}'.")
    return list(map(int, parts)) if "," in text else int(text)
