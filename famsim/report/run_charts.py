"""The charts of one run."""

import json
from typing import Any

import pandas as pd
import xarray as xr

from famsim.report.areas import by_area, parts_chart, shown_residences, spaced
from famsim.report.chart import Chart, along, amount, chosen, colour, words
from famsim.report.flows import flow_charts
from famsim.report.held_totals import held_charts
from famsim.report.observed import observed_charts, observed_table, with_marks
from famsim.report.optional_charts import status_charts, trait_charts
from famsim.results.tables import measure_table
from famsim.results.traits import traits_of

_PYRAMID_ROWS = 20_000
_ALWAYS_SHOWN = ("fertility.tfr", "mortality.life_expectancy", "first_marriage.median_age")
_UNITS = {
    "tfr": "births per woman",
    "life_expectancy": "years",
    "median_age": "years",
    "iqr": "years",
    "at_birth": "boys per girl",
    "number": "persons a year",
}


def run_charts(results: xr.Dataset) -> dict[str, Chart]:
    """Those that the run has the counts for."""
    top = results.sizes["size"]
    sizes = by_area(results, "households", ["size"])
    sizes["size"] = sizes["size"].map(lambda size: f"{size}{'+' * (size == top)}")
    apart = " A parent whose spouse lives apart counts as lone." * ("married_apart" in results["m"])
    found = {
        "household_types": parts_chart(
            "Households by type",
            by_area(results, "households", ["group"]),
            "Households",
            "The type is that of the main family; others may live with it." + apart,
        ),
        "household_sizes": parts_chart("Households by number of persons", sizes, "Households"),
        "pyramid": _pyramid(results),
    }
    if results.sizes["age"] > 65:
        found["elderly"] = parts_chart(
            "Whom people aged 65 and over live with",
            by_area(results, "persons", ["arrangement"], age=slice(65, None)),
            "Persons",
        )
    if "children_by_family" in results:
        found["children"] = parts_chart(
            f"Children under {results.sizes['child_age']}, by family",
            by_area(results, "children", ["family"], percent=True),
            "Per cent of children",
            "Step-parents count as parents." + apart,
        )
    if "never_married_men_by_home" in results:
        age = setting(results, "marriage_squeeze", "from_age")
        found["never_married_men"] = parts_chart(
            f"Never-married men{f' aged {age} and over' if age else ''}, by whom they live with",
            by_area(results, "never_married_men", ["living_with"]),
            "Men",
            "Those who cohabit are not counted." * ("cohabiting_single" in results["m"]),
        )
    if "factors" in results and "marriages_men" in results["factor"].values:
        found["marriage_squeeze"] = _squeeze(results)
    if len(measures := measure_table(results)):
        found["assumptions"] = _assumptions(measures, results)
    for trait in traits_of(results):
        found |= trait_charts(results, trait)
    pairs = observed_table(results)
    for name in ("household_types", "household_sizes"):
        found[name] = with_marks(found[name], pairs, "households")
    found |= observed_charts(results, pairs)
    return found | status_charts(results) | flow_charts(results) | held_charts(results)


def setting(results: xr.Dataset, observer: str, name: str) -> Any:
    observers = json.loads(results.attrs["scenario"])["observers"]
    return observers.get(observer, {}).get("settings", {}).get(name)


def _squeeze(results: xr.Dataset) -> Chart:
    factors = results["factors"].sel(factor=["marriages_women", "marriages_men"])
    factors = factors.reset_coords(drop=True)  # the total has no label in a residence's parts
    factors = factors.assign_coords(factor=["Women", "Men"]).rename(factor="sex")
    made = results["events"].sel(event="marriages", sex="female", drop=True)
    wanted = (made / factors.where(factors > 0)).sum("residence")
    total = (made.sum("residence") / wanted.where(wanted > 0)).expand_dims(residence=["total"])
    areas = xr.concat([total, factors.sel(residence=shown_residences(results))], "residence")
    table = (100 * areas).to_dataframe("percent", ["year", "residence", "sex"]).dropna()
    title, unit = "The marriage squeeze", "Per cent of those wanted"
    chart = Chart.lines(title, table.reset_index(), "percent", unit, "sex")
    chart.layout["encoding"]["y"]["scale"] = {"zero": False}
    return chart.with_note(
        "Marriages made, against those that each sex's own rates would give. "
        "Under 100, that sex is short of partners."
    )


