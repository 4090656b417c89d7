"""Several runs side by side."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.core.wording import counted
from famsim.files.csv_text import to_csv
from famsim.report.chart import Chart, amount, colour, words
from famsim.report.headlines import (
    LEGEND,
    headline_rows,
    headlines_of,
    rounded,
    shown_areas,
    unshown,
)
from famsim.report.methods.paragraph import methods, methods_section
from famsim.report.methods.studies import of_comparison
from famsim.report.notes import notes_section
from famsim.report.page import REPORT, Section, render
from famsim.report.residences import FEW, residence_sections
from famsim.report.rounding import count, counts
from famsim.report.run_report import cautions
from famsim.results.folders import write_folder


def write_comparison(
    runs: Mapping[str, xr.Dataset],
    comparison: xr.Dataset,
    decomposition: pd.DataFrame,
    differing: pd.DataFrame,
    folder: Path,
) -> None:
    tables = {
        "indicators": comparison["indicators"].to_dataframe("value").dropna().reset_index(),
        "decomposition": decomposition,
        "assumptions": differing,
    }
    files = {f"tables/{name}.csv": to_csv(table).encode() for name, table in tables.items()}
    files[REPORT] = _page(runs, comparison, differing)
    write_folder(folder, "comparison", comparison, files)


def comparison_charts(comparison: xr.Dataset) -> dict[str, Chart]:
    found = {}
    for measure, (title, unit, _) in headlines_of(comparison["measure"].values).items():
        if len(table := headline_rows(comparison["indicators"], measure).dropna()):
            found[measure] = Chart.lines(title, table, "value", unit, "run")
    table = comparison["change"].to_dataframe("households").dropna().reset_index()
    if unshown(comparison["indicators"]):
        table = table[table["residence"].isin(shown_areas(comparison["indicators"]))]
    table["effect"] = table["effect"].map(words)
    encoding = {
        "x": amount("households", "Households"),
        "y": {"field": "effect", "title": None, "sort": None},
        "yOffset": {"field": "run", "sort": None},
        "color": colour(table, "run"),
        "tooltip": [
            {"field": "run"},
            {"field": "households", "type": "quantitative", "format": ",.0f"},
        ],
    }
    layout = {"mark": "bar", "encoding": encoding, "height": 60 + 45 * comparison.sizes["run"]}
    title = f"Change in households from {comparison.attrs['start']} to {comparison.attrs['end']}"
    return {**found, "change": Chart(title, table, layout, selected={"residence": "total"})}


def _page(runs: Mapping[str, xr.Dataset], comparison: xr.Dataset, differing: pd.DataFrame) -> bytes:
    end, charts = comparison.attrs["end"], comparison_charts(comparison)
    last = comparison["indicators"].sel(year=end, residence="total")
    rows = [
        [h[0], *rounded(m, last.sel(measure=m).values)]
        for m, h in headlines_of(comparison["measure"].values).items()
    ]
    table = pd.DataFrame(rows, columns=[f"In {end}", *runs])
    households = dict(zip(runs, counts(last.sel(measure="households").values), strict=True))
    brief = f"Households in {end}: {'; '.join(f'{v} in {n}' for n, v in households.items())}."
    parts = [
        f"In {name}, "
        + ", ".join(
            f"{words(effect).lower()} {'adds' if value >= 0 else 'takes away'} {count(abs(value))}"
            for effect, value in zip(
                ("population size", "age structure", "the way people live"),
                comparison["change"].sel(run=name, residence="total").values,
                strict=True,
            )
        )
        + "."
        for name in runs
    ]
    change = charts.pop("change").with_note(
        "Living arrangements are the households per person at each age and sex. "
        "The three parts sum to the change."
    )
    first = next(iter(runs.values()))
    sections = [
        Section("In brief", [brief], tables={"": table}, legend=LEGEND),
        Section(
            "Assumptions that differ",
            tables={"": differing.rename(columns={"assumption": "Assumption"})},
        )
        if len(differing)
        else Section("Assumptions that differ", ["None."] * (len(runs) > 1)),
        *_by_residence(runs, comparison["indicators"]),
        Section("Why households change", parts, [change]),
        Section("Over time", charts=list(charts.values())),
        methods_section(methods(first, of_comparison(runs, differing))),
        notes_section(comparison),
    ]
    notes = [
        f"{name}: {note}" if note.startswith("Warning") else note
        for name, each in runs.items()
        for note in cautions(each)
    ]
    notes += unshown(comparison["indicators"])
    span = " to ".join(map(str, dict.fromkeys([comparison.attrs["start"], end])))
    title = f"Population and households, {span}: {counted(len(runs), 'run')} compared"
    return render(title, ", ".join(runs), list(dict.fromkeys(notes)), sections)


def _by_residence(runs: Mapping[str, xr.Dataset], figures: xr.DataArray) -> list[Section]:
    if max(each.sizes["residence"] for each in runs.values()) <= FEW:
        return []
    measures = [*headlines_of(figures["measure"].values), "population_65plus"]
    # A run's own residences carry the names of their parts.
    held = {*figures["residence"].values} - {"total"}
    own = (each["residence"] for each in runs.values() if {*each["residence"].values} == held)
    return residence_sections(next(own, figures["residence"]), figures.sel(measure=measures), None)
