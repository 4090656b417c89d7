"""`famsim leaving-home`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import famsim
from famsim.cli.output import ChartOption, Format, FormatOption, print_frame
from famsim.cli.picking import DecimalOption, EncodingOption
from famsim.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMS = {
    **dict.fromkeys(("duration", "age"), "d"),
    **dict.fromkeys(("lx", "dx", "qx", "rate"), ".5f"),
    **dict.fromkeys(("alpha", "beta", "r_squared", "r_squared_left_out"), ".4f"),
}


class Method(StrEnum):
    SOLVED = "solved"
    CLOSED_FORM = "closed-form"
    PRINTED = "printed"


def leaving_home(
    median: Annotated[float | None, typer.Option(help="Years from marriage to leaving.")] = None,
    iqr: Annotated[float | None, typer.Option(help="Their interquartile range.")] = None,
    coresiding: Annotated[
        float | None, typer.Option(help="The share who live with parents at marriage.")
    ] = None,
    eventually_leaving: Annotated[
        float | None, typer.Option(help="The share of all who leave, before marriage or after.")
    ] = None,
    method: Annotated[Method, typer.Option(help="How to find alpha and beta.")] = Method.SOLVED,
    survey: Annotated[
        Path | None,
        typer.Option(help="Columns: duration, left; coresided, weight, group, region."),
    ] = None,
    fit: Annotated[
        bool, typer.Option("--fit", help="Print the survey's alpha, beta and R squared.")
    ] = False,
    standard: Annotated[
        Path | None, typer.Option(help="A survey whose groups make the standard, not China's.")
    ] = None,
    smooth_heaps: Annotated[bool, typer.Option(help="Smooth heaps at 5, 10 and 15 years.")] = True,
    marriage_ages: Annotated[
        Path | None, typer.Option(help="Columns: age, marriages. Print rates by age reached.")
    ] = None,
    chart: ChartOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    output: FormatOption = Format.TEXT,
) -> None:
    """Leaving the parental home after marriage, from four measures or from a survey."""
    import pandas as pd

    from famsim.sources.plain.leaving_survey import read_leaving_survey, read_marriage_ages

    heaps = (5, 10, 15) if smooth_heaps else ()
    if fit and (survey is None or marriage_ages is not None):
        raise InputError("--fit needs --survey, and does not go with --marriage-ages.")
    base = None
    if standard is not None:
        groups, _ = read_leaving_survey(standard, heaps, encoding, decimal)
        base = famsim.HomeLeaving.standard(groups.values())
    if survey is not None:
        unused = (median, iqr, coresiding, *(() if fit else (eventually_leaving, standard)))
        if any(each is not None for each in unused) or method is not Method.SOLVED:
            raise InputError("--survey gives the schedule itself. Leave out the model's options.")
        schedules, regions = read_leaving_survey(survey, heaps, encoding, decimal)
    elif median is None or iqr is None or coresiding is None or eventually_leaving is None:
        raise InputError(
            "Give --median, --iqr, --coresiding and --eventually-leaving, or --survey."
        )
    else:
        schedule = famsim.HomeLeaving.from_measures(
            median, iqr, coresiding, eventually_leaving, standard=base, method=method.value
        )
        schedules, regions = {"model": schedule}, {}

    if chart is not None:
        from famsim.report.life_course_charts import leaving_chart

        leaving_chart(schedules).save(chart)
    if fit:
        table = _fits(schedules, regions, base, eventually_leaving)
    else:
        tables = {name: each.table for name, each in schedules.items()}
        if marriage_ages is not None:
            marriages = read_marriage_ages(marriage_ages, encoding, decimal)
            for name, each in schedules.items():
                tables[name] = each.rates_by_age(marriages).table.to_dataframe("rate").reset_index()
        table = pd.concat(tables, names=["group"]).reset_index("group")
        table = table if len(tables) > 1 else table.drop(columns="group")
    print_frame(table, output, _FORMS)


def _fits(
    schedules: dict[str, "famsim.HomeLeaving"],
    regions: dict[str, str],
    standard: "famsim.HomeLeaving | None",
    eventually_leaving: float | None,
) -> "pd.DataFrame":
    """Several regions make their own standard, unless one is given or their level is."""
    import attrs
    import pandas as pd

    if standard is None and eventually_leaving is None and len(set(regions.values())) > 1:
        return famsim.HomeLeaving.leave_one_out(schedules, regions)
    fits = {name: each.fit(standard, eventually_leaving) for name, each in schedules.items()}
    return pd.DataFrame([{"group": name, **attrs.asdict(fit)} for name, fit in fits.items()])
