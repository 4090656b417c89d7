"""How far a projection is from what was observed, in tables and in a sentence."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from famsim.core.residence_parts import TOTAL
from famsim.core.wording import counted
from famsim.observers.household_measures import SHARES
from famsim.report.chart import Chart
from famsim.report.methods.phrases import listed
from famsim.report.observed import OBSERVED, figures_in
from famsim.report.page import Section
from famsim.report.rounding import counts
from famsim.results.observed import observed_in

_TITLE = "Beside what was observed"
_OPEN_ROWS, _MOST_ROWS = 60, 1500
_IN_BRIEF = {
    "households": "the number of households",
    "mean_size": "their mean size",
    "size_1": "the share with one person",
}


def errors_in_brief(made: xr.Dataset, pairs: pd.DataFrame) -> list[str]:
    """Of the whole population, in the last year that was observed after the first."""
    if pairs.empty:
        return []
    rows = pairs[(pairs["residence"] == TOTAL) & pairs["measure"].isin(list(_IN_BRIEF))]
    rows = rows[(rows["year"] == rows["year"].max()) & (rows["year"] > made["year"].values[0])]
    # Sources that disagree have no one error.
    errors = rows.drop_duplicates("measure", keep=False).set_index("measure")["error"]
    parts = [
        f"{_size(measure, abs(errors[measure]))} too {'high' if errors[measure] > 0 else 'low'} "
        f"for {text if measure != 'mean_size' or 'households' in errors else 'mean household size'}"
        for measure, text in _IN_BRIEF.items()
        if measure in errors
    ]
    what = "median" if "quantiles" in made else "projection"
    lead = f"Beside what was observed in {rows['year'].max()}, the {what} is"
    return [f"{lead} {listed(parts)}."] if parts else []


def observed_section(made: xr.Dataset, pairs: pd.DataFrame, charts: Mapping[str, Chart]) -> Section:
    if pairs.empty:
        return Section(_TITLE, _left_out(made, pairs))
    first = made["year"].values[0]
    said = [
        "An error is the projected figure less the observed one: in per cent of it for households "
        "and mean size, and in percentage points for shares."
        + f" An error in {first} is that of the starting population."
        * (first in pairs["year"].values)
        + f" The file {OBSERVED} has every digit."
    ]
    if "low_80" in pairs and len(later := pairs[pairs["year"] > first]):
        held = f"{_is_inside(later).sum():,} of the {counted(len(later), 'figure')}"
        said.append(f"The 80% intervals hold {held} observed after {first}.")
    is_total = pairs["residence"] == TOTAL
    if len(pairs) <= _OPEN_ROWS or is_total.all():
        tables, folded = {"Errors": _rows(pairs)}, {}
    else:
        tables = {"Errors of the total": _rows(pairs[is_total])} if is_total.any() else {}
        tables["Errors of the residences"] = _summary(pairs[~is_total])
        rows = _rows(pairs[~is_total])
        caption = f"The first {_MOST_ROWS:,} rows" if len(rows) > _MOST_ROWS else "Each residence"
        folded = {caption: rows[:_MOST_ROWS]}
    said += _left_out(made, pairs)
    return Section(_TITLE, said, [charts["observed"]], tables, folded=folded)


def _left_out(made: xr.Dataset, pairs: pd.DataFrame) -> list[str]:
    observed = observed_in(made)
    within = observed[observed["year"].isin(made["year"].values)]
    if len(within) == len(pairs):
        return []
    unknown = [
        f"“{label}”"
        for column in ("residence", "measure")
        for label in within[column].unique()
        if label not in pairs[column].values
    ]
    lacking = f": {listed(unknown)}" * bool(unknown)
    left_out = counted(len(within) - len(pairs), "observed figure", "are")
    return [f"{left_out} left out, since these results have nothing to match{lacking}."]


def _rows(pairs: pd.DataFrame) -> pd.DataFrame:
    figures, rows = figures_in(pairs), []
    columns = [name for name in ("observed", "projected", "low_80", "high_80") if name in pairs]
    for area, of_area in pairs.groupby("residence", sort=False):
        for measure, figure in figures.items():
            own = of_area[of_area["measure"] == measure]
            values = own[columns].to_numpy().ravel()
            texts = iter(
                counts(values) if figure.is_count else map(f"{{:{figure.form}}}".format, values)
            )
            for at, row in enumerate(own.to_dict("records")):
                cells = {"Residence": area, "Figure": figure.name * (at == 0), "Year": row["year"]}
                rows.append(cells | _cells(row, {name: next(texts) for name in columns}))
    table = pd.DataFrame(rows)
    is_idle = {"Residence": set(pairs["residence"]) == {TOTAL}, "Source": not any(pairs["source"])}
    return table.drop(columns=[name for name in is_idle if is_idle[name]])


def _cells(row: Mapping[Any, Any], texts: Mapping[str, str]) -> dict[str, str]:
    cells = {"Observed": texts["observed"]}
    cells["Median" if "low_80" in texts else "Projected"] = texts["projected"]
    if "low_80" in texts:
        cells["80% interval"] = " to ".join(dict.fromkeys([texts["low_80"], texts["high_80"]]))
    return cells | {"Error": _size(row["measure"], row["error"], "+"), "Source": row["source"]}


def _summary(pairs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for measure, figure in figures_in(pairs).items():
        for year, own in pairs[pairs["measure"] == measure].groupby("year"):
            worst = own.iloc[own["error"].abs().fillna(0).argmax()]
            rows.append(
                {
                    "Figure": figure.name,
                    "Year": str(year),
                    "Residences": str(own["residence"].nunique()),
                    "Mean error": _size(measure, own["error"].mean(), "+"),
                    "Mean absolute error": _size(measure, own["error"].abs().mean()),
                    "Largest": _size(measure, worst["error"], "+"),
                    "In": worst["residence"],
                }
            )
    return pd.DataFrame(rows)


def _is_inside(pairs: pd.DataFrame) -> "pd.Series[bool]":
    return pairs["observed"].between(pairs["low_80"], pairs["high_80"])


def _size(measure: str, error: float, sign: str = "") -> str:
    return format(error, f"{sign * bool(round(error, 1))}z.1f") + (
        " points" if measure in SHARES else "%"
    )
