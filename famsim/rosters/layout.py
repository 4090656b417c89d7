"""A layout maps one survey's columns and codes to what famsim needs."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import attrs

from famsim.core.errors import InputError, suggest
from famsim.core.notes import account, note
from famsim.files.settings import read_toml, structure
from famsim.rosters.codes import Codes, by_meaning
from famsim.rosters.columns import HIGHEST, MEANINGS, Columns
from famsim.rosters.part_layout import PartLayout, check_parts
from famsim.rosters.trait_layout import TraitLayout, check_trait

_NEED_CODES = ("sex", "marital", "relationship", "residence", "collective", "cohabiting", "legal")


@attrs.frozen
class Variant:
    """What is otherwise in the files that have a certain column."""

    columns: dict[str, Any] = attrs.field(factory=dict)
    codes: dict[str, dict[str, tuple[Any, ...]]] = attrs.field(factory=dict)
    recodes: dict[str, dict[str, int]] = attrs.field(factory=dict)
    pooled_years: tuple[int, ...] = ()


@attrs.frozen
class Layout:
    columns: Columns
    codes: dict[str, dict[str, tuple[Any, ...]]]
    description: str = ""
    source: str = ""
    optional: tuple[str, ...] = ()
    """Columns that a file may lack."""
    top_age: int | None = None
    """The age that stands for itself and all above."""
    known_broken_pointers: tuple[tuple[Any, ...], ...] = ()
    """Persons, by their identifying columns, whose pointer to nobody is the publisher's."""
    checked: str = ""
    """Which codes were compared with which codebook."""
    unchecked: str = ""
    """Which were not."""
    recodes: dict[str, dict[str, int]] = attrs.field(factory=dict)
    """For `age` and `parity`: the number that a code stands for."""
    parity_offset: int = 0
    """The code for no children, where the codes count on from it."""
    marital_from_age: int = 0
    """The survey does not ask the status of those who are younger, and they are single."""
    lower_top_ages: tuple[int, ...] = ()
    """Top codes of some releases. One is the top age of a file whose ages end at it."""
    reference_month: int = 6
    """Ages from dates of birth are those at the end of this month."""
    weight_scale: float | None = None
    second_heads: Literal["check", "same_household", "new_household"] = "check"
    where: dict[str, tuple[Any, ...]] = attrs.field(factory=dict)
    """Keep the rows that have one of these cells in each of these columns."""
    year_pattern: str = ""
    """A regular expression whose group `year` finds the year in the cells of `columns.year`."""
    pooled_years: tuple[int, ...] = ()
    """So many years in a row are one sample, whose weights the publisher has shared out."""
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    if_column: dict[str, Variant] = attrs.field(factory=dict)
    traits: dict[str, TraitLayout] = attrs.field(factory=dict, kw_only=True)
    parts: dict[str, PartLayout] = attrs.field(factory=dict, kw_only=True)
    """The parts of the residence, in place of `columns.residence`."""
    path: Path | None = attrs.field(default=None, eq=False)
    """The file that it came from."""
    places: dict[str, str] = attrs.field(factory=dict, eq=False)
    """The full names of the tables that came from `if_column`."""
    is_offered: bool = attrs.field(default=False, eq=False)
    """Whether famsim or a plugin offers it by name, so that the user did not write it."""

    def say_if_unchecked(self) -> None:
        """Users know how far to trust their own layouts, but must be told of another's."""
        name = f"The layout {self.path.name}" if self.path else "The layout"
        if self.unchecked:
            note(f"{name} has parts that were not checked against a codebook: {self.unchecked}")
        elif self.is_offered and not self.checked:
            account(f"{name} is unchecked: no key `checked` names a codebook for its codes.")

    def meaning(self, variable: str, cell: str) -> str | None:
        """What a cell's code stands for, if the layout says."""
        return self._codes[variable].get(cell) if variable in self.codes else None

    def recoded(self, variable: str, cell: str) -> int | None:
        """The number that a cell's code stands for, if the layout says."""
        return self._recodes[variable].get(cell) if variable in self.recodes else None

    def place(self, table: str) -> str:
        """Where a user finds a table such as `codes.sex`."""
        name = f"[{self.places.get(table, table)}]"
        if self.path is None:
            return f"the layout's {name}"
        is_bundled = self.path.parent == Path(__file__).parent / "layouts"
        return f"{name} in {'a copy of ' * is_bundled}{self.path}"

    @property
    def purpose(self) -> str:
        """A sentence for the user who may have chosen the wrong layout."""
        return f" The layout is for: {self.description.rstrip('.')}." if self.description else ""

    @property
    def names(self) -> list[str]:
        """Every column that it may read."""
        varied = (self.varied(column).columns.names for column in self.if_column)
        of_parts = [part.column for part in self.parts.values()]
        further = (*varied, of_parts, *(trait.names for trait in self.traits.values()))
        return [*self.columns.names, *self.if_column, *(n for each in further for n in each)]

    def with_only(self, traits: Sequence[str]) -> Self:
        """The same layout, with these of its traits and no others."""
        for name in traits:
            if name not in self.traits:
                mend = f"{suggest(name, self.traits)} " if self.traits else ""
                raise InputError(
                    f"The layout has no trait '{name}'. {mend}To add it, write "
                    f"{self.place(f'traits.{name}')}."
                )
        return attrs.evolve(self, traits={name: self.traits[name] for name in traits})

    def fitted(self, has: Callable[[str], bool]) -> Self:
        """The layout of a file that `has` certain columns. A later variant wins."""
        fitted = self
        for column in filter(has, self.if_column):
            fitted = fitted.varied(column)
        return fitted

    def varied(self, column: str) -> Self:
        """The layout of a file with this column of `if_column`."""
        variant, prefix = self.if_column[column], f"if_column.{column}"
        columns = attrs.asdict(self.columns) | variant.columns
        tables = [f"codes.{name}" for name in variant.codes]
        tables += [f"recodes.{name}" for name in variant.recodes]
        return attrs.evolve(
            self,
            columns=structure(columns, Columns, f"{self.path}, [{prefix}.columns]"),
            codes=self.codes | variant.codes,
            recodes=self.recodes | variant.recodes,
            pooled_years=variant.pooled_years or self.pooled_years,
            places=self.places | {table: f"{prefix}.{table}" for table in tables},
        )

    @cached_property
    def _codes(self) -> dict[str, Codes[str]]:
        return {variable: by_meaning(table) for variable, table in self.codes.items()}

    @cached_property
    def _recodes(self) -> dict[str, Codes[int]]:
        return {variable: Codes(table.items()) for variable, table in self.recodes.items()}


