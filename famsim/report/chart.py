"""A table with the way to draw it, in Vega-Lite."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

import attrs
import pandas as pd

from famsim.core.errors import InputError, suggest
from famsim.files.csv_text import to_plain_csv
from famsim.files.writing import write_files
from famsim.results.selection import offer

# Okabe and Ito's colours, then Tol's, which people with colour blindness can tell apart.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#F0E442"),
    *("#332288", "#882255", "#44AA99", "#999933"),
)
_SIZE = "abs(datum.value)"
_SHORT = (
    f"{_SIZE} >= 1e9 ? format(datum.value / 1e9, '~f') + ' bn' : "
    f"{_SIZE} >= 1e6 ? format(datum.value / 1e6, '~f') + ' m' : format(datum.value, ',~f')"
)
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "view": {"stroke": None},
    "padding": 18,  # text is measured in Arial, and a reader's stand-in for it may be wider
    "range": {"category": COLOURS},
    "axis": {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
    | {"gridColor": "#e6e6e6", "domainColor": "#999", "tickColor": "#999"},
    "legend": {"orient": "bottom", "labelFontSize": 12, "labelLimit": 260, "columns": 4}
    | {"columnPadding": 28, "symbolOpacity": 1, "symbolStrokeWidth": 3},
    "title": {"anchor": "start", "fontSize": 16, "subtitleColor": "#555", "offset": 12},
}
_MADE_BY = "famsim chart"
DIGITS = 8


def amount(column: str, unit: Any, **more: Any) -> dict[str, Any]:
    """An axis of numbers, with millions written short."""
    axis = {"labelExpr": _SHORT, "tickCount": 6, "title": unit}
    return {"field": column, "type": "quantitative", "axis": axis, **more}


def along(column: str) -> dict[str, Any]:
    """An axis of years or ages."""
    return {
        "field": column,
        "type": "quantitative",
        "title": words(column),
        "axis": {"format": "d", "grid": False, "tickMinStep": 1, "tickCount": 7},
        "scale": {"zero": False, "nice": False},
    }


def colour(table: pd.DataFrame, column: str) -> dict[str, Any]:
    """In the order of the table."""
    domain = [str(label) for label in table[column].unique()]
    return {"field": column, "type": "nominal", "title": None, "scale": {"domain": domain}}


def fan_layers(median: str, unit: Any) -> list[dict[str, Any]]:
    """A line in the bands from `low_80` to `high_80`, and likewise 95."""
    bands = [
        {
            "mark": {"type": "area", "color": COLOURS[0], "opacity": 0.2},
            "encoding": {
                "y": amount(f"low_{band}", unit, scale={"zero": False}),
                "y2": {"field": f"high_{band}"},
            },
        }
        for band in (95, 80)
    ]
    line = {"type": "line", "color": COLOURS[0], "strokeWidth": 2.5, "tooltip": True}
    return [*bands, {"mark": line, "encoding": {"y": amount(median, unit)}}]


def words(label: object) -> str:
    text = "co-wife" if label == "co_wife" else str(label).replace("_", " ")
    return text[:1].upper() + text[1:]


def assumption_in_words(name: str) -> str:
    return words(name.replace(".", ": ").replace("tfr", "TFR"))


@attrs.frozen(eq=False)
class Chart:
    """A chart that shows in a notebook, and in a report with its table and controls.

    Args:
        title: Its heading.
        table: The numbers, a row for each point.
        note: A sentence under the title.

    Example:
        >>> import pandas as pd
        >>> table = pd.DataFrame({"year": [2020, 2030], "beds": [110, 140]})
        >>> chart = famsim.Chart.lines("Beds needed", table, "beds", "Beds")
        >>> chart.spec["encoding"]["y"]["field"]
        'beds'
    """

    title: str
    table: pd.DataFrame = attrs.field(repr=False)
    layout: Mapping[str, Any] = attrs.field(repr=False)
    """Vega-Lite, without the data."""
    note: str = ""
    selected: Mapping[str, Any] = attrs.field(factory=dict)
    """The columns that a reader can choose from, and the value that is shown."""

    @classmethod
    def lines(
        cls, title: str, table: pd.DataFrame, y: str, unit: str, by: str = "", x: str = "year"
    ) -> Self:
        """A chart of lines.

        Args:
            title: The heading.
            table: A row for each point. A column `residence` becomes a control.
            y: The column of values.
            unit: The title of their axis.
            by: A column with a line for each of its labels.
            x: The column of years or ages.

        Returns:
            The chart.
        """
        encoding = {"x": along(x), "y": amount(y, unit)} | (
            {"color": colour(table, by)} if by else {}
        )
        mark = {"type": "line", "strokeWidth": 2.5, "color": COLOURS[0]}
        return cls._of(title, table, {**mark, "point": table[x].nunique() < 3}, encoding, by)

    @classmethod
    def areas(
        cls, title: str, table: pd.DataFrame, y: str, unit: str, by: str, x: str = "year"
    ) -> Self:
        """A chart of parts that are stacked to their total.

        Args:
            title: The heading.
            table: A row for each point. A column `residence` becomes a control.
            y: The column of values.
            unit: The title of their axis.
            by: The column that names the parts.
            x: The column of years or ages.

        Returns:
            The chart.
        """
        encoding = {"x": along(x), "y": amount(y, unit), "color": colour(table, by)}
        encoding["order"] = {"field": "_order", "type": "quantitative"}
        encoding["y"]["stack"] = "zero"
        if y == "percent":
            encoding["y"]["scale"] = {"nice": False}
        if table[x].nunique() == 1:
            encoding["x"] = {"field": x, "type": "ordinal", "axis": {"labelAngle": 0}}
        mark = {"type": "area" if table[x].nunique() > 1 else "bar"}
        chart = cls._of(title, table, mark, encoding, by)
        order = f"indexof({json.dumps(encoding['color']['scale']['domain'])}, datum[{by!r}])"
        transform = [{"calculate": order, "as": "_order"}]
        return attrs.evolve(chart, layout={**chart.layout, "transform": transform})

    @classmethod
    def _of(
        cls, title: str, table: pd.DataFrame, mark: Any, encoding: dict[str, Any], by: str
    ) -> Self:
        tooltip = [{"field": encoding["x"]["field"]}, *([{"field": by}] if by else [])]
        tooltip.append({"field": encoding["y"]["field"], "type": "quantitative", "format": ",.4~r"})
        chart = cls(title, table, {"mark": mark, "encoding": {**encoding, "tooltip": tooltip}})
        if "residence" not in table or by == "residence" or table.empty:
            return chart
        labels = table["residence"].unique().tolist()
        return chart.select(residence="total" if "total" in labels else labels[0])

    def select(self, **values: Any) -> Self:
        """Choose which rows are shown.

        Args:
            **values: A label for each column, as in `residence="urban", year=2030`.

        Returns:
            A new chart, with a control for each of those columns.
        """
        for column, value in values.items():
            if column not in self.table:
                raise InputError(f"The chart has no {column}. {suggest(column, self.selected)}")
            if value not in (labels := self.table[column].unique().tolist()):
                raise InputError(f"The chart has no {column} {value!r}. {offer(value, labels)}")
        return attrs.evolve(self, selected={**self.selected, **values})

    def with_note(self, note: str) -> Self:
        """Add to what stands under the title.

        Args:
            note: Another sentence.

        Returns:
            A new chart.
        """
        return attrs.evolve(self, note=f"{self.note} {note}".strip())

    @property
    def spec(self) -> dict[str, Any]:
        """The whole Vega-Lite specification, which `altair.Chart.from_dict` also takes."""
        # A layout may apply a choice to one layer itself.
        own = json.dumps(self.layout)
        filters = [chosen(name) for name in self.selected if chosen(name)["filter"] not in own]
        numbers = dict.fromkeys(self.table.select_dtypes("number"), "number")
        values = to_plain_csv(self.table, DIGITS)
        return {
            "$schema": "https://vega.github.io/schema/vega-lite/v6.json",
            "description": self.title,
            "width": 620,
            "height": 300,
            **self.layout,
            "data": {"values": values, "format": {"type": "csv", "parse": numbers}},
            "params": [{"name": f"chosen_{n}", "value": v} for n, v in self.selected.items()],
            "transform": [*filters, *self.layout.get("transform", ())],
            "config": _CONFIG,
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write the chart as an image. Only an earlier chart is replaced.

        Args:
            path: The file, whose name ends in `.svg` or `.png`.
        """
        import vl_convert

        path, ending = Path(path), Path(path).suffix.lower()
        if ending not in (".svg", ".png"):
            raise InputError(f"{path}: a chart's name must end in .svg or .png.")
        mark = f"<!-- {_MADE_BY} -->\n".encode()
        if path.is_file() and not path.read_bytes().endswith(mark):
            raise InputError(f"{path}: it exists and is not a famsim chart. Choose another name.")
        svg = self._repr_svg_()
        # Readers of PNG stop at its last chunk, so the mark can follow there too.
        image = svg.encode() if ending == ".svg" else vl_convert.svg_to_png(svg, scale=2)
        write_files(path.parent, {path.name: image + mark})

    def _repr_svg_(self) -> str:
        from textwrap import wrap

        import vl_convert

        shown = ", ".join(f"{name}: {value}" for name, value in self.selected.items())
        subtitle = [*wrap(words(shown), 100), *wrap(self.note, 100)]
        title = {"text": self.title, **({"subtitle": subtitle} if subtitle else {})}
        return vl_convert.vegalite_to_svg({**self.spec, "title": title}, allowed_base_urls=[])


def chosen(column: str) -> dict[str, str]:
    """The transform that keeps the selected rows."""
    return {"filter": f"datum.{column} == chosen_{column}"}
