"""A country's population, death rates, birth rates and net migration, by year and age."""

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.notes import account, note
from famsim.core.space import SEXES
from famsim.core.wording import runs_of
from famsim.files import labels
from famsim.files.arrays import to_array
from famsim.files.headers import key_of
from famsim.files.picking import Pick
from famsim.files.table import Table
from famsim.sources.reading import read_tidy
from famsim.sources.un import columns
from famsim.sources.un.files import Found, names_of
from famsim.sources.un.joining import join

_VALUES = {"death_rates": columns.DEATH_RATE, "birth_rates": ("asfr",)}
# No population has a yearly rate above these at any age.
_HIGHEST = {"death_rates": 10.0, "birth_rates": 1.0}
_PLACE = (*columns.ISO3, *columns.NAME, *columns.REGION)


def wanted_columns(table: Found) -> list[str]:
    """Few, as the files are large. The population's include those that name its places."""
    head, kind = table.head, table.identity.kind
    if not columns.named(head, "Variant"):
        return list(head.header)
    values = _VALUES.get(kind, ("PopMale", "PopFemale", *_PLACE))
    return [*columns.YEAR, *columns.AGE, "sex", *values, *columns.age_columns(head)]


def read_by_age(series: list[Found], code: int) -> xr.DataArray | None:
    """By year, sex and each group's first age. Birth rates have no sex, and the rest need both."""
    parts = {}
    for table in series:
        rows = _by_sex(table, table.rows(wanted_columns(table), [code]))
        if len(rows):
            parts[table] = _array(table, rows)
    if not parts:
        return None
    joined = join(parts)
    if "sex" in joined.dims:
        joined = joined.reindex(sex=list(SEXES))
    whole = joined.dropna("year")
    if not whole.size:
        return None
    if partial := set(joined["year"].values) - set(whole["year"].values):
        note(f"{names_of(parts)}: left out, for want of an age or a sex: {runs_of(partial)}.")
    return whole.rename(None)


def _by_sex(table: Found, rows: Table) -> Table:
    if table.identity.sex:
        return rows.with_column("sex", [table.identity.sex] * len(rows))
    if "sex" not in rows or table.identity.kind == "birth_rates":
        return rows
    both = np.array([labels.SEXES.get(key_of(cell)) == "total" for cell in rows.text("sex")], bool)
    if both.any():
        say = note if both.all() else account
        say(f"{table.source.name}: the rows of both sexes together are left out.")
    return rows.where(~both)


def _array(table: Found, rows: Table) -> xr.DataArray:
    kind = table.identity.kind
    # The tidy reader knows neither the workbooks' names of dims nor their columns of places.
    for dim, names in (("year", columns.YEAR), ("age", columns.AGE)):
        if (column := rows.first_of(*names)) == names[-1]:
            rows = rows.with_column(dim, rows.text(column)).without(column)
    rows = rows.without(*_PLACE, *columns.CODE[2:])
    pick = Pick(rows.first_of(*_VALUES.get(kind, ())), unit=table.identity.unit)
    array = to_array(read_tidy(rows.path, pick, rows), blank=True).reset_coords(drop=True)
    dims = ("year", "age") if kind == "birth_rates" else ("year", "sex", "age")
    if set(array.dims) != set(dims):
        found = ", ".join(map(str, array.dims))
        raise InputError(f"{table.source.name}: it must be by {', '.join(dims)}, not {found}.")
    if kind != "net_migration" and (array < 0).any():
        raise InputError(f"{table.source.name}: {float(array.min()):g} is negative. Correct it.")
    if array.max() > _HIGHEST.get(kind, np.inf):
        raise InputError(
            f"{table.source.name}: {float(array.max()):g} is too high for a rate per person. "
            "If the rates are per 1,000, divide them by 1,000."
        )
    return array.transpose(*dims)
