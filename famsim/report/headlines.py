"""Key figures in numbers and in sentences."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr

from famsim.report.areas import MOST_IN_LISTS, MOST_RESIDENCES, spaced
from famsim.report.chart import words
from famsim.report.rounding import counts
from famsim.results.tables import indicators

# Each indicator's name, its unit in a chart, and its form in a table.
HEADLINES = {
    "population": ("Population", "Persons", ",.0f"),
    "share_65plus": ("Aged 65+", "Per cent of persons", ".1%"),
    "households": ("Households", "Households", ",.0f"),
    "mean_household_size": ("Mean size", "Persons per household", ".2f"),
    "size_1": ("One-person", "Per cent of households", ".1%"),
    "three_generation": ("Three-generation", "Per cent of households", ".1%"),
    "share_65plus_alone": ("65+ alone", "Per cent of those aged 65+", ".1%"),
}
_OPTIONAL_HEADLINES = {
    "skipped_generation": ("Skipped-generation", "Per cent of households", ".1%"),
    "persons_married_apart": ("Spouses apart", "Persons", ",.0f"),
    "persons_co_wife": ("Co-wives", "Persons", ",.0f"),
}
LEGEND = (
    "“Aged 65+” is a share of all persons, and “65+ alone” of those aged 65 and over. “One-person” "
    "and “Three-generation” are shares of households. “Mean size” is in persons per household."
)
_MOST_POINTS = 7000
_OF_TRAITS = ("persons_with_", "households_with_")


def headlines_of(measures: Iterable[str]) -> dict[str, tuple[str, str, str]]:
    """The usual ones, and those of optional statuses and traits that are among these indicators."""
    held = list(measures)
    further = [measure for measure in _OPTIONAL_HEADLINES if measure in held]
    further += [measure for start in _OF_TRAITS for measure in held if measure.startswith(start)]
    return HEADLINES | {measure: _headline(measure) for measure in further}


def _headline(measure: str) -> tuple[str, str, str]:
    as_a_count = words(measure), words(measure.partition("_")[0]), ",.0f"
    return (HEADLINES | _OPTIONAL_HEADLINES).get(measure, as_a_count)


def rounded(measure: str, values: Iterable[float]) -> list[str]:
    """Figures that are read together, as text. Counts share a unit."""
    if _is_count(measure):
        return counts(values)
    return ["-" if value != value else format(value, _headline(measure)[2]) for value in values]


def _is_count(measure: str) -> bool:
    return _headline(measure)[2] == ",.0f"


def shown_areas(values: xr.DataArray, most: int = MOST_IN_LISTS) -> list[str]:
    """The total, and as many of the largest residences as a report has room for."""
    persons = values.sel(measure="population").drop_sel(residence="total").fillna(0)
    sizes = persons.max([dim for dim in persons.dims if dim != "residence"]).to_series()
    largest = sizes.nlargest(most * (len(sizes) > 1)).index
    return ["total", *(str(name) for name in sizes.index if name in largest)]


def unshown(values: xr.DataArray) -> list[str]:
    """A sentence, if a study's charts leave residences out."""
    said = f"The charts offer the total and the {MOST_IN_LISTS} largest residences."
    return [said] * (values.sizes["residence"] > MOST_IN_LISTS + 1)


def headline_rows(values: xr.DataArray, measure: str) -> pd.DataFrame:
    """One indicator as a long table, in the unit of its chart."""
    shown = values.sel(measure=measure, drop=True).sel(residence=shown_areas(values))
    if shown.sizes["residence"] > MOST_RESIDENCES + 1:
        shown = shown.sel(year=spaced(shown, _MOST_POINTS * shown.sizes["year"] // shown.size))
    scale = 100 if _headline(measure)[2].endswith("%") else 1
    return (scale * shown).to_dataframe("value").reset_index()


def totals(results: xr.Dataset) -> pd.DataFrame:
    """The indicators of all residences together, with a row for each year."""
    return pd.DataFrame(indicators(results).sel(residence="total", drop=True).to_pandas())


def headline_table(rows: pd.DataFrame) -> pd.DataFrame:
    cells = {name: rounded(m, rows[m]) for m, (name, _, _) in HEADLINES.items()}
    return pd.DataFrame({"Year": rows.index.astype(str), **cells})


def sentences(table: pd.DataFrame) -> list[str]:
    first, last = table.index[[0, -1]]

    def texts(measure: str) -> "pd.Series[str]":
        return pd.Series(rounded(measure, table[measure]), table.index)

    def change(measure: str, text: str) -> str:
        before, after = table[measure].iloc[[0, -1]]
        if before != before or after != after:
            return ""
        old, new = texts(measure).iloc[[0, -1]]
        if old == new:
            return f"{text} {'is' if first == last else 'stays at'} {new}."
        growth = after / before - 1 if _is_count(measure) and before > 0 else 0
        relative = f" ({growth:+.0%})" if abs(growth) >= 0.005 else ""
        return f"{text} {'rises' if after > before else 'falls'} from {old} to {new}{relative}."

    def peak(measure: str) -> str:
        year, most = table[measure].idxmax(), table[measure].max()
        is_peak = most > 1.005 * table[measure].iloc[[0, -1]].max()
        return (
            f"It peaks at {texts(measure).iloc[table[measure].argmax()]} in {year}."
            if is_peak
            else ""
        )

    span = f"In {first}" if first == last else f"From {first} to {last}"
    paragraphs = [
        [
            change("households", f"{span}, the number of households"),
            peak("households"),
            change("mean_household_size", "Their mean size"),
        ],
        [
            change("population", "The population"),
            peak("population"),
            change("share_65plus", "The share aged 65 and over"),
        ],
        [
            change("size_1", "The share of households with one person"),
            change("three_generation", "The share with three generations"),
        ],
        [change("persons_65plus_alone", "The number of people aged 65 and over who live alone")],
    ]
    return [" ".join(filter(None, parts)) for parts in paragraphs if any(parts)]
