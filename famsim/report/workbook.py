"""The tables that Zeng, Vaupel and Wang list under "Output", as one workbook."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.notes import note
from famsim.files.writing import write_files
from famsim.report.notes import notes_of
from famsim.report.optional_charts import PARTNERS_TRAITS
from famsim.report.residences import FEW
from famsim.report.run_report import cautions
from famsim.results.query import query
from famsim.results.statuses import labels_in
from famsim.results.tables import measure_table, summary_table
from famsim.results.traits import traits_of

_MADE_BY, _MOST_ROWS, _SLOW_ROWS = "famsim workbook", 1_048_575, 300_000
_NUCLEAR = ["couple_with_children", "lone_parent"]
# By sheet: what is counted, by which dims, and among whom.
_Sheet: TypeAlias = tuple[str, list[str], dict[str, Any]]
_SHEETS: dict[str, _Sheet] = {
    "Age and sex": ("persons", ["sex", "age"], {}),
    "Children and elderly": ("persons", ["age"], {"ages": [15, 18, 65, 75, 85]}),
    "Marital status": ("persons", ["sex", "age", "m"], {}),
    "Living with parents": ("persons", ["sex", "age", "m", "k"], {}),
    "Parity and children": ("persons", ["sex", "age", "p", "c"], {}),
    "Living arrangements": ("persons", ["sex", "age", "arrangement"], {}),
    "Household types and sizes": ("households", ["type", "size"], {}),
    "One-person households": ("households", ["sex", "age", "m"], {"group": "one_person"}),
    "One-couple, by wife's age": ("households", ["age"], {"group": "one_couple"}),
    "Spouse only, by own age": ("persons", ["sex", "age"], {"arrangement": "with_spouse_only"}),
    "Nuclear households": ("households", ["type", "m", "age", "size"], {"group": _NUCLEAR}),
    "Three-generation households": (
        "households",
        ["type", "m", "age", "size"],
        {"group": "three_generation"},
    ),
    "Children by family": ("children", ["age", "family"], {"ages": 1}),
    "Never-married men": ("never_married_men", ["living_with"], {}),
}
_BY_TRAIT = {
    "persons": ("Persons", "persons", ["sex", "age"]),
    "living_arrangements": ("Arrangements", "persons", ["sex", "age", "arrangement"]),
    "households": ("Households", "households", ["type"]),
}
_LONGEST_TRAIT = 15  # a sheet's name has at most 31 letters
_ALL_MARRIED = "Under m, all the married are together. m_detail tells spouses apart and co-wives."


def write_workbook(
    results: xr.Dataset,
    path: str | PathLike[str],
    *,
    ages: int | list[int] = 5,
    residences: Sequence[str] | None = None,
) -> None:
    """Write the usual tables for the snapshot years as xlsx, each in numbers and percentages.

    Args:
        results: A run, from `Scenario.run` or `open_results`.
        path: The file to write.
        ages: The width of the age groups, or each one's first age.
        residences: Those that have rows beside the total of all; by default every one.
    """
    import xlsxwriter

    path, content = Path(path), io.BytesIO()
    if path.is_file() and not _is_famsims(path):
        raise InputError(f"{path}: it exists and is not famsim's own. Choose another name.")
    held = ["total", *results["residence"].values.tolist()]
    for name in (name for name in residences or () if name not in held):
        raise InputError(f"The run has no residence '{name}'. {suggest(name, held)}")
    tables = dict(_tables(results, ages))
    for name, table in tables.items():
        if residences is not None and "residence" in table:
            tables[name] = table[table["residence"].isin(["total", *residences])]
        if len(tables[name]) > _MOST_ROWS:
            raise InputError(
                f"The sheet '{name}' has too many rows. Take wider `ages`, or fewer residences."
            )
    if (rows := sum(map(len, tables.values()))) > _SLOW_ROWS:
        note(
            f"The workbook has {rows:,} rows, and is slow to write and to open. For fewer, take "
            "wider `ages` or name some `residences` (--select residence=NAME,NAME)."
        )
    # With many regions, rows go to a temporary file as they come, and not into memory.
    is_long = results.sizes["residence"] > FEW
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    options["constant_memory" if is_long else "in_memory"] = True
    with xlsxwriter.Workbook(content, options) as book:
        book.set_properties({"comments": _MADE_BY})
        for name, table in tables.items():
            sheet = _add_sheet(book, name, table)
            if is_long and "residence" in table:
                sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    write_files(path.parent, {path.name: content.getvalue()})


def _add_sheet(book: Any, name: str, table: pd.DataFrame) -> Any:
    sheet, writers = book.add_worksheet(name), []
    sheet.write_row(0, 0, list(table), book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    for at, (_, cells) in enumerate(table.items()):
        is_real = cells.dtype.kind == "f"
        form = "#,##0" if is_real and cells.abs().max() > 1000 else "0.00"
        style = book.add_format({"num_format": form} if is_real else {})
        sheet.set_column(at, at, 120 if name == "About" else 20, style)
        writers.append(sheet.write_number if cells.dtype.kind in "if" else sheet.write_string)
    for row, record in enumerate(zip(*(c.tolist() for _, c in table.items()), strict=True), 1):
        for at, cell in enumerate(record):
            if cell == cell:
                writers[at](row, at, cell)
    return sheet


def _is_famsims(path: Path) -> bool:
    """A spreadsheet that saves the file again renames its application, so edits are safe."""
    try:
        with zipfile.ZipFile(path) as archive:
            core = archive.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return _MADE_BY.encode() in core and b"<cp:lastModifiedBy></cp:lastModifiedBy>" in core


def _views(results: xr.Dataset) -> dict[str, str]:
    """The further ways to tell its statuses, with their sheets' names."""
    statuses = results["m"].values.tolist()
    names = {"m_detail": "Marital status in detail", "m_legal": "Legal marital status"}
    usual = labels_in("m", statuses)
    return {view: name for view, name in names.items() if labels_in(view, statuses) != usual}