def read_layout(path: Path, is_offered: bool = False) -> Layout:
    settings = read_toml(path)
    for key in settings.keys() & {"path", "places", "is_offered"}:
        raise InputError(f"{path}: there is no setting '{key}'. Remove it.")
    structure(settings.get("columns", {}), Columns, f"{path}, [columns]")
    if isinstance(traits := settings.get("traits"), dict):
        for name, trait in traits.items():
            check_trait(name, trait, f"{path}, [traits.{name}]")
    layout = attrs.evolve(structure(settings, Layout, str(path)), path=path, is_offered=is_offered)
    for each in (layout, *map(layout.varied, layout.if_column)):
        _check_columns(each)
        check_parts(each.parts, bool(each.columns.residence), str(path))
        for variable in each.codes:
            _check_codes(each, variable)
        for variable in each.recodes:
            _check_recodes(each, variable)
    names = layout.names
    for name in layout.optional:
        if name not in names:
            raise InputError(
                f"{path}: the optional '{name}' is not in [columns]. {suggest(name, names)}"
            )
    if not 1 <= layout.reference_month <= 12:
        raise InputError(f"{path}: `reference_month` must be from 1 to 12.")
    return layout


def _check_columns(layout: Layout) -> None:
    columns, where = layout.columns, f"{layout.path}, [columns]"
    if not (columns.age or columns.birth_year):
        raise InputError(f"{where}: name `age`, or `birth_year`.")
    if not columns.can_link:
        raise InputError(f"{where}: name `relationship`, or `partner`, `mother` and `father`.")
    if columns.pointers and not columns.person:
        raise InputError(f"{where}: pointers need `person`, the number they point to.")
    needed = [variable for variable in _NEED_CODES if getattr(columns, variable)]
    needed += ["flag"] * bool(columns.mother_flag or columns.father_flag or columns.partner_flag)
    for variable in needed:
        if variable not in layout.codes:
            raise InputError(f"{layout.path}: add [codes.{variable}] to say what its codes mean.")


def _check_codes(layout: Layout, variable: str) -> None:
    where = _where(layout, f"codes.{variable}")
    if variable not in MEANINGS:
        raise InputError(f"{where}: there are no such codes. {suggest(variable, MEANINGS)}")
    known = MEANINGS[variable]
    for meaning in layout.codes[variable]:
        if known is not None and meaning not in known:
            mend = suggest(meaning, known)
            if variable in HIGHEST:
                mend += f" A code that stands for a number belongs in [recodes.{variable}]."
            raise InputError(f"{where}: '{meaning}' is unknown. {mend}")
    try:
        by_meaning(layout.codes[variable])
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _check_recodes(layout: Layout, variable: str) -> None:
    where = _where(layout, f"recodes.{variable}")
    if variable not in HIGHEST:
        raise InputError(f"{where}: there are no such recodes. {suggest(variable, HIGHEST)}")
    try:
        Codes(layout.recodes[variable].items())
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    for code, number in layout.recodes[variable].items():
        if not 0 <= number <= HIGHEST[variable]:
            raise InputError(
                f"{where}: '{code}' must become a number from 0 to {HIGHEST[variable]}, not "
                f"{number}. The file's code goes on the left."
            )
        if meaning := layout.meaning(variable, code):
            raise InputError(
                f"{where}: '{code}' is also '{meaning}' in [codes.{variable}]. Remove it there."
            )


def _where(layout: Layout, table: str) -> str:
    return f"{layout.path}, [{layout.places.get(table, table)}]"
