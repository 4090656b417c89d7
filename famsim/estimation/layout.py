"""A layout maps one survey's columns and codes to what famsim needs."""

import re
from pathlib import Path
from typing import Any

import attrs

from famsim.core.errors import InputError, suggest
from famsim.io.settings import read_toml, structure

RELATIONSHIPS = (
    "head",
    "spouse",
    "unmarried_partner",
    "child",
    "child_in_law",
    "parent",
    "parent_in_law",
    "sibling",
    "sibling_in_law",
    "grandchild",
    "great_grandchild",
    "grandparent",
    "niece_or_nephew",
    "other_relative",
    "non_relative",
    "collective",
    "unknown",
)
# The meanings that each table of codes may give. Residences take any labels.
_MEANINGS: dict[str, tuple[str, ...] | None] = {
    "sex": ("female", "male", "unknown"),
    "marital": ("single", "married", "widowed", "divorced", "separated", "cohabiting", "unknown"),
    "relationship": RELATIONSHIPS,
    "residence": None,
    "collective": ("yes", "no"),
    "cohabiting": ("yes", "no"),
    "pointer": ("none", "unknown"),
    "age": ("unknown",),
    "parity": ("none", "unknown"),
}
_NEED_CODES = ("sex", "marital", "relationship", "residence", "collective", "cohabiting")
_RANGE = re.compile(r"(\d+)-(\d+)")
_WHOLE = re.compile(r"[+-]?\d+([.,]0*)?")


@attrs.frozen
class Columns:
    household: tuple[str, ...]
    age: str
    sex: str
    marital: str
    person: str = ""
    family: str = ""
    """Set where person numbers, and so pointers, start again in each family."""
    weight: str = ""
    relationship: str = ""
    mother: str = ""
    father: str = ""
    partner: tuple[str, ...] = ()
    parity: str = ""
    residence: str = ""
    collective: str = ""
    cohabiting: str = ""

    @property
    def pointers(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.mother, self.father, *self.partner)))

    @property
    def can_link(self) -> bool:
        """Whether they tell who is whose partner and parent."""
        return bool(self.relationship or (self.partner and (self.mother or self.father)))

    @property
    def names(self) -> list[str]:
        values = attrs.astuple(self)
        return [name for v in values for name in ((v,) if isinstance(v, str) else v) if name]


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

    def meaning(self, variable: str, cell: str) -> str | None:
        """What a cell's code stands for, if the layout says."""
        for meaning, codes in self.codes.get(variable, {}).items():
            if any(_matches(str(code), cell) for code in codes):
                return meaning
        return None


def read_layout(path: Path) -> Layout:
    settings = read_toml(path)
    columns = structure(settings.get("columns", {}), Columns, f"{path}, [columns]")
    layout = structure(settings, Layout, str(path))
    if not columns.can_link:
        raise InputError(
            f"{path}, [columns]: name `relationship`, or `partner`, `mother` and `father`."
        )
    if columns.pointers and not columns.person:
        raise InputError(f"{path}, [columns]: pointers need `person`, the number they point to.")
    for name in layout.optional:
        if name not in columns.names:
            raise InputError(
                f"{path}: the optional '{name}' is not in [columns]. {suggest(name, columns.names)}"
            )
    for variable in _NEED_CODES:
        if getattr(columns, variable) and variable not in layout.codes:
            raise InputError(f"{path}: add [codes.{variable}] to say what its codes mean.")
    for variable in layout.codes:
        _check_codes(layout, variable, f"{path}, [codes.{variable}]")
    return layout


def canonical(cell: str) -> str:
    """One spelling for `01`, `1` and `1.0`, and for words in any case."""
    return str(int(re.split("[.,]", cell)[0])) if _WHOLE.fullmatch(cell) else cell.casefold()


def _matches(code: str, cell: str) -> bool:
    cell = canonical(cell)
    if (span := _RANGE.fullmatch(code)) and cell.isdecimal():
        return int(span[1]) <= int(cell) <= int(span[2])
    return canonical(code) == cell


def _check_codes(layout: Layout, variable: str, where: str) -> None:
    if variable not in _MEANINGS:
        raise InputError(f"{where}: there are no such codes. {suggest(variable, _MEANINGS)}")
    table, known = layout.codes[variable], _MEANINGS[variable]
    for meaning, codes in table.items():
        if known is not None and meaning not in known:
            raise InputError(f"{where}: '{meaning}' is unknown. {suggest(meaning, known)}")
        ends = [end for code in codes for end in _ends(str(code))]
        for other in table.keys() - {meaning}:
            for end in ends:
                if any(_matches(str(code), end) for code in table[other]):
                    raise InputError(f"{where}: {end!r} is both '{meaning}' and '{other}'.")


def _ends(code: str) -> tuple[str, ...]:
    span = _RANGE.fullmatch(code)
    return span.groups() if span else (code,)
