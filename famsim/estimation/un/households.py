"""Households by size and type, from the UN's Household Size and Composition."""

import re

import pandas as pd

from famsim.io.table import Table

# The figures that are defined nearly as famsim's are, and their published columns.
FIGURES = {
    "mean_size": "Average household size (number of members)",
    "size_1": "1 member",
    "size_2_3": "2-3 members",
    "size_4_5": "4-5 members",
    "size_6plus": "6 or more members",
    "couple_only": "Couple only",
    "three_generation": "Three generation",
}
_OTHERS = {
    "country_code": ("ISO Code", "M49 Code"),
    "source": ("Data source category",),
    "year": ("Reference year", "Reference date (dd/mm/yyyy)"),
}
COLUMNS = (*FIGURES, *FIGURES.values(), *_OTHERS, *(n for names in _OTHERS.values() for n in names))


def household_observations(table: Table) -> pd.DataFrame:
    """A row for each country, year and source that has sizes. Shares are from 0 to 1."""
    code, source, year = (table.first_of(name, *names) or name for name, names in _OTHERS.items())
    years = [re.search(r"\d{4}", cell) for cell in table.text(year)]
    rows = pd.DataFrame(
        {
            "country_code": table.whole_numbers(code, blank=True),
            "year": [found and int(found[0]) for found in years],
            "source": table.text(source),
        }
    )
    for name, published in FIGURES.items():
        column = table.first_of(name, published)
        rows[name] = table.amounts(column, blank=True) if column else float("nan")
        rows[name] /= 1 if name == "mean_size" else 100
    rows = rows.dropna(subset=["country_code", "year"]).dropna(
        subset=["mean_size", "size_1"], how="all"
    )
    return rows.astype({"country_code": int, "year": int})
