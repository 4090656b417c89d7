"""A sensitivity study with its tables and tornado chart."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from famsim.files.csv_text import to_csv
from famsim.report.chart import Chart, amount, assumption_in_words, colour, words
from famsim.report.headlines import HEADLINES, LEGEND, shown_areas, unshown
from famsim.report.methods.paragraph import methods, methods_section
from famsim.report.methods.sources import sources_section
from famsim.report.notes import notes_section
from famsim.report.page import REPORT, Section, render
from famsim.report.run_report import cautions
from famsim.report.titles import title_of
from famsim.results.folders import check_folder, write_folder

_ELASTICITIES, _SOBOL = "tables/elasticities.csv", "tables/sobol.csv"
_NAMES = {measure: name for measure, (name, _, _) in HEADLINES.items()}


def check_sensitivity_folder(folder: Path) -> None:
    """Refuse, before the runs, a folder that `write_sensitivity` would refuse after them."""
    check_folder(folder, "sensitivity", [_ELASTICITIES, _SOBOL, REPORT])


def write_sensitivity(study: xr.Dataset, folder: Path) -> None:
    files = {_ELASTICITIES: to_csv(elasticity_table(study)).encode(), REPORT: _page(study)}
    if "sobol" in study:
        indices = study["sobol"].to_dataset("statistic").to_dataframe().reset_index()
        files[_SOBOL] = to_csv(indices.rename(columns={"factor": "assumption"})).encode()
    write_folder(folder, "sensitivity", study, files, [_SOBOL])


def elasticity_table(study: xr.Dataset) -> pd.DataFrame:
    sides = study["outcomes"].to_dataset("side").merge(study[["central", "elasticity"]])
    table = sides.to_dataframe(["assumption", "residence", "measure"])
    return table[["lower", "central", "higher", "elasticity"]].reset_index()


def headline_elasticities(study: xr.Dataset) -> pd.DataFrame:
    table = study["elasticity"].sel(residence="total", measure=list(HEADLINES), drop=True)
    wide = table.to_series().unstack("measure")[list(HEADLINES)]
    wide = wide.sort_values("households", key=abs, ascending=False).rename(columns=_NAMES)
    return wide.rename_axis("Assumption").reset_index()


def sensitivity_charts(study: xr.Dataset) -> dict[str, Chart]:
    shown = study.sel(measure=list(HEADLINES), residence=shown_areas(study["central"]))
    shown = shown.assign_coords(measure=list(_NAMES.values())).rename(measure="outcome")
    year, step = (
        json.loads(study.attrs["scenario"])["until"],
        json.loads(study.attrs["settings"])["step"],
    )
    change = 100 * (shown["outcomes"] / shown["central"].where(shown["central"] != 0) - 1)
    table = change.to_dataframe("percent").assign(reach=lambda rows: rows["percent"].abs())
    table = table.dropna().reset_index()
    table["side"] = f"{step * 100:g}% " + table["side"]
    note = "Each assumption moves alone, from the year after the base. A share stops at 1."
    found = {
        "tornado": _bars(
            f"What moves the results in {year}", table, "percent", "Change, per cent", "side", note
        )
    }
    if "sobol" in study:
        indices = shown["sobol"].sel(statistic=["first_order", "total"]).rename(factor="assumption")
        table = indices.to_dataframe("share").assign(reach=lambda rows: rows["share"])
        table = table.dropna().reset_index()
        table["statistic"] = table["statistic"].map(words)
        note = (
            "First order is an assumption's own share; total adds its interactions. "
            "tables/sobol.csv has their sampling margins, which are wide with few samples."
        )
        found["sobol"] = _bars(
            "Sobol indices", table, "share", "Share of the variance", "statistic", note
        )
    return found


def _bars(title: str, table: pd.DataFrame, x: str, unit: str, by: str, note: str) -> Chart:
    table = table.assign(assumption=table["assumption"].map(assumption_in_words))
    order = {"field": "reach", "op": "max", "order": "descending"}
    encoding = {
        "x": amount(x, unit, stack=None),
        "y": {"field": "assumption", "title": None, "sort": order, "axis": {"labelLimit": 230}},
        "yOffset": {"field": by},
        "color": colour(table, by),
    }
    height = 34 * max(table["assumption"].nunique(), 3)
    layout = {"mark": {"type": "bar", "tooltip": True}, "encoding": encoding, "height": height}
    return Chart(title, table, layout, note, {"residence": "total", "outcome": "Households"})


def _page(study: xr.Dataset) -> bytes:
    table = headline_elasticities(study)
    table["Assumption"] = table["Assumption"].map(assumption_in_words)
    top = table.iloc[0]
    brief = [
        "An elasticity is the per cent by which a result changes when an assumption is 1% higher.",
        *(
            [f"Households respond most to “{top['Assumption']}”, at {top['Households']:.2f}."]
            if pd.notna(top["Households"])
            else []
        ),
    ]
    cells = table.map(lambda v: v if isinstance(v, str) else "-" if v != v else f"{v:z.2f}")
    scenario = json.loads(study.attrs["scenario"])
    sections = [
        Section("In brief", brief, tables={"": cells}, legend=LEGEND),
        Section("What drives what", charts=list(sensitivity_charts(study).values())),
        methods_section(methods(study)),
        sources_section(scenario),
        notes_section(study),
    ]
    title, about = title_of(study, ", a sensitivity study"), scenario["description"]
    return render(title, about, [*cautions(study), *unshown(study["central"])], sections)
