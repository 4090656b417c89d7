"""Picks one sample from a roster that holds several years, countries or surveys."""

import re
import shlex
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import note, warn
from famsim.core.wording import counted
from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.rosters.codes import Codes, canonical
from famsim.rosters.layout import Layout
from famsim.rosters.pointers import combine
from famsim.rosters.read_weights import persons_in

# Columns that may tell samples apart though the layout does not name them.
_YEAR_NAMES = ("year", "survey year", "census year")
SAMPLE_NAMES = (*_YEAR_NAMES, "sample", "country", "wave", "round")
_MOST_LISTED = 12
_OWN_VALUES = 0.8
# A sample that the publisher has pooled gives each person a small weight.
_HEAVIEST_POOLED = 60


def pick_sample(table: Table, layout: Layout, year: int) -> tuple[Table, int]:
    """The rows of one sample, and the year of its survey. What `where` keeps is never refused."""
    year_column = layout.columns.year
    if year_column in table and layout.year_pattern:
        table, year_column = _with_years(table, year_column, layout.year_pattern)
    for column, cells in layout.where.items():
        table = _keep_cells(table, layout, column, cells, year_column)
    chosen = set(map(key_of, layout.where))
    if year_column in table and key_of(year_column) not in chosen:
        table = _keep_year(table, layout, year_column, year)
    for column in layout.columns.sample:
        if column in table and key_of(column) not in chosen and len(_values(table, column)) > 1:
            raise InputError(f"{table.path}: {_several(table, column, year)}")
    known = chosen | set(map(key_of, layout.columns.without({*layout.columns.household}).names))
    for column in table.header:
        if key_of(column) in set(SAMPLE_NAMES) - known:
            _check_unnamed(table, layout, column, year)
    return table, _survey_year(table, year_column, year)


def _with_years(table: Table, column: str, pattern: str) -> tuple[Table, str]:
    """The table with a column of the years that its identifiers show, and that column's name."""
    positions, cells = table.encoded(column)
    try:
        found = pc.struct_field(pc.extract_regex(cells, pattern), "year")
    except pa.ArrowInvalid as error:
        raise InputError(
            f"The layout's `year_pattern` cannot be used ({error}). Its only group that captures "
            "must be (?P<year>...)."
        ) from None
    years = np.asarray(found.fill_null("").to_numpy(False))[positions]
    return table.with_column(f"{column}_year", years), f"{column}_year"


def _keep_cells(
    table: Table, layout: Layout, column: str, wanted: tuple[Any, ...], year_column: str
) -> Table:
    table.require(column, "Name another in --where, or in the layout's `where`.")
    positions, cells = table.distinct(column)
    labels = [table.label_of(column, cell) for cell in cells]
    spellings = set(map(canonical, (*cells, *labels)))
    codes = []
    for each in map(str, wanted):
        parts = [each] if canonical(each) in spellings else each.split(",")
        codes += [part.strip() for part in parts]
    for code in codes:
        as_range = Codes([(code, True)])
        if canonical(code) not in spellings and not any(map(as_range.get, spellings)):
            raise InputError(
                f"{table.path}: no row has '{code}' in '{column}'. {suggest(code, cells)}"
            )
    listed = Codes((code, True) for code in codes)
    fits = [bool(listed.get(a) or listed.get(b)) for a, b in zip(cells, labels, strict=True)]
    kept = np.array(fits)[positions]
    of_samples = map(key_of, (year_column, *layout.columns.sample, *SAMPLE_NAMES))
    if key_of(column) not in of_samples:
        household = _households(table, layout)
        if parted := len(np.intersect1d(household[kept], household[~kept])):
            warn(
                f"{table.path.name}: {counted(parted, 'household', 'have')} rows that '{column}' "
                "leaves out, and others that it keeps. "
                "Unless those are of another sample, the households are now smaller."
            )
    elif sum(fits) > 1:
        note(f"{table.path.name}: {sum(fits)} values of '{column}' are added together, as asked.")
    return _keep(table, layout, kept, f"'{column}' is not {' or '.join(codes)}")


