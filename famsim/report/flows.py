"""The main flows between a run's residences."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from famsim.report.areas import MOST_IN_LISTS, shown_residences, spaced
from famsim.report.chart import Chart, amount, colour
from famsim.report.page import Section
from famsim.report.rounding import count

_PAIRS, _PARTNERS, _MOST_ROWS = 15, 10, 10_000
_UNIT = "Persons who move in the year"
_ONLY_TOTALS = "The scenario gives only each residence's totals, so these pairs are estimates."


def flow_charts(results: xr.Dataset) -> dict[str, Chart]:
    if (flows := _flows(results)) is None:
        return {}
    flows = flows.isel(year=(flows > 0).any(["origin", "destination"]).values)
    found = {"flows": _largest(flows.sel(year=spaced(flows, 50)))}
    if flows.sizes["origin"] > 2:
        shown = shown_residences(results, MOST_IN_LISTS)
        years = spaced(flows, _MOST_ROWS // (2 * _PARTNERS * len(shown)))
        found["flows_by_residence"] = _partners(flows.sel(year=years), shown)
    schedules = json.loads(results.attrs["scenario"]).get("schedules", {})
    note = _ONLY_TOTALS if {"outflows", "net_flows"} & {*schedules} else ""
    return {name: chart.with_note(note) for name, chart in found.items()}


def flow_section(results: xr.Dataset, charts: Mapping[str, Chart]) -> Section:
    if (flows := _flows(results)) is None:
        return Section("Flows")
    years = flows["year"].values
    moved = pd.DataFrame(flows.mean("year").to_pandas())
    net = moved.sum(axis=0) - moved.sum(axis=1)
    said = (
        f"From {years[0]} to {years[-1] + 1}, {count(moved.to_numpy().sum())} persons a year "
        "on average move between residences."
    )
    if net.max() >= 0.5:
        said += (
            f" On balance, {net.idxmax()} gains most by it, {count(net.max())} a year, and "
            f"{net.idxmin()} loses most, {count(-net.min())} a year."
        )
    if len(net) > MOST_IN_LISTS:
        said += f" The second chart offers the {MOST_IN_LISTS} largest residences."
    drawn = [charts[name] for name in ("flows", "flows_by_residence") if name in charts]
    return Section("Flows", [said], drawn)


def _flows(results: xr.Dataset) -> xr.DataArray | None:
    """[year, origin, destination] in the years that have them, if anybody moves."""
    if "flows" not in results or {*results["flows"].dims} != {"year", "origin", "destination"}:
        return None
    flows = results["flows"].transpose("year", "origin", "destination").dropna("year", how="all")
    return flows if (flows > 0).any() else None


def _largest(flows: xr.DataArray) -> Chart:
    """Each pair of residences stands once, named in the direction that more take."""
    names, rows = flows["origin"].values.tolist(), []
    for year, moved in zip(flows["year"].values.tolist(), flows.values, strict=True):
        leading = (moved > moved.T) | np.triu(moved == moved.T, 1)
        ranked = np.argsort(-(moved * leading), axis=None, kind="stable")[:_PAIRS]
        for origin, destination in zip(*np.unravel_index(ranked, moved.shape), strict=True):
            there, back = moved[origin, destination], moved[destination, origin]
            if leading[origin, destination] and there > 0:
                pair = f"{names[origin]} \u2192 {names[destination]}"
                rows += [(year, pair, "This way", there), (year, pair, "The other way", back)]
    table = pd.DataFrame(rows, columns=["year", "pair", "direction", "persons"])
    note = "The gap between a pair's two bars is the net flow."
    return _bars("The largest flows", table, "pair", note)


def _partners(flows: xr.DataArray, shown: list[str]) -> Chart:
    names, rows = [str(name) for name in flows["origin"].values], []
    for name in shown:
        at = names.index(name)
        for year, moved in zip(flows["year"].values.tolist(), flows.values, strict=True):
            both = moved[:, at] + moved[at]
            for other in np.argsort(-both, kind="stable")[: min(_PARTNERS, (both > 0).sum())]:
                rows.append((name, year, names[other], "Arrive from", moved[other, at]))
                rows.append((name, year, names[other], "Leave for", moved[at, other]))
    table = pd.DataFrame(rows, columns=["residence", "year", "other", "direction", "persons"])
    note = f"At most {_PARTNERS} others are shown: those that it exchanges most people with."
    busiest = table.groupby("residence")["persons"].sum().idxmax() if rows else None
    return _bars("One residence's arrivals and departures", table, "other", note, residence=busiest)


def _bars(title: str, table: pd.DataFrame, label: str, note: str, **selected: Any) -> Chart:
    axis: dict[str, Any] = {"labelLimit": 160, "ticks": False, "labelPadding": 6}
    if label == "pair":  # on two lines, so that both names fit a narrow page
        axis |= {"labelExpr": "split(replace(datum.label, ' \u2192', '\\n\u2192'), '\\n')"}
        axis |= {"labelOffset": -6, "labelLineHeight": 12}
    encoding = {
        "x": amount("persons", _UNIT),
        "y": {"field": label, "title": None, "sort": None, "axis": axis},
        "yOffset": {"field": "direction", "sort": None},
        "color": colour(table, "direction"),
        "tooltip": [
            {"field": label},
            {"field": "direction"},
            {"field": "persons", "type": "quantitative", "format": ",.0f"},
        ],
    }
    if table.empty:
        return Chart(title, table, {"mark": "bar", "encoding": encoding}, note)
    height = 17 * max(int(table.groupby([*selected, "year"]).size().max()), 4)
    layout = {"mark": "bar", "encoding": encoding, "height": height}
    return Chart(title, table, layout, note, {**selected, "year": int(table["year"].min())})
