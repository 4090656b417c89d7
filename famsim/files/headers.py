"""The names of a table's columns, from a header of one row or of several."""

import re
import unicodedata
from collections import Counter
from itertools import pairwise, zip_longest

from famsim.files.numbers import is_number

UNNAMED = "column "
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


def key_of(name: str) -> str:
    """One spelling for a column's name in any case, and with any spacing."""
    # A life table's person-years differ from its survivors by their case alone.
    if name.strip() in ("Lx", "L(x)"):
        return "nlx"
    name = unicodedata.normalize("NFKC", name)  # full-width letters, as East Asian files have
    return " ".join(name.casefold().replace("_", " ").split())


def distinct_names(header: list[str]) -> list[str]:
    """A column without a name, or with another's, is known by its number."""
    times = Counter(map(key_of, header))
    return [
        name if name and times[key_of(name)] == 1 else f"{UNNAMED}{at}" + f" ({name})" * bool(name)
        for at, name in enumerate(header, 1)
    ]


def name_as_written(name: str) -> str:
    """The reverse of `distinct_names`."""
    found = re.fullmatch(rf"{UNNAMED}\d+(?: \((.*)\))?", name)
    return name if found is None else found[1] or ""


def stack(rows: list[list[str]]) -> list[tuple[str, ...]]:
    """Each column's cells from the top down. A merged cell stands over the blanks to its right."""
    columns = [
        [" ".join(cell.split()) for cell in each] for each in zip_longest(*rows, fillvalue="")
    ]
    for left, cells in pairwise(columns):
        for level in range(len(rows) - 1):
            both_go_on = any(cells[level + 1 :]) and any(left[level + 1 :])
            if not cells[level] and both_go_on and cells[:level] == left[:level]:
                cells[level] = left[level]
    return [tuple(dict.fromkeys(filter(None, cells))) for cells in columns]


def continues_header(upper: list[str], lower: list[str]) -> bool:
    """Whether `lower` is more of the header: labels alone, under merged or repeated cells."""
    above, below = _trimmed(upper, lower)
    labels = [cell for cell in below if cell]
    if not labels or any(is_number(cell) and not _YEAR.fullmatch(cell) for cell in labels):
        return False
    pairs = [(top, low) for top, low in zip(above, below, strict=True) if top or low]
    if pairs[0][0] and pairs[0][1] not in ("", pairs[0][0]):
        return False
    named = [top for top, _ in pairs if top]
    is_merged = any(not top for top, _ in pairs[1:]) or len(set(named)) < len(named)
    are_units = not pairs[0][1] and all(re.fullmatch(r"[(\[].*[)\]]|%", cell) for cell in labels)
    return is_merged or are_units


def heads_columns(upper: list[str], names: list[str]) -> bool:
    """Whether the row above a header is part of it, and not a title."""
    above, below = _trimmed(upper, names)
    stub = next((at for at, name in enumerate(below) if name), 0)
    over_values = [cell for cell in above[stub + 1 :] if cell]
    named = [key_of(name) for name in below if name]
    if not over_values:
        return False
    if len(set(named)) < len(named):
        return True
    # `Age` beside a merged `Population`, or one year alone above the sexes.
    names_the_stub = any(above[:stub])
    return names_the_stub or (not above[stub] and all(map(_YEAR.fullmatch, over_values)))


def _trimmed(*rows: list[str]) -> list[list[str]]:
    """The rows without spaces around their cells, and of one length."""
    width = max(map(len, rows))
    return [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]
