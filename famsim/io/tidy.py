"""Any table, long or wide, as one row for each cell, with its dims named and its totals gone."""

import re
from pathlib import Path

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.io import labels
from famsim.io.age_labels import is_total_or_unknown, parse_age
from famsim.io.ages import Ages, read_ages
from famsim.io.numbers import is_number
from famsim.io.picking import UNITS, Pick, parse_period, pick_rows, read_periods
from famsim.io.publishers import Published, recognise
from famsim.io.sheets import key_of
from famsim.io.table import UNNAMED, Table
from famsim.io.tables import read_table

DIMS = {
    "year": ("year", "time", "time_period", "period", "年份"),
    "age": ("age", "agegrp", "age group", "ages", "age (years)", "年龄"),
    "p": ("p", "parity"),
    "c": ("c",),
    "order": ("order", "birth order"),
    "sex": ("sex", "gender", "性别"),
    "m": ("m", "marital status", "marital", "status"),
    "k": ("k",),
    "residence": ("residence", "area"),
}
_GATHERED = "value"
STATUS_AS_WRITTEN = "status as written"


@attrs.frozen(eq=False)
class Tidy:
    table: Table
    dims: dict[str, str]
    """Each dim's column."""
    value: str | None
    """The column of values, if it is named or there is no doubt."""
    units: dict[str, float]
    period: Array
    """By row, the number of years that it covers."""
    publisher: str = ""
    ages: Ages | None = None
    """By row, if age is a dim. Totals and unknown ages are no longer among the rows."""

    def values(self, column: str, counts: bool | None = None, blank: bool = False) -> Array:
        """A column by row, in persons or per person. Counts of unknown age are shared out."""
        return self.table.numbers(column, blank) * self.unit_of(column)

    def unit_of(self, column: str) -> float:
        """A per cent sign has already been read, so it is not applied again."""
        if any(cell.endswith("%") for cell in self.table.distinct(column)[1]):
            return 1.0
        return self.units.get(key_of(column), self.units.get("", 1.0))


def read_tidy(path: Path, pick: Pick, table: Table | None = None) -> Tidy:
    published = recognise(table or read_table(path, sheet=pick.sheet))
    table = pick_rows(published.table, pick.country, pick.where)
    # A dim's other names may be taken by the column of values, as `m` by a death rate.
    dims = {
        dim: column
        for dim, names in DIMS.items()
        if (column := table.first_of(*(n for n in names if key_of(n) != key_of(pick.column or ""))))
    }
    for names in DIMS.values():
        if any(
            name.startswith(UNNAMED) and key_of(name).endswith(f"({names[0]})")
            for name in table.header
        ):
            table.require(names[0])
    table, value = _long(table, dims, pick.column, published)
    for dim in ("sex", "m", "residence"):
        if dim in dims:
            table = _without_totals(table, dims, dim, pick)
    if "age" in dims:
        table = read_ages(table, dims["age"])[0]
    period = np.ones(len(table), int)
    if "year" in dims:
        table, period = _by_year(table, dims, pick.year)
    elif pick.year is not None:
        raise InputError(f"{path}: no column holds years, so {pick.year} cannot be picked.")
    units = {"": UNITS[pick.unit]} if pick.unit else published.units
    ages = read_ages(table, dims["age"])[1] if "age" in dims else None
    return Tidy(table, dims, value, units, period, published.publisher, ages)


def _long(
    table: Table, dims: dict[str, str], column: str | None, published: Published
) -> tuple[Table, str | None]:
    """Gather the columns that are labels of a dim, and add that dim to `dims`."""
    taken = {key_of(name) for name in dims.values()}
    others = [name for name in table.header if key_of(name) not in taken and name in table]
    stem = column or published.value
    if stem in table and len(_of_sexes(others, stem)) < 2:
        return table, stem
    # A first column without a name is the row number that R and pandas write.
    others = [name for name in others if name != f"{UNNAMED}1"]
    numeric = [name for name in others if any(map(is_number, table.distinct(name)[1][:50]))]
    spreads = {"sex": _of_sexes(others, stem), "order": _of_orders(others, stem)}
    if column is None:
        spreads |= {
            "sex": spreads["sex"] or _of_sexes(others, ""),
            "year": {name: name for name in others if parse_period(name)},
            "age": {name: name for name in others if parse_age(name)},
            "m": {name: name for name in others if key_of(name) in labels.STATUSES},
        }
    for dim, columns in spreads.items():
        # One such column among other numbers is a quantity, as `women` is beside `births`.
        if dim not in dims and columns and (len(columns) > 1 or list(columns) == numeric):
            dims[dim] = dim
            return table.gather(columns, dim, stem or _GATHERED), stem or _GATHERED
    if column is not None:
        table.require(column)
    candidates = numeric or others
    return table, candidates[0] if len(candidates) == 1 else None


def _of_sexes(columns: list[str], stem: str) -> dict[str, str]:
    """Such as `Female` and `Male`, or with the stem `Pop`, `PopFemale` and `pop_male`."""
    bare = key_of(stem).replace(" ", "")
    found = {}
    for name in columns:
        key = key_of(name).replace(" ", "")
        rest = key.removeprefix(bare) if key.startswith(bare) else key.removesuffix(bare)
        if len(rest) == len(key) - len(bare) and labels.SEXES.get(rest) in ("female", "male"):
            found[name] = labels.SEXES[rest]
    return found if len(found) == 2 or any(len(name) > 1 for name in found) else {}


def _of_orders(columns: list[str], stem: str) -> dict[str, str]:
    if stem != "asfr_by_order":
        return {}
    return {
        name: found[1] for name in columns if (found := re.fullmatch(r"asfr ?(\d)p?", key_of(name)))
    }


def _without_totals(table: Table, dims: dict[str, str], dim: str, pick: Pick) -> Table:
    """The column in famsim's labels. If it has nothing but totals, the dim goes."""
    column = dims[dim]
    if dim == "residence":
        cells = np.array(
            ["total" if is_total_or_unknown(c) else c for c in table.text(column)], object
        )
    else:
        cells = labels.decode(table, column, dim, pick.codes.get(dim, {}))
    if (cells == "total").all():
        del dims[dim]
        return table.without(column)
    if dim == "m":
        table = table.with_column(STATUS_AS_WRITTEN, table.text(column))
    return table.with_column(column, cells).where(cells != "total")


def _by_year(table: Table, dims: dict[str, str], year: int | None) -> tuple[Table, Array]:
    """A period stands at its middle year. A year that is picked is no longer a dim."""
    column = dims["year"]
    table, first, length = read_periods(table, column)
    if year is None:
        return table.with_column(column, (first + length // 2).astype(str)), length
    rows = (first <= year) & (year < first + length)
    if not rows.any():
        known = suggest("", dict.fromkeys(table.text(column)))
        raise InputError(f"{table.path}: no row has the year {year}. {known}")
    del dims["year"]
    return table.where(rows).without(column), length[rows]
