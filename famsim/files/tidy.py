"""Any table, long or wide, as one row for each cell, with its dims named and its totals gone."""

from collections.abc import Collection

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import account, note
from famsim.files import labels
from famsim.files.ages import Ages, sort_ages
from famsim.files.headers import key_of
from famsim.files.margins import Margins, keys_of, with_age_kinds
from famsim.files.numbers import MISSING
from famsim.files.picking import Pick, pick_rows, read_periods
from famsim.files.places import place_keys
from famsim.files.published import Published
from famsim.files.table import Table
from famsim.files.trait_columns import NO_TRAITS, TraitColumns
from famsim.files.units import account_for_unit, with_header_units, with_table_unit
from famsim.files.wide import numeric_columns, other_columns, to_long

# As CDC WONDER names its columns of ages.
_WONDER_AGES = (
    *("single-year ages", "five-year age groups", "ten-year age groups", "age groups"),
    *("age of mother", "age of mother 9", "age of mother 10"),
)
DIMS = {
    "year": ("year", "time", "time_period", "period", "年份", "год", "rok", "연도"),
    "age": (
        *("age", "agegrp", "age group", "ages", "age (years)", *_WONDER_AGES),
        *("年龄", "年齢", "연령", "возраст", "wiek", "věk"),
    ),
    "p": ("p", "parity"),
    "c": ("c",),
    "order": ("order", "birth order"),
    "sex": ("sex", "gender", "性别", "性別", "성별", "пол", "płeć", "pohlaví"),
    "m": ("m", "marital status", "marital", "status"),
    "k": ("k",),
    "residence": ("residence", "area"),
}
STATUS_AS_WRITTEN = "status as written"
# Labels that hold other statuses, so that a table with both would count those twice.
_JOINT_STATUSES = {
    "married": {word for word in labels.EVERY_STATUS if "spouse present" in word},
    "divorced or separated": {"divorced", "separated"},
    "divorced/separated": {"divorced", "separated"},
    "married or in consensual union": {"married", "consensual union", "in consensual union"},
}


@attrs.frozen(eq=False)
class Tidy:
    table: Table
    dims: dict[str, str]
    """Each dim's column."""
    value: str | None
    """The column of values, if it is named or there is no doubt."""
    period: Array
    """By row, the number of years that it covers."""
    margins: Margins
    ages: Ages | None = None
    """By row, if age is a dim. Totals and unknown ages are no longer among the rows."""

    def values(self, column: str, counts: bool | None = None, blank: bool = False) -> Array:
        """A column by row, in persons or per person. Counts of unknown age are shared out.

        `counts` says whether the values add up; by default the column must show it.
        """
        numbers = self.table.numbers(column, blank) * self.unit_of(column)
        account_for_unit(self.table, column)
        return self.margins.account_for(column, numbers, counts)

    def require(self, dim: str, only: Collection[str] = ()) -> None:
        """Refuse a table without `dim`, or with several labels in a dim outside `only`."""
        self.table.require(self.dims.get(dim, dim))
        for other, column in self.dims.items():
            if other not in (dim, *only) and len(self.table.distinct(column)[1]) > 1:
                raise InputError(f"{self.table.path}: it has several of '{column}'. Keep one.")

    def unit_of(self, column: str) -> float:
        return self.table.unit_of(column)


def tidied(
    published: Published,
    pick: Pick,
    usual_year: int | None = None,
    traits: TraitColumns = NO_TRAITS,
) -> Tidy:
    """`usual_year` is picked if the table has years and `pick` names none."""
    path = published.table.path
    table = pick_rows(with_header_units(published.table, published.units), pick.country, pick.where)
    table, of_traits, column = traits.found(table, pick)
    dims = of_traits | _dims_of(table.without(*of_traits.values()), column)
    table, value = to_long(table, dims, column, published.value)
    numeric = numeric_columns(table, other_columns(table, dims))
    if pick.unit or not published.units_are_known:
        table = with_table_unit(table, numeric if value is None else [value], pick.unit, numeric)
    if published.blanks_are_absent and value is not None:
        is_blank = np.isin(table.text(value), list(MISSING))
        table = table.leaving_out(is_blank & ~is_blank.all(), "they have no value")
    table = _with_totals_spelt_out(table, dims)
    year = usual_year if pick.year is None and "year" in dims else pick.year
    table, period = _by_year(table, dims, year)
    for dim in ("sex", "m"):
        if dim in dims:
            table = _in_famsims_labels(table, dims[dim], dim, pick)
    margins, ages = _margins(table, dims, value or next(iter(numeric), None), pick, traits)
    is_cell = margins.is_cell
    if not is_cell.any():
        raise InputError(f"{path}: every row is a total, or of unknown age, sex or status.")
    cells, dims = traits.joined(margins.table.where(is_cell), dims)
    ages = ages and ages.where(is_cell)
    return Tidy(cells, dims, value, period[is_cell], margins, ages)


