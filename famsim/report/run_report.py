"""A run's report, and the writing of its folder."""

import json
import warnings
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.files.csv_text import to_csv
from famsim.report.areas import MOST_RESIDENCES, shown_residences
from famsim.report.boundaries import Boundaries, MapSource, as_boundaries
from famsim.report.chart import Chart, words
from famsim.report.errors import errors_in_brief, observed_section
from famsim.report.flows import flow_section
from famsim.report.headlines import LEGEND, headline_table, sentences, totals
from famsim.report.held_totals import held_in_brief, held_section
from famsim.report.jump_off import jump_off_section
from famsim.report.methods.paragraph import methods, methods_section
from famsim.report.methods.sources import sources_section
from famsim.report.notes import notes_section
from famsim.report.observed import OBSERVED, observed_table
from famsim.report.optional_charts import trait_section
from famsim.report.page import REPORT, Section, render
from famsim.report.residences import match_residences, residence_sections
from famsim.report.run_charts import run_charts
from famsim.report.titles import title_of
from famsim.results.folders import check_folder, write_folder
from famsim.results.runs import OPTIONAL_TABLES, TABLES, tables_of
from famsim.results.tables import indicators
from famsim.results.traits import traits_of
from famsim.scenario.registry import discover

_SECTIONS = {
    "Households": ("household_types", "household_sizes", "skipped_generation"),
    "Population": ("pyramid",),
    "Older people": ("elderly",),
    "Children": ("children",),
    "Marriage": (
        "marital_status",
        "spouses_apart",
        "co_wives",
        "marriage_squeeze",
        "never_married_men",
    ),
}
_NOTICED = 1e-5
_OF_CUT_RESULTS = (KeyError, ValueError, IndexError)


def check_run_folder(folder: Path) -> None:
    """Refuse, before the run, a folder that `write_results` would refuse after it."""
    check_folder(folder, "results", [*TABLES, REPORT])


def write_results(
    results: xr.Dataset,
    folder: str | PathLike[str],
    *,
    report: bool = True,
    boundaries: MapSource = None,
) -> None:
    """Write `results.nc`, the tables and the report.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        folder: Where to write. Only an earlier run's files are replaced.
        report: Whether to write `report.html`.
        boundaries: A GeoJSON file for a map in the report, or what `read_boundaries` made of one.
    """
    if boundaries is not None and not report:
        raise InputError("`boundaries` is for the report's map, and `report` is False.")
    if shapes := as_boundaries(boundaries):
        match_residences(shapes, results["residence"])
    tables = tables_of(results)

    def make(name: str) -> bytes:
        if name == REPORT:
            return _report_or_reason(results, shapes)
        return to_csv(tables[name](results)).encode()

    files = {name: partial(make, name) for name in [*tables, *[REPORT] * report]}
    with suppress(*_OF_CUT_RESULTS):  # the report says why
        if len(pairs := observed_table(results)):
            files[OBSERVED] = partial(str.encode, to_csv(pairs))
    write_folder(Path(folder), "results", results, files, [REPORT, OBSERVED, *OPTIONAL_TABLES])


def _report_or_reason(results: xr.Dataset, boundaries: Boundaries | None) -> bytes:
    """Results that a script has cut or changed may not draw, and must still be written."""
    try:
        return run_report(results, boundaries)
    except _OF_CUT_RESULTS as error:
        reason = f"These results cannot be drawn ({type(error).__name__}: {error})."
        warnings.warn(reason, stacklevel=1)
        return render("No report", reason, [], [])


def run_report(results: xr.Dataset, boundaries: Boundaries | None = None) -> bytes:
    scenario, charts = json.loads(results.attrs["scenario"]), run_charts(results)
    added, failures = plugin_charts(results)
    figures, years = totals(results), results["snapshot"].values
    pairs = observed_table(results)
    sections = [
        Section(
            "In brief",
            [*sentences(figures), *errors_in_brief(results, pairs), *held_in_brief(results)],
            tables={"": headline_table(figures[figures.index.isin(years)])},
            legend=LEGEND,
        ),
        *residence_sections(results["residence"], indicators(results), boundaries),
        flow_section(results, charts),
        *(
            Section(title, charts=[charts[name] for name in names if name in charts])
            for title, names in _SECTIONS.items()
        ),
        *(trait_section(results, trait, charts) for trait in traits_of(results)),
        observed_section(results, pairs, charts),
        Section("Assumptions", charts=[charts["assumptions"]] if "assumptions" in charts else []),
        *(Section(words(plugin), charts=list(each.values())) for plugin, each in added.items()),
        methods_section(methods(results)),
        sources_section(scenario),
        jump_off_section(results),
        held_section(results),
        *([_adjustments(results)] if "adjustments" in results else []),
        notes_section(results),
    ]
    notes = [*cautions(results), *failures]
    if results.sizes["residence"] > MOST_RESIDENCES:
        notes.append(
            f"The detailed charts offer the total and the {MOST_RESIDENCES} largest residences. "
            "`famsim export` draws them for any other."
        )
    return render(title_of(results), scenario["description"], notes, sections)


def cautions(results: xr.Dataset) -> list[str]:
    return [
        "This is a scenario, not a forecast: it shows what follows from its assumptions.",
        *([results.attrs["synthetic"]] if "synthetic" in results.attrs else []),
        *(f"Warning: {line}" for line in results.attrs.get("warnings", "").splitlines()),
    ]


def plugin_charts(results: xr.Dataset) -> tuple[dict[str, dict[str, Chart]], list[str]]:
    """Each plugin's charts, and what went wrong. A fault in one must not cost the run."""
    added, failures = {}, []
    for plugin, draw in discover().reporters.items():
        try:
            charts = dict(draw(results.copy()) or {})
            for name, chart in charts.items():
                json.dumps(chart.spec)
                if "residence" in chart.selected:
                    areas = chart.table["residence"]
                    shown = [chart.selected["residence"], *_offered(results, areas.unique())]
                    charts[name] = attrs.evolve(chart, table=chart.table[areas.isin(shown)])
            added[plugin] = charts
        except Exception as error:
            failures.append(
                f"The plugin '{plugin}' failed to draw. {type(error).__name__}: {error}"
            )
    return added, failures


def _offered(results: xr.Dataset, areas: Any) -> list[str]:
    """Those of a plugin's areas that the other charts offer, or else its first."""
    usual = ["total", *shown_residences(results)]
    ranked = sorted(areas, key=lambda area: area not in usual)
    return ranked[: max(len(usual), MOST_RESIDENCES + 1)]


def _adjustments(results: xr.Dataset) -> Section:
    persons = results["persons"].sum(["sex", "m", "age"])
    shares = (abs(results["adjustments"]) / persons.where(persons > 0)).fillna(0.0)
    rows = []
    for name in results["adjustment"].values:
        own = shares.sel(adjustment=name).to_series()
        if own.max() > _NOTICED:
            year, residence = own.index[int(own.argmax())]
            rows.append((words(name), f"{own.max():.3%}", residence, str(year)))
    about = (
        "The model moves a few people each year so that husbands match wives and children match "
        "parents. Above 1% of a residence, the inputs disagree and the run gives a warning."
    )
    table = pd.DataFrame(rows, columns=["Adjustment", "At most", "Residence", "Year"])
    warned = [] if results.attrs["warnings"] else ["This run gave none."]
    return Section("Adjustments", [" ".join([about, *warned])], tables={"": table} if rows else {})