def _optional_sheets(results: xr.Dataset) -> dict[str, _Sheet]:
    sheets: dict[str, _Sheet] = {
        name: ("persons", ["sex", "age", view], {}) for view, name in _views(results).items()
    }
    if "skipped_generation_households" in results:
        sheets["Skipped-generation households"] = ("skipped_generation_households", ["type"], {})
    for number, trait in enumerate(traits_of(results), 1):
        label = trait if len(trait) <= _LONGEST_TRAIT else f"trait {number}"
        for count, (title, of, by) in _BY_TRAIT.items():
            if f"{count}_by_{trait}" in results:
                sheets[f"{title} by {label}"] = (of, [*by, trait], {})
    return sheets


def _tables(results: xr.Dataset, ages: int | list[int]) -> Iterator[tuple[str, pd.DataFrame]]:
    about = [
        results.attrs["title"],
        *cautions(results),
        "Each percentage is of its sheet's total for that year and residence.",
        "Rows with nobody are left out.",
        "The residence `total` sums the others. The top age, size, p and c are open.",
        "A household's sex, m and age are its marker's: the woman of a couple, or the lone adult.",
        "m: marital status. k: parents at home. p: children ever born. c: children at home.",
        *([_ALL_MARRIED] if "m_detail" in _views(results) else []),
        *([PARTNERS_TRAITS] if traits_of(results) else []),
        *(f"Note: {text}" for text in notes_of(results)),
    ]
    yield "About", pd.DataFrame({"About": about})
    yield "Summary", summary_table(results)
    if results.sizes["age"] > 65:
        yield "Support ratios", query(results, "support_ratios", total=True)
    years = results["snapshot"].values
    for name, (of, by, options) in (_SHEETS | _optional_sheets(results)).items():
        if of not in ("persons", "households") and not any(str(n).startswith(of) for n in results):
            continue
        options = {"year": years, **({"ages": ages} if "age" in by else {}), **options}
        if name == "Children and elderly":
            options["ages"] = [age for age in options["ages"] if age < results.sizes["age"]]
        table = query(results, of, by, total=True, **options)
        table = table[table[of] > 0]
        whole = table.groupby(["year", "residence"])[of].transform("sum")
        yield name, table.assign(percent=100 * table[of] / whole)
    yield "Assumptions", measure_table(results)