def _dims_of(table: Table, value: str | None) -> dict[str, str]:
    dims = {}
    for dim, names in DIMS.items():
        if table.has_twins(names[0]):
            table.require(names[0])
        # A dim's other names may be taken by the column of values, as `m` by a death rate.
        free = [name for name in names if key_of(name) != key_of(value or "")]
        if dim == "m" and "f" in table:
            free = [name for name in free if name != "m"]  # beside `F`, it is the men's column
        if column := next((name for name in free if key_of(name) in table.cells), None):
            dims[dim] = column
    return dims


def _with_totals_spelt_out(table: Table, dims: dict[str, str]) -> Table:
    """A row of totals often says `Total` once, and leaves its other labels blank."""
    columns = [dims[dim] for dim in ("age", "sex", "m", "residence") if dim in dims]
    says_total = np.full(len(table), False)
    for column in dims.values():
        positions, words = table.distinct(column)
        is_total = [labels.margin_of(word) == labels.TOTAL for word in words]
        says_total |= np.array(is_total)[positions]
    for column in columns:
        cells = table.text(column)
        is_blank = cells == ""
        if (is_blank & says_total).any():
            table = table.with_column(column, np.where(is_blank & says_total, labels.TOTAL, cells))
        if (is_blank & ~says_total).any() and not is_blank.all():
            table.refuse(is_blank & ~says_total, column, "is no label. Fill it in on every row.")
    return table


def _in_famsims_labels(table: Table, column: str, dim: str, pick: Pick) -> Table:
    decoded = labels.decode(table, column, dim, pick.codes.get(dim, {}))
    if dim == "m":
        written = np.array([key_of(cell) for cell in table.text(column)], object)
        _account_for_statuses(table, column, written, decoded)
        table = table.with_column(STATUS_AS_WRITTEN, written)
    return table.with_column(column, decoded)


def _account_for_statuses(table: Table, column: str, written: Array, decoded: Array) -> None:
    meanings = dict(zip(written, decoded, strict=True))
    counted = {word for word, status in meanings.items() if status != labels.TOTAL}
    for joint, parts in _JOINT_STATUSES.items():
        if joint in counted and (both := sorted(parts & counted)):
            fault = f"includes '{both[0]}', which has rows too. Remove one or the other."
            table.refuse(written == joint, column, fault)
    joined = [
        f"'{word}' as {status}"
        for word, status in meanings.items()
        if word in labels.STATUSES and ("separated" in word or " or " in word or "partner" in word)
    ]
    if joined:
        note(f"{table.path.name}: famsim counts {', '.join(joined)}.")


def _margins(
    table: Table, dims: dict[str, str], value: str | None, pick: Pick, traits: TraitColumns
) -> tuple[Margins, Ages | None]:
    """A dim that has nothing but totals leaves `dims`."""
    keys, subtotals, ages = keys_of(table, dims), np.full(len(table), False), None
    for dim in dims.keys() & traits.labels.keys():
        keys[dim] = traits.keys(table, dim, dims[dim])
    if "age" in dims:
        series = [column for dim, column in dims.items() if dim != "age"]
        series += [STATUS_AS_WRITTEN] * ("m" in dims)
        kinds, ages = sort_ages(table, dims["age"], series, pick.codes.get("age"))
        keys, subtotals = with_age_kinds(keys, kinds)
    if "residence" in dims:
        others, codes = keys.drop(columns="residence"), pick.codes.get("residence", {})
        keys["residence"] = place_keys(table, others, dims["residence"], value, codes)
    for dim in [dim for dim in dims if (keys[dim] == labels.TOTAL).all()]:
        table, keys = table.without(dims.pop(dim)), keys.drop(columns=dim)
    return Margins(table, keys, subtotals), ages


def _by_year(table: Table, dims: dict[str, str], year: int | None) -> tuple[Table, Array]:
    """A period stands at its middle year. A year that is picked is no longer a dim."""
    if "year" not in dims:
        if year is not None:
            raise InputError(f"{table.path}: no column holds years, so {year} cannot be picked.")
        return table, np.ones(len(table), int)
    column = dims["year"]
    table, first, length = read_periods(table, column)
    if year is None:
        if (length > 1).any():
            account(f"{table.path.name}: each period stands at its middle year.")
        return table.with_column(column, (first + length // 2).astype(str)), length
    rows = (first <= year) & (year < first + length)
    if not rows.any():
        known = suggest("", dict.fromkeys(table.text(column)))
        raise InputError(f"{table.path}: no row has the year {year}. {known}")
    del dims["year"]
    if key_of(column) in table.origins:
        account(f"{table.path.name}: only the column of {year} is used.")
        return table.where(rows).without(column), length[rows]
    table = table.leaving_out(~rows, f"they are not of {year}", routine=True)
    return table.without(column), length[rows]