def _keep_year(table: Table, layout: Layout, column: str, year: int) -> Table:
    years = _values(table, column)
    if len(years) == 1:
        return table
    numbers = sorted(int(each) for each in years if each.isdecimal())
    in_a_row = len(numbers) == len(years) and numbers[-1] - numbers[0] + 1 == len(years)
    if in_a_row and len(years) in layout.pooled_years:
        name, span = table.path.name, f"{numbers[0]}-{numbers[-1]}"
        note(f"{name}: the years {span} are read as one sample that its publisher has pooled.")
        if persons_in(table, layout) > _HEAVIEST_POOLED * len(table):
            warn(
                f"{name}: its weights are as large as a single year's. If it is yearly files put "
                f"together, the base is {len(years)} times too large: pass --where {column}={year}."
            )
        return table
    if year not in numbers:
        raise InputError(
            f"{table.path}: '{column}' holds the years {_listed(years)}, and not {year}. Give one "
            f"of them as --year, or pick one with --where {column}={max(years)}."
        )
    positions, cells = table.distinct(column)
    kept = np.array([canonical(cell) == str(year) for cell in cells])[positions]
    return _keep(table, layout, kept, f"'{column}' is not {year}")


def _keep(table: Table, layout: Layout, kept: Array, reason: str) -> Table:
    if kept.all():
        return table
    persons = persons_in(table, layout, ~kept)
    dropped = int((~kept).sum())
    stand, are = ("stands", "is") if dropped == 1 else ("stand", "are")
    note(
        f"{table.path.name}: {dropped:,} of {len(table):,} rows, which {stand} for "
        f"{counted(persons, 'person')}, {are} left out because {reason}."
    )
    return table.where(kept)


def _check_unnamed(table: Table, layout: Layout, column: str, year: int) -> None:
    """A column that differs within households, such as a country of birth, is not a sample's."""
    values = _values(table, column)
    if len(values) == 1:
        return
    positions, household = table.encoded(column)[0], _households(table, layout)
    is_year = key_of(column) in _YEAR_NAMES
    parts = combine(household, positions).max() + 1
    # Years may share households' numbers, but years of birth part nearly all members.
    if parts > household.max() + 1 and (not is_year or parts > _OWN_VALUES * len(table)):
        return
    all_of_them = shlex.quote(f"{column}={','.join(table.distinct(column)[1])}")
    as_one = f" If they are one sample, pass --where {all_of_them}."
    advice = _several(table, column, year) + as_one * (len(values) <= _MOST_LISTED)
    if is_year and len(values) <= _MOST_LISTED:
        raise InputError(f"{table.path}: {advice}")
    warn(f"{table.path.name}: all rows are added together, but {advice}")


def _survey_year(table: Table, column: str, year: int) -> int:
    years = _values(table, column) if column in table else []
    if len(years) != 1 or not re.fullmatch(r"\d{4}", years[0]):
        return year
    if int(years[0]) != year:
        note(f"{table.path.name} is of {years[0]} by '{column}', but the base is dated {year}.")
    return int(years[0])


def _households(table: Table, layout: Layout) -> Array:
    keys = [table.encoded(name)[0] for name in layout.columns.household]
    return combine(*keys)


def _values(table: Table, column: str) -> list[str]:
    return sorted(set(map(canonical, table.distinct(column)[1])))


def _several(table: Table, column: str, year: int) -> str:
    cells = table.distinct(column)[1]
    example = shlex.quote(f"{column}={year if str(year) in cells else cells[0]}")
    return (
        f"'{column}' shows {len(cells):,} samples: {_listed(cells)}. "
        f"Pick one, as with --where {example}."
    )


def _listed(cells: list[str]) -> str:
    shown = [cell or "(none)" for cell in sorted(cells)[:_MOST_LISTED]]
    return ", ".join(shown) + ", ..." * (len(cells) > _MOST_LISTED)
