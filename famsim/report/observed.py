"""Observed figures beside the projection: their pairs, and their marks on charts."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs
import pandas as pd
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.residence_parts import TOTAL
from famsim.observers.household_measures import HOUSEHOLD_MEASURES, SHARES
from famsim.report.areas import ASKED, MOST_IN_LISTS, spaced
from famsim.report.chart import COLOURS, Chart, along, amount, fan_layers
from famsim.report.figures import Figure, figures_of
from famsim.results.observed import errors, observed_in, sums_among
from famsim.results.parts import counts_in, parts_of, summed_by
from famsim.results.tables import COUNTS_OF_INDICATORS, indicators

OBSERVED = "tables/observed.csv"
_KEYS = ["year", "residence", "measure"]
_QUANTILES = {0.5: "projected", 0.1: "low_80", 0.9: "high_80", 0.025: "low_95", 0.975: "high_95"}
_AS_INDICATOR = {"mean_size": "mean_household_size"}
_MOST_POINTS = 8000
_DOTS = "Black dots are observed figures."


def observed_table(made: xr.Dataset) -> pd.DataFrame:
    """Each observation that a run or an ensemble has a figure for, with the error."""
    observed = observed_in(made).rename(columns={"value": "observed"})
    if observed.empty:
        return observed
    table = observed.merge(_projected(made, observed), on=_KEYS).dropna(subset="projected")
    table = table.assign(error=errors(table, "projected")).sort_values("year", kind="stable")
    columns = [*_KEYS, "observed", "projected", "error", "low_80", "high_80", "source"]
    return table[[name for name in columns if name in table]].reset_index(drop=True)


def figures_in(pairs: pd.DataFrame) -> dict[str, Figure]:
    """Households and their mean size, then the shares by size, by type and of the elderly."""
    figures = figures_of(pairs["measure"].unique())
    return {name: figures[name] for name in [*HOUSEHOLD_MEASURES, *figures] if name in figures}


def _projected(made: xr.Dataset, observed: pd.DataFrame) -> pd.DataFrame:
    """Every year of the observations' residences and measures, under their labels."""
    tables = []
    for figures, labels in _figures(made, set(observed["residence"])):
        known = figures["measure"].values
        measures = {m: _AS_INDICATOR.get(m, m) for m in observed["measure"].unique()}
        measures = {measure: own for measure, own in measures.items() if own in known}
        own = figures.reset_coords(drop=True).sel(
            residence=list(labels.values()), measure=list(measures.values())
        )
        own = own.assign_coords(residence=list(labels), measure=list(measures))
        if "quantile" in own.dims:
            own = own.sel(quantile=list(_QUANTILES)).assign_coords(quantile=[*_QUANTILES.values()])
        columns = (
            own.to_dataset("quantile")
            if "quantile" in own.dims
            else own.to_dataset(name="projected")
        )
        tables.append(columns.to_dataframe(_KEYS).reset_index())
    return pd.concat(tables, ignore_index=True).astype({"residence": str, "measure": str})


def _figures(made: xr.Dataset, areas: set[str]) -> Iterator[tuple[xr.DataArray, dict[str, str]]]:
    """The indicators of the residences and of their sums, and the label there of each area."""
    figures = made["quantiles"] if "quantiles" in made else indicators(made)
    own = [area for area in figures["residence"].values.tolist() if area in areas]
    yield figures, dict(zip(own, own, strict=True))
    for names, labels in _sums(made, areas - set(own)).items():
        if "quantiles" not in made:
            yearly = [count for count in counts_in(made) if count in COUNTS_OF_INDICATORS]
            yield indicators(summed_by(made, names, [*yearly, "events"])), labels
        elif "part_quantiles" in made and len(names) == 1:
            sums = made["part_quantiles"].isel(part_sum=made["part"].values == names[0])
            yield sums.swap_dims(part_sum="label").rename(label="residence"), labels


def _sums(made: xr.Dataset, areas: set[str]) -> dict[tuple[str, ...], dict[str, str]]:
    with suppress(InputError):  # a label of two parts is left out, and the report says so
        return sums_among(areas, parts_of(made))
    return {}


