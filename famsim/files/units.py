"""The units that a header, a title or a column of units states."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import attrs

from famsim.core.errors import InputError
from famsim.core.notes import account, note, warn
from famsim.files.headers import key_of
from famsim.files.sheets import rows_in_words
from famsim.files.table import Table

UNITS = {
    "persons": 1.0,
    "per person": 1.0,
    "percent": 1e-2,
    "per 1000": 1e-3,
    "per 10000": 1e-4,
    "per 100000": 1e-5,
    "per million": 1e-6,
    "thousands": 1e3,
    "ten thousands": 1e4,
    "millions": 1e6,
}
_GAP = "[ ,.'\u00a0\u202f]?"
_PER = r"(?:\b(?:per|pour|por|je|на) ?|/ ?)"
# A number before the word makes it a quantity, as in `10 per cent sample` or `2.3 million`.
_NO_NUMBER = r"(?<!\d)(?<!\d )(?<!one )"
_PHRASES = {
    "per 100000": rf"{_PER}(?:100{_GAP}000|100k|(?:a |one )?hundred thousand)(?![ ,.]?\d)|十万分之",
    "per 10000": rf"{_PER}(?:10{_GAP}000|ten thousand)(?![ ,.]?\d)",
    "per million": rf"{_PER}(?:1{_GAP}000{_GAP}000|(?:a |one )?million)",
    "per 1000": rf"{_PER}(?:1{_GAP}000|(?:a |one )?thousand|mille?|1k)(?![ ,.]?\d|[a-z])|\u2030"
    rf"|\b1{_GAP}000 ?[x*]? ?(?=n?[mq]x\b)|(?<=[mq]x) ?[x*\u00d7] ?1{_GAP}000\b",
    "percent": rf"{_NO_NUMBER}(?:%|\bper ?cent(?:age)?s?\b|\bpct\b)"
    rf"|{_PER}(?:100|hundred)(?![ ,.]?\d)",
    "ten thousands": r"\b(?:tens of|ten) thousands?\b|万人|[(\uff08]万[)\uff09]",
    "millions": rf"{_NO_NUMBER}\b(?:millions?|mio)\b",
    "thousands": rf"{_NO_NUMBER}\b(?:thousands?|ths|miles de \w+|milliers|tsd|тыс)\b|千人|천 ?명"
    rf"|(?<![\d,.])['\u2019]000s?\b|(?<=\()(?:in )?(?:1{_GAP})?000'?s?(?=\)| persons)"
    rf"|\bin 1{_GAP}000s?\b|\b1{_GAP}000s\b",
}
_PATTERNS = {unit: re.compile(phrase) for unit, phrase in _PHRASES.items()}
# Eurostat's codes for units.
_CODES = {"ths": "thousands", "ths per": "thousands", "pc": "percent", "p thab": "per 1000"}
_UNIT_LINE = re.compile(
    r"\b(?:units?|figures|numbers|values|rates) ?(?::|(?:in|are|per)\b)|单位", re.I
)


def stated_units(text: str) -> list[str]:
    """The units that it names. Each phrase counts once, so `per thousand` is not `thousands`."""
    text, found = key_of(text), []
    for unit, pattern in _PATTERNS.items():
        text, times = pattern.subn(" ", text)
        found += [unit] * bool(times)
    return found


def bare_name(name: str) -> str:
    """A column's name without its unit: `deaths` for `Deaths (in thousands)`."""
    text = key_of(name)
    for pattern in _PATTERNS.values():
        if found := pattern.search(text):
            before, after = text[: found.start()], text[found.end() :]
            is_enclosed = re.search(r"[(\[\uff08][^)\]]*$", before)
            rest = re.sub(r"^[^)\]\uff09]*[)\]\uff09]", "", after) if is_enclosed else ""
            before = before[: is_enclosed.start()] if is_enclosed else before
            bare = re.sub(r"(?:\bin\b|[,:])\s*$", "", before).strip()
            return " ".join(f"{bare} {rest if bare or is_enclosed else after}".split())
    return text


def unit_name(factor: float) -> str:
    return next((name for name, each in UNITS.items() if each == factor), f"units of {factor:g}")


def with_header_units(table: Table, known: Mapping[str, float] | None = None) -> Table:
    """Each column that states a unit gets it, and is also known by its name without it."""
    units, bare_names = dict(known or {}), {}
    for name in table.header:
        stated = stated_units(name)
        if len(stated) == 1 and name in table:
            units[key_of(name)] = UNITS[stated[0]]
            bare_names[key_of(name)] = bare_name(name)
        elif stated and name in table:
            warn(f"{table.path.name}: '{name}' names several units, so none is applied.")
    times = Counter(bare_names.values())
    aliases = {bare: key for key, bare in bare_names.items() if bare and times[bare] == 1}
    return attrs.evolve(table, units=units, aliases=aliases)


def with_table_unit(
    table: Table, values: list[str], declared: str | None = None, numeric: Collection[str] = ()
) -> Table:
    """Apply the unit that the user declares, or else one that the whole table states.

    `values` are the columns to be read. A title's unit may mean any of the `numeric` ones.
    """
    name = table.path.name
    if declared is not None:
        for column in values:
            if (own := table.units.get(table.key(column), UNITS[declared])) != UNITS[declared]:
                note(
                    f"{name}: '{column}' is read as {declared}, as asked, not as {unit_name(own)}."
                )
        return attrs.evolve(table, units={"": UNITS[declared]})
    if not values or any(table.key(column) in table.units for column in values):
        return table
    by_row = _in_column_of_units(table)
    stated = by_row or stated_units(_words_around(table))
    if len(stated) == len(values) == 1 and (by_row or len(numeric) <= 1):
        return attrs.evolve(table, units={**table.units, table.key(values[0]): UNITS[stated[0]]})
    if stated:
        warn(
            f"{name}: it speaks of '{' and '.join(stated)}' without saying for which column, so no "
            "unit is applied. If one is meant, put it in that column's header."
        )
    return table


def with_stated_unit(table: Table, column: str) -> Table:
    """For a table with one column of values: the unit that its header or its title states."""
    table = with_table_unit(with_header_units(table), [column])
    account_for_unit(table, column)
    return table


def account_for_unit(table: Table, column: str) -> None:
    if (unit := table.unit_of(column)) != 1:
        account(f"{table.path.name}: '{column}' is read as {unit_name(unit)}.")


def _words_around(table: Table) -> str:
    footnotes = (rows_in_words([row]) for row in table.frame.left_out.get("footnotes", ()))
    return " ".join([table.title, *filter(_UNIT_LINE.match, footnotes)])


def _in_column_of_units(table: Table) -> list[str]:
    column = table.first_of("unit", "units", "unit of measure", "unit_measure")
    if column is None:
        return []
    cells = table.distinct(column)[1]
    stated = {tuple(stated_units(_CODES.get(key_of(cell), cell))) for cell in cells}
    if len(stated) > 1:
        raise InputError(
            f"{table.path}: its rows differ in '{column}': {', '.join(cells)}. Pick one by `where`."
        )
    return list(stated.pop())
