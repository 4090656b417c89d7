"""A country's demographic indicators and urban share, by year."""

import numpy as np
import pandas as pd
import xarray as xr

from famsim.core.kernels import Array
from famsim.core.notes import account, note
from famsim.core.wording import counted, runs_of
from famsim.files.headers import key_of
from famsim.files.picking import read_periods
from famsim.files.table import Table
from famsim.sources.un import columns
from famsim.sources.un.files import Found, names_of
from famsim.sources.un.joining import join

# Wide enough for any year of any country, war and famine included.
_POSSIBLE = {
    "tfr": (0, 15),
    "e0_female": (0, 120),
    "e0_male": (0, 120),
    "sex_ratio_at_birth": (0.5, 2),
}


def read_indicators(series: list[Found], code: int) -> xr.Dataset | None:
    """For every calendar year from the first to the last."""
    wanted = [*columns.YEAR, *(name for names in columns.INDICATORS.values() for name in names)]
    parts = {
        table: _indicators(table, rows)
        for table in series
        if len(rows := table.rows(wanted, [code]))
    }
    if not any(part.size for part in parts.values()):
        return None
    found = join(parts).to_dataset("indicator").to_dataframe()[list(columns.INDICATORS)]
    years = pd.RangeIndex(found.index.min(), found.index.max() + 1, name="year")
    if lacking := len(years) - len(found):
        filled = counted(lacking, "year", "are")
        note(f"{names_of(parts)}: {filled} interpolated for want of figures.")
    return xr.Dataset.from_dataframe(found.reindex(years).interpolate())


def _indicators(table: Found, rows: Table) -> xr.DataArray:
    rows, years, lengths = _years(rows)
    values = {}
    for name, names in columns.INDICATORS.items():
        column = rows.first_of(*names) or names[0]
        values[name] = rows.numbers(column, blank=True)
        if name == "sex_ratio_at_birth":
            values[name] = _boys_per_girl(table, column, values[name], lengths)
        low, high = _POSSIBLE.get(name, (-np.inf, np.inf))
        if (wrong := (values[name] < low) | (values[name] > high)).any():
            rows.refuse(wrong, column, f"is not possible for {name}. Correct it.")
    values["net_migration"] = 1000 * values["net_migration"] / lengths
    frame = pd.DataFrame(values, pd.Index(years, name="year"))
    if (blank := frame.isna().any(axis=1)).any():
        blank_years = runs_of(frame.index[blank])
        account(f"{table.source.name}: left out, for want of an indicator: {blank_years}.")
    return xr.DataArray(frame.dropna(), dims=("year", "indicator"))


def _boys_per_girl(table: Found, column: str, ratios: Array, lengths: Array) -> Array:
    """The UN's yearly tables are per 100 girls, and its older ones by period per girl."""
    stated = column != columns.INDICATORS["sex_ratio_at_birth"][0] and (lengths == 1).all()
    per_100 = bool((ratios > 10).any())
    if per_100 or stated:
        say = account if per_100 == stated else note
        unit = "100 girls" if per_100 else "girl"
        say(f"{table.source.name}: the sex ratio at birth is read as boys per {unit}.")
    return ratios / 100 if per_100 else ratios


def read_urban_share(series: list[Found], code: int) -> xr.DataArray | None:
    parts = {}
    for table in series:
        years = columns.year_columns(table.head)
        rows = table.rows([*columns.YEAR, *years, "urban_share", "percPop", "Category"], [code])
        if "Category" in rows:
            rows = rows.where(np.array([key_of(c) == "urban" for c in rows.text("Category")], bool))
        if len(rows):
            if years:
                rows = rows.gather({year: year for year in years}, "year", "urban_share")
            parts[table] = _urban_share(table, rows)
    shares = join(parts) if parts else None
    return shares if shares is not None and shares.size else None


def _urban_share(table: Found, rows: Table) -> xr.DataArray:
    rows, years, _ = _years(rows)
    column = rows.first_of("percPop") or "urban_share"
    shares = rows.amounts(column, blank=True)
    if not has_percent_signs(rows, column):
        in_percent = table.identity.unit == "percent" or bool((shares > 1).any())
        is_plain_share = not in_percent and columns.named(table.head, "urban_share")
        if table.identity.unit is None and not is_plain_share:
            unit = "per cent" if in_percent else "a share from 0 to 1"
            note(f"{table.source.name} states no unit, so by its size it is read as {unit}.")
        shares = shares / 100 if in_percent else shares
    if (shares > 1 + 1e-9).any():
        rows.refuse(shares > 1 + 1e-9, column, "is more than 100 per cent urban. Correct it.")
    if (blank := np.isnan(shares)).any():
        note(f"{table.source.name}: there is no urban share for {runs_of(years[blank])}.")
    return xr.DataArray(shares[~blank], {"year": years[~blank]})


def has_percent_signs(rows: Table, column: str) -> bool:
    """If so, its numbers have been divided by 100 already."""
    return any(cell.endswith("%") for cell in rows.distinct(column)[1])


def _years(rows: Table) -> tuple[Table, Array, Array]:
    """Also each row's year, which is the middle one of a period, and its length."""
    column = rows.first_of(*columns.YEAR) or "year"
    rows, first, lengths = read_periods(rows, column)
    years = first + lengths // 2
    if (twice := pd.Index(years).duplicated()).any():
        rows.refuse(twice, column, "is there twice for this country. Keep one row.")
    return rows, years, lengths
