"""Reads what is known of small areas, from one table or several, long or wide."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files.arrays import to_array
from famsim.files.headers import UNNAMED, key_of
from famsim.files.labels import MARGINS, SEXES, TOTAL, margin_of
from famsim.files.picking import Pick
from famsim.files.published import Published
from famsim.files.table import Table
from famsim.files.tidy import DIMS, tidied
from famsim.files.units import with_header_units, with_table_unit
from famsim.sources.plain.area_figures import Figures, add_figures
from famsim.sources.plain.area_headings import Heading, Kind, parse_heading

_LABELS = {
    "area": (
        *("area", "area code", "code", "geoid", "id", "area name", "name"),
        *("tract", "ward", "zone", "district", "municipality", "county"),
    ),
    "parent": ("parent", "parent residence", "residence"),
    **{dim: DIMS[dim] for dim in ("year", "sex", "age")},
    "type": ("type", "household type"),
    "size": ("size", "household size"),
    "measure": ("measure", "variable", "indicator"),
}


@attrs.frozen(eq=False)
class AreaTables:
    """What the tables say. A year is None where they give none."""

    parents: dict[str, str] = attrs.field(factory=dict)
    populations: dict[int | None, xr.DataArray] = attrs.field(factory=dict)
    """By year, persons by `residence` (the area), `sex` and `age`, as from `read_array`."""
    figures: Figures = attrs.field(factory=dict)


def read_areas(tables: Iterable[Table]) -> AreaTables:
    found = AreaTables()
    for each in tables:
        table = _labelled(with_header_units(each))
        _add_parents(found.parents, table)
        by_year = defaultdict(list)
        for part, headings in _by_measure(table):
            part = with_table_unit(part, list(headings), numeric=list(headings))
            for year, columns in _add_households(found.figures, part, headings).items():
                for date, rows in _by_year(_of_cells(part, columns), year):
                    by_year[date].append(rows.without("year"))
        for date, parts in by_year.items():
            if date in found.populations:
                of_year = f" of {date}" if date else ""
                raise InputError(f"{table.path}: the population{of_year} is given twice. Keep one.")
            found.populations[date] = _population(_stacked(parts))
    return found


def _labelled(table: Table) -> Table:
    """With its columns of labels under famsim's names, and without a total over areas."""
    for label, spellings in _LABELS.items():
        if table.has_twins(label):
            table.require(label)
        if (column := table.first_of(*spellings)) and column != label:
            table = table.with_column(label, table.text(column)).without(column)
    table.require("area", "Give the areas' names or codes in a column `area`.")
    positions, names = table.distinct("area")
    if "" in names:
        table.refuse(positions == names.index(""), "area", "is no name. Fill it in on every row.")
    is_total = np.array([margin_of(name) == TOTAL for name in names], bool)
    table = table.leaving_out(is_total[positions], "totals over the areas")
    if not len(table):
        raise InputError(f"{table.path}: it has no areas.")
    return table


def _add_parents(parents: dict[str, str], table: Table) -> None:
    if "parent" not in table:
        return
    areas, names = table.text("area"), table.text("parent")
    for area, name in dict.fromkeys(zip(areas, names, strict=True)):
        if name and parents.setdefault(area, name) != name:
            fault = f"is a second parent of '{area}', beside '{parents[area]}'. Give each area one"
            rows = (areas == area) & (names == name)
            table.refuse(rows, "parent", f"{fault}, and a name that no other area has.")


def _by_measure(table: Table) -> Iterator[tuple[Table, dict[str, Heading]]]:
    """The rows of each `measure`, if there is such a column, and what their columns hold."""
    labels = {*_LABELS, f"{UNNAMED}1"}
    columns = [name for name in table.header if key_of(name) not in labels]
    for name in columns:
        if name.startswith(UNNAMED) and name.endswith(")"):
            raise InputError(f"{table.path}: {name} has the name of another. Rename or remove it.")
    positions, measures = table.distinct("measure") if "measure" in table else (None, [""])
    for at, measure in enumerate(measures):
        parsed = {name: parse_heading(f"{measure} {name}") for name in columns}
        headings = {name: heading for name, heading in parsed.items() if heading is not None}
        if measure and not headings:
            _leave_out(table, [measure], "no known measure")
            continue
        _leave_out(table, [name for name in columns if name not in headings], "no known count")
        yield table if positions is None else table.where(positions == at), headings


def _add_households(
    figures: Figures, table: Table, headings: dict[str, Heading]
) -> dict[int | None, dict[str, Heading]]:
    """Gives the other columns, which count persons, by the year in their names."""
    of_persons: dict[int | None, dict[str, Heading]] = defaultdict(dict)
    is_by_kind = ("type" in table or "size" in table) and "age" not in table
    for name, heading in headings.items():
        if heading.figure is not None:
            add_figures(figures, table, name, heading)
        elif is_by_kind and not heading.age and not any(h.figure for h in headings.values()):
            add_figures(figures, table, name, heading._replace(figure=Kind()))
        else:
            of_persons[heading.year][name] = heading
    return of_persons


def _population(table: Table) -> xr.DataArray:
    table.labels("sex", MARGINS | SEXES, "Write female or male.")  # this command has no codes
    tidy = tidied(Published(table, units=dict(table.units)), Pick("population"))
    for dim in ("sex", "age"):
        if dim not in tidy.dims:
            raise InputError(f"{table.path}: its population is not by {dim}. It must be.")
    return to_array(tidy, blank=False, check=_refuse_negatives, counts=True)


def _stacked(parts: list[Table]) -> Table:
    """Tables that `_of_cells` made of the same file, one under another."""
    if len(parts) == 1:
        return parts[0]
    if len({part.unit_of("population") for part in parts}) > 1:
        raise InputError(f"{parts[0].path}: its populations differ in unit. Use one.")
    lines = np.concatenate([part.lines for part in parts])
    table = attrs.evolve(parts[0], lines=lines, origins={})
    for name in table.header:
        table = table.with_column(name, np.concatenate([part.text(name) for part in parts]))
    return table


def _of_cells(table: Table, columns: dict[str, Heading]) -> Table:
    """One row for each area, year, sex and age, from the columns that tell sex and age."""
    spread = [dim for dim in ("sex", "age") if dim not in table]
    cells = {
        name: heading
        for name, heading in columns.items()
        if spread == [dim for dim in ("sex", "age") if getattr(heading, dim)]
    }
    others = [name for name in columns if name not in cells]
    _leave_out(table, others, "no population by both sex and age")
    if not cells:
        return table.where(np.full(len(table), False))
    has_counts = np.any([table.text(name) != "" for name in cells], axis=0)
    kept = {"area", "year", "sex", "age", *map(key_of, cells)}
    table = table.without(*(name for name in table.header if key_of(name) not in kept))
    labels = {dim: [getattr(heading, dim) for heading in cells.values()] for dim in spread}
    return table.where(has_counts).gather_many(labels, {"population": list(cells)})


def _by_year(table: Table, year: int | None) -> Iterator[tuple[int | None, Table]]:
    if len(table) and year is None and "year" in table:
        years = table.whole_numbers("year")
        yield from ((int(each), table.where(years == each)) for each in np.unique(years))
    elif len(table):
        yield year, table


def _refuse_negatives(table: Table, column: str, values: Array) -> None:
    table.amounts(column)


def _leave_out(table: Table, names: list[str], why: str) -> None:
    if names:
        listed = ", ".join(f"'{name}'" for name in names[:8]) + ", ..." * (len(names) > 8)
        note(f"{table.path.name}: {listed} left out: {why}.")