def _pyramid(results: xr.Dataset) -> Chart:
    rows = (len(shown_residences(results)) + 1) * 2 * 21 * 10
    years = spaced(results, min(_PYRAMID_ROWS // rows, 25))
    dims = {"Marital status": "m", "Living arrangement": "arrangement"}
    dims |= {words(trait): trait for trait in traits_of(results)}
    starts = range(0, min(results.sizes["age"], 101), 5)
    parts = {
        name: by_area(results, "persons", ["sex", "age", dim], ages=starts, year=years).rename(
            columns={dim: "state"}
        )
        for name, dim in dims.items()
    }
    table = pd.concat(parts, names=["by"]).reset_index("by")
    ages, states = table["age"].unique().tolist()[::-1], table["state"].unique().tolist()
    side = "(datum.sex == 'Male' ? -1 : 1)"
    x = amount("_signed", "Persons")
    x["axis"]["labelExpr"] = x["axis"]["labelExpr"].replace("(datum.value", "(abs(datum.value)")
    y = {"field": "age", "type": "ordinal", "scale": {"domain": ages}, "title": "Age"}
    bars = {
        "transform": [
            chosen("year"),
            {"calculate": f"{side} * datum.persons", "as": "_signed"},
            {"calculate": f"indexof({states}, datum.state)", "as": "_order"},
        ],
        "mark": "bar",
        "encoding": {
            "x": x,
            "y": y,
            "color": {"field": "state", "title": None, "sort": {"field": "_order", "op": "min"}},
            "order": {"field": "_order"},
            "tooltip": [
                *({"field": name} for name in ("sex", "age", "state")),
                {"field": "persons", "type": "quantitative", "format": ",.0f"},
            ],
        },
    }
    # The widest bar of any year places the labels, and so holds the axis still.
    widest = [
        {
            "aggregate": [{"op": "sum", "field": "persons", "as": "_bar"}],
            "groupby": ["year", "sex", "age"],
        },
        {"joinaggregate": [{"op": "max", "field": "_bar", "as": "_most"}]},
        {"aggregate": [{"op": "max", "field": "_most", "as": "_most"}], "groupby": ["sex"]},
        {"calculate": f"{side} * datum._most", "as": "_signed"},
    ]
    align = {"expr": "datum.sex == 'Male' ? 'left' : 'right'"}
    labels = {
        "transform": widest,
        "mark": {"type": "text", "fontSize": 14, "align": align, "y": 10, "color": "#444"},
        "encoding": {"x": x, "text": {"field": "sex"}},
    }
    middle = {"mark": {"type": "rule", "color": "white"}, "encoding": {"x": {"datum": 0}}}
    middle["transform"] = [{"sample": 1}]
    layout = {"height": 400, "layer": [bars, labels, middle]}
    selected = {"residence": "total", "year": years[-1], "by": "Marital status"}
    return Chart("Population by age and sex", table, layout, selected=selected)


def _assumptions(table: pd.DataFrame, results: xr.Dataset) -> Chart:
    asked = table.loc[table["asked"].notna(), "measure"]
    areas = ["total", *(shown_residences(results)[:3] or results["residence"].values)]
    table = table[
        table["measure"].isin([*asked, *_ALWAYS_SHOWN])
        & table["residence"].isin(areas)
        & table["year"].isin(spaced(results, 61))
    ]
    # Where a measure was asked, the areas and sexes that it was asked for say it all.
    was_asked = table.groupby(["measure", "residence", "sex"])["asked"].transform("count") > 0
    table = table[was_asked | ~table["measure"].isin(asked)]
    series = table["residence"] + (", " + table["sex"]).replace(", both", "")
    names = {name: _measure_in_words(name) for name in table["measure"].unique()}
    table = table.assign(series=series, measure=table["measure"].map(names))
    table = table[["measure", "series", "year", "asked", "realised"]]
    unit = {"expr": "replace(chosen_measure, regexp('.*[(]|[)]', 'g'), '')"}
    encoding = {"x": along("year"), "color": {**colour(table, "series"), "scale": {}}}
    marks = {
        "asked": {"type": "line", "strokeWidth": 8, "opacity": 0.3},
        "realised": {"type": "line", "strokeWidth": 2},
    }
    layers = [
        {"mark": mark, "encoding": {"y": amount(name, unit, scale={"zero": False})}}
        for name, mark in marks.items()
        if table[name].notna().any()
    ]
    note = "Pale bands are what the scenario asked for; lines are what the run realised."
    note += " Series that are equal lie on each other."
    if results.sizes["residence"] > 3:
        note += " Three large residences are shown; tables/measures.csv has all."
    first = names.get(_ALWAYS_SHOWN[0]) or next(iter(names.values()), "")
    layout = {"encoding": encoding, "layer": layers}
    return Chart("Assumptions, asked and realised", table, layout, note, {"measure": first})


def _measure_in_words(name: str) -> str:
    group, key = name.split(".")
    unit = next((unit for start, unit in _UNITS.items() if key.startswith(start)), "share, 0 to 1")
    key = key.replace("tfr", "TFR").replace("iqr", "interquartile range").replace("_", " ")
    return f"{words(group)}: {key} ({unit})"
