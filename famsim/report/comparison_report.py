"""Several runs side by side."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.files.csv_text import to_csv
from famsim.report.chart import COLOURS, Chart, amount, colour, words
from famsim.report.headlines import HEADLINES, count, figure, headline_rows
from famsim.report.notes import notes_section
from famsim.report.page import REPORT, Section, render
from famsim.report.run_report import cautions
from famsim.results import netcdf
from famsim.results.folders import write_folder
from famsim.results.tables import indicators
from famsim.scenario.provenance import synthetic_mark
from famsim.studies.comparison import EFFECTS, decompose_households, differing_assumptions
from famsim.studies.regions import gathered_remarks


def compare(
    runs: Mapping[str, xr.Dataset],
    out: str | PathLike[str] | None = None,
    *,
    start: int | None = None,
    end: int | None = None,
) -> xr.Dataset:
    """The runs' indicators, and the parts of their change in households. `out` gets a report.

    The two years default to the first and last that all the runs have.
    """
    if not 1 <= len(runs) <= len(COLOURS):
        raise InputError(f"Compare from 1 to {len(COLOURS)} runs; more cannot be told apart.")
    first = max(int(each["year"].min()) for each in runs.values())
    last = min(int(each["year"].max()) for each in runs.values())
    if first > last:
        raise InputError("The runs have no year in common.")
    start, end = first if start is None else start, last if end is None else end
    if not first <= start <= end <= last:
        raise InputError(
            f"`start` is {start} and `end` is {end}. They must be in order, and within the years "
            f"that all the runs have: {first} to {last}."
        )
    effects = {name: decompose_households(each, start, end) for name, each in runs.items()}
    parts = pd.concat(effects, names=["run"]).reset_index("run")
    stacked = xr.concat(
        list(map(indicators, runs.values())), pd.Index(runs, name="run"), join="outer"
    )
    change = parts.set_index(["run", "residence"])[list(EFFECTS)].to_xarray().to_dataarray("effect")
    comparison = xr.Dataset({"indicators": stacked, "change": change.reindex(run=list(runs))})
    synthetic = synthetic_mark(each.attrs for each in runs.values())
    comparison = netcdf.mark(comparison, "comparison").assign_attrs(
        start=start, end=end, **synthetic, **gathered_remarks((n, r.attrs) for n, r in runs.items())
    )
    if out is not None:
        differing = differing_assumptions(runs).reset_index(allow_duplicates=True)
        tables = {
            "indicators": stacked.to_dataframe("value").dropna().reset_index(),
            "decomposition": parts,
            "assumptions": differing,
        }
        files = {f"tables/{name}.csv": to_csv(table).encode() for name, table in tables.items()}
        files[REPORT] = _page(runs, comparison, differing)
        write_folder(Path(out), "comparison", comparison, files)
    return comparison


def comparison_charts(comparison: xr.Dataset) -> dict[str, Chart]:
    found = {}
    for measure, (title, unit, _) in HEADLINES.items():
        if len(table := headline_rows(comparison["indicators"], measure).dropna()):
            found[measure] = Chart.lines(title, table, "value", unit, "run")
    table = comparison["change"].to_dataframe("households").dropna().reset_index()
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
        [h[0], *(figure(m, v) for v in last.sel(measure=m).values)] for m, h in HEADLINES.items()
    ]
    table = pd.DataFrame(rows, columns=[f"In {end}", *runs])
    households = dict(zip(runs, last.sel(measure="households").values, strict=True))
    brief = (
        f"Households in {end}: {'; '.join(f'{count(v)} in {n}' for n, v in households.items())}."
    )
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
    sections = [
        Section("In brief", [brief], tables={"": table}),
        Section(
            "Assumptions that differ",
            tables={"": differing.rename(columns={"assumption": "Assumption"})},
        )
        if len(differing)
        else Section("Assumptions that differ", ["None."] * (len(runs) > 1)),
        Section("Why households change", parts, [change]),
        Section("Over time", charts=list(charts.values())),
        notes_section(comparison),
    ]
    notes = [
        f"{name}: {note}" if note.startswith("Warning") else note
        for name, each in runs.items()
        for note in cautions(each)
    ]
    return render("Runs compared", ", ".join(runs), list(dict.fromkeys(notes)), sections)