def with_marks(chart: Chart, pairs: pd.DataFrame, measure: str) -> Chart:
    """A chart over the years, with dots where `measure` was observed in one of its residences."""
    if pairs.empty or chart.table.empty:
        return chart
    is_its = pairs["measure"].replace(_AS_INDICATOR) == measure
    rows = pairs[is_its & pairs["residence"].isin(chart.table["residence"])]
    if rows.empty:
        return chart
    rows = _in_chart_units(rows, ["observed"])[["year", "residence", "observed"]]
    dots = {**_dots(), "data": {"values": rows.to_dict("records")}}
    # Not `chosen`, by which the chart would think that its own rows were filtered too.
    dots["transform"] = [{"filter": "chosen_residence == datum.residence"}]
    layout = dict(chart.layout)
    layers = layout.pop("layer", None) or [{"mark": layout.pop("mark")}]
    note = "Black dots are observed totals." if measure == "households" else _DOTS
    return attrs.evolve(chart, layout={**layout, "layer": [*layers, dots]}).with_note(note)


def _dots() -> dict[str, Any]:
    value = {"field": "observed", "type": "quantitative"}
    return {
        "mark": {"type": "circle", "size": 80, "opacity": 1, "stroke": "white"},
        "encoding": {
            "y": {**value, "stack": None},
            "color": {"value": "black"},
            "tooltip": [{"field": "year"}, {**value, "format": ",.4~r"}],
        },
    }


def observed_charts(made: xr.Dataset, pairs: pd.DataFrame) -> dict[str, Chart]:
    """One chart, in which a reader chooses the figure."""
    if pairs.empty:
        return {}
    areas = sorted(pairs["residence"].unique(), key=lambda area: area != TOTAL)
    shown = pairs[pairs["residence"].isin([*areas[: MOST_IN_LISTS + 1], made.attrs.get(ASKED)])]
    table = _projected(made, shown)
    years = spaced(made, max(_MOST_POINTS * made.sizes["year"] // len(table), 5))
    table = table[table["year"].isin([*years, *shown["year"]])]
    table = table.merge(shown[[*_KEYS, "observed"]], "left", _KEYS)
    table = _in_chart_units(table, [name for name in map(str, table) if name not in _KEYS])
    figures = figures_in(shown)
    names = {
        measure: f"{each.name} ({'number' if each.is_count else each.unit.lower()})"
        for measure, each in figures.items()
    }
    order = {label: at for labels in (areas, names) for at, label in enumerate(labels)}
    table = table.sort_values(["residence", "measure"], key=lambda c: c.map(order), kind="stable")
    table = table.assign(measure=table["measure"].map(names)).rename(columns={"measure": "figure"})
    unit = {"expr": "replace(chosen_figure, regexp('.*[(]|[)]', 'g'), '')"}
    if "low_80" in table:
        layers = fan_layers("projected", unit)
        note = "The line is the median, and the bands hold 80% and 95% of the draws."
    else:
        line = {"type": "line", "color": COLOURS[0], "strokeWidth": 2.5, "tooltip": True}
        layers = [
            {"mark": line, "encoding": {"y": amount("projected", unit, scale={"zero": False})}}
        ]
        note = "The line is the projection."
    if len(areas) > MOST_IN_LISTS + 1:
        note += f" It offers the first {MOST_IN_LISTS + 1} residences."
    layout = {"encoding": {"x": along("year")}, "layer": [*layers, _dots()]}
    # Of the first residence, the figure that was observed most often.
    seen = table[table["residence"] == areas[0]].groupby("figure", sort=False)["observed"].count()
    selected = {"residence": areas[0], "figure": seen.idxmax()}
    return {"observed": Chart("Projected and observed", table, layout, f"{note} {_DOTS}", selected)}


def _in_chart_units(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    scale = table["measure"].isin([*SHARES, "skipped_generation"]).map({True: 100, False: 1})
    return table.assign(**{name: table[name] * scale for name in columns})
