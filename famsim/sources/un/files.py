"""The UN's tables in a folder: which there are, and which of several alike to use."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import account, note, warn
from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.sources.un import columns
from famsim.sources.un.recognition import MEDIUM, Identity, identify
from famsim.sources.un.sources import Source, heads, may_hold_table

# What each kind of table is called in a message, and a file that holds it.
KINDS = {
    "locations": ("countries' codes", "WPP2024_F01_LOCATIONS.xlsx"),
    "population": (
        "population by age and sex",
        "WPP2024_PopulationBySingleAgeSex_Medium_1950-2023.csv.gz",
    ),
    "net_migration": ("net migration by age", ""),
    "indicators": ("demographic indicators", "WPP2024_Demographic_Indicators_Medium.csv.gz"),
    "death_rates": ("death rates", "WPP2024_Life_Table_Abridged_Medium_1950-2023.csv.gz"),
    "birth_rates": ("fertility by age", "WPP2024_Fertility_by_Age5.csv.gz"),
    "marital": ("marital status", "undesa_pd_2019_wmd_marital_status.xlsx"),
    "households": ("household size and composition", "UNDESA_PD_2026_hh-size-composition.xlsx"),
    "urban": ("the urban share", "WUP2025-F15-National-Definitions_percPop_by_category.xlsx"),
}
_Value = TypeVar("_Value")


class NoTableError(InputError):
    """The folder lacks a table, or a country's rows in it. Nothing in it need be wrong."""


@attrs.frozen(eq=False)
class Found:
    source: Source
    head: Table
    identity: Identity

    def read(self, wanted: Iterable[str]) -> Table:
        """Those of these columns that it has, with each row's place and variant."""
        keys = {key_of(name) for name in (*wanted, *columns.CODE, "Variant")}
        return self.source.read(tuple(name for name in self.head.header if key_of(name) in keys))

    def rows(self, wanted: Iterable[str], codes: Collection[int]) -> Table:
        """`read`, for these countries and the medium variant."""
        table = self.read(wanted)
        table = table.where(np.isin(codes_of(table), list(codes)))
        if "Variant" not in table or not len(table):
            return table
        positions, variants = table.distinct("Variant")
        medium = np.array([key_of(variant) in MEDIUM for variant in variants])
        if len(variants) == 1 and not medium[0] and self.identity.other_variant:
            warn(f"{self.source.name} is of the variant '{variants[0]}', not the medium one.")
            return table
        if not medium.all():
            account(f"{self.source.name}: variants other than the medium one are left out.")
        return table.where(medium[positions])


def codes_of(table: Table) -> Array:
    return table.whole_numbers(table.first_of(*columns.CODE) or columns.CODE[0], blank=True)


def names_of(tables: Iterable[Found]) -> str:
    return ", ".join(each.source.name for each in tables)


class UnFolder:
    """The tables in `path` and in its `un`."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(f"{path}: there is no such folder. Check the path.")
        self.path = path
        self._found: list[Found] = []
        self._unknown: list[str] = []
        self._faults: list[str] = []
        for file in sorted([*path.glob("*"), *path.glob("un/*")]):
            if file.is_file() and may_hold_table(file.name):
                found, unknown, faults = _contents(file, file.stat().st_mtime_ns)
                self._found += found
                self._faults += faults
                self._unknown += unknown

    def report(self) -> None:
        """Name the files that are of no use for any country."""
        for fault in self._faults:
            warn(f"Passed over: {fault}")
        if self._unknown:
            note(f"Passed over, as no table that famsim uses: {', '.join(self._unknown)}.")
        _pass_over({each: each.identity.unusable for each in self._found if each.identity.unusable})

    def series(self, kind: str) -> list[list[Found]]:
        """The sets of tables that may be joined, such as periods or sexes, from best to worst."""
        tables = [t for t in self._found if t.identity.kind == kind and not t.identity.unusable]
        by_rank = defaultdict(list)
        for table in tables:
            # A file that was renamed is taken for the latest revision that has its header.
            alike = (t.identity.revision for t in tables if t.head.header == table.head.header)
            identity = attrs.evolve(table.identity, revision=table.identity.revision or max(alike))
            by_rank[_rank(identity)].append(attrs.evolve(table, identity=identity))
        return [by_rank[rank] for rank in sorted(by_rank)]

    def use(
        self, kind: str, country: str, read: Callable[[list[Found]], _Value | None]
    ) -> tuple[_Value, Identity]:
        """What `read` makes of the best series in which it finds the country. No later is read."""
        series = self.series(kind)
        passed: dict[Found, str] = {}
        for at, tables in enumerate(series):
            if (value := read(tables)) is None:
                passed |= dict.fromkeys(tables, f"it lacks rows for {country}, or one sex")
                continue
            used = tables[0].identity
            for worse in series[at + 1 :]:
                passed |= {each: _drawback(each.identity, used) for each in worse}
            account(f"The table of {KINDS[kind][0]} is {names_of(tables)}.")
            _pass_over(passed)
            return value, used
        raise self.lacking(kind, country)

    def lacking(self, kind: str, country: str) -> NoTableError:
        title, example = KINDS[kind]
        if tables := [each for series in self.series(kind) for each in series]:
            of_sexes = " of both sexes" * (kind in ("population", "death_rates", "marital"))
            return NoTableError(
                f"The UN's table of {title} has no usable rows{of_sexes} for {country} "
                f"({names_of(tables)})."
            )
        near = [
            f"{each.source.name} will not do, as {each.identity.unusable}."
            for each in self._found
            if each.identity.kind == kind
        ]
        advice = [f"Add one, such as {example}."] if example else []
        sentences = [f"There is no table of {title}.", *near, *self._faults, *advice]
        return NoTableError(" ".join(sentences))


@lru_cache(maxsize=512)
def _contents(file: Path, changed: int) -> tuple[list[Found], list[str], list[str]]:
    """A file's known tables, the names of what else it holds, and faults that may hide a table."""
    tops = heads(file)
    tables = {source: head for source, head in tops.items() if isinstance(head, Table)}
    sheets = {key_of(source.sheet): head for source, head in tables.items() if source.sheet}
    found = [
        Found(source, head, identity)
        for source, head in tables.items()
        if (identity := identify(source, head, sheets))
    ]
    faults = [
        str(fault).replace(str(file), source.name if source.sheet else file.name)
        for source, fault in tops.items()
        # A sheet without rows is a page of notes.
        if isinstance(fault, InputError) and not (source.sheet and "has no rows" in str(fault))
    ]
    known = {each.source for each in found}
    members = [source.name for source in tables if source.member and source not in known]
    return found, members if found or faults else [file.name], faults


def _rank(table: Identity) -> tuple[int, ...]:
    return table.other_variant, table.january, -table.revision, not table.update, table.coarse


def _drawback(table: Identity, used: Identity) -> str:
    if table.other_variant > used.other_variant:
        return "it is not of the medium variant"
    if table.january > used.january:
        return "it counts on 1 January, not 1 July"
    if table.revision < used.revision:
        return f"there is the revision of {used.revision}"
    if table.update < used.update:
        return "the UN has updated this country"
    return f"there is a table by single {'years' if table.kind == 'urban' else 'ages'}"


def _pass_over(reasons: dict[Found, str]) -> None:
    for reason in dict.fromkeys(reasons.values()):
        tables = [table for table in reasons if reasons[table] == reason]
        note(f"Passed over, as {reason}: {names_of(tables)}.")
