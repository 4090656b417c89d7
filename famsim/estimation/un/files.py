"""Finds the UN's tables in a folder, by the words in their names."""

import re
from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from famsim.core.errors import InputError
from famsim.io.table import Table
from famsim.io.tables import read_table

# What each table is called in a message, and in the names of its files.
_TABLES = {
    "locations": ("countries' codes", "locations"),
    "population": ("population by age and sex", "population_?(1july|by)"),
    "net_migration": ("net migration by age", "net_migration"),
    "indicators": ("demographic indicators", "indicators"),
    "death_rates": ("death rates", "death_rates|life_table|mx[fm][15]"),
    "birth_rates": ("fertility by age", "fertility"),
    "marital": ("marital status", "marital_status"),
    "households": ("household size and composition", "(household|hh)[-_]size"),
    "urban": ("the urban share", "wup"),
}
_SUFFIXES = {".csv", ".gz", ".txt", ".tsv", ".xls", ".xlsx", ".parquet"}


def find_tables(folder: Path, name: str, columns: Collection[str] = ()) -> list[Table]:
    """Those in `folder` or its `un`. The UN splits some by period or by sex."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Check the path.")
    paths = [
        path
        for path in sorted([*folder.glob("*"), *folder.glob("un/*")])
        if path.suffix in _SUFFIXES and re.search(_TABLES[name][1], path.name.casefold())
    ]
    return [_read(path, path.stat().st_mtime_ns, tuple(columns)) for path in paths]


def lacking(folder: Path, name: str, country: str) -> InputError:
    title, words = _TABLES[name]
    if find_tables(folder, name):
        return InputError(f"The UN's table of {title} has no usable rows for {country}.")
    return InputError(f"{folder}: there is no table of {title}, whose name would match '{words}'.")


@lru_cache(maxsize=16)
def _read(path: Path, changed: int, columns: tuple[str, ...]) -> Table:
    return read_table(path, columns)
