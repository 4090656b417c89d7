"""The tables and the chart of docs/accuracy.md, from the back-tests of all countries.

Usage: famsim backtest --country all --sources censuses --forecast --format csv > forecast.csv
       python -m benchmarks.accuracy forecast.csv [CHART.svg]
"""

import sys
from pathlib import Path

import pandas as pd
import vl_convert

from famsim.studies.countries import summarise

NAMES = {
    "mean_size": "Mean size (%)",
    "size_1": "One person",
    "size_2_3": "Two or three",
    "size_4_5": "Four or five",
    "size_6plus": "Six or more",
    "couple_only": "Couple only",
    "three_generation": "Three generations",
}
METHODS = {"famsim_error": "famsim", "headship_error": "Constant headship rates"}


def chart(summary):
    rows = summary.melt(["years", "measure"], list(METHODS), "method", "error")
    rows = rows.replace({"measure": NAMES, "method": METHODS})
    rows["years"] = "After " + rows["years"].astype(str) + " years"
    order = list(METHODS.values())
    bars = {
        "y": {"field": "measure", "sort": list(NAMES.values()), "title": None},
        "yOffset": {"field": "method", "sort": order},
        "x": {
            "field": "error",
            "type": "quantitative",
            "title": "Median error, in points of all households",
            "scale": {"domain": [0, 10]},
        },
    }
    colour = {"field": "method", "title": None, "legend": {"orient": "top"}}
    colour["scale"] = {"domain": order, "range": ["#0072b2", "#b0b0b0"]}
    label = {"text": {"field": "error", "format": ".1f"}}
    spec = {
        "data": {"values": rows.to_dict("records")},
        "facet": {"column": {"field": "years", "title": None, "header": {"labelFontSize": 14}}},
        "spec": {
            "width": 260,
            "height": 260,
            "encoding": bars,
            "layer": [
                {"mark": "bar", "encoding": {"color": colour}},
                {"mark": {"type": "text", "align": "left", "dx": 3}, "encoding": label},
            ],
        },
        "padding": 24,  # a reader's font may be wider than the one that the labels are measured in
        "config": {"axis": {"labelFontSize": 12, "titleFontWeight": "normal"}},
    }
    return vl_convert.vegalite_to_svg(spec)


if __name__ == "__main__":
    summary = summarise(pd.read_csv(sys.argv[1]))
    print(summary.round(2).to_string())
    if "percent_covered" in summary:
        for years, rows in summary.groupby("years"):
            figures = rows["countries"].sum()
            covered, score = rows["countries"] @ rows[["percent_covered", "score"]] / figures
            print(f"{years} years: {covered:.1f}% of {figures} figures covered, score {score:.1f}")
    if len(sys.argv) > 2:
        Path(sys.argv[2]).write_text(chart(summary), encoding="utf-8")
