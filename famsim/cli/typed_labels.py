"""Reads labels as typed after `--where` and `--select`, where a label can hold a comma."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from famsim.core.errors import InputError
from famsim.core.notes import note

_RANGE = re.compile(r"(\d+)\s*(?:\+|[-\u2013]\s*(\d*))")


def typed_label(text: str, labels: Sequence[Any]) -> Any:
    """The label that the text names, or else the text, for the caller to refuse."""
    # A label copied from famsim's CSV may be in quotes, or have an apostrophe before it.
    unquoted = text[1:-1].replace('""', '"') if text[:1] == text[-1:] == '"' else text
    for spelling in (text, unquoted, unquoted.removeprefix("'")):
        exact = [label for label in labels if str(label) == spelling]
        alike = exact or [label for label in labels if _plain(label) == _plain(spelling)]
        if len(alike) == 1:
            return alike[0]
    return unquoted


def typed_labels(text: str, labels: Sequence[Any]) -> list[Any] | slice:
    """A list that commas divide. Among numbers, it can have ranges such as 15-49 and 65+."""
    if all(isinstance(label, int) for label in labels):
        return _numbers(text, labels)
    if (whole := typed_label(text, labels)) in labels and not text.startswith('"'):
        parts = [typed_label(part.strip(), labels) for part in text.split(",")]
        if len(parts) > 1 and all(part in labels for part in parts):
            apart = ",".join(f'"{part}"' for part in parts)
            note(f"'{text}' is taken as one label. For several, put each in quotes: {apart}")
        return [whole]
    if text.startswith('"') or re.search(r',\s*"', text):
        cells = next(csv.reader([text.replace("\n", " ")], skipinitialspace=True))
        return [whole] if whole in labels else [typed_label(c.strip(), labels) for c in cells]
    readings = _readings(text.split(","), labels)
    if len(readings) > 1:
        quoted = (",".join(f'"{label}"' for label in reading) for reading in readings[:2])
        raise InputError(f"'{text}' can be read in two ways. Write {' or '.join(quoted)}.")
    return readings[0] if readings else _unknown(text, labels)


def _plain(label: object) -> str:
    """Spaces, curled apostrophes and the way that an accent is stored do not tell labels apart."""
    text = unicodedata.normalize("NFC", str(label)).replace("\u2019", "'")
    return re.sub(r"\s*,\s*", ",", " ".join(text.split()))


def _readings(pieces: list[str], labels: Sequence[Any]) -> list[list[Any]]:
    """Up to two ways of joining the pieces into labels."""
    longest = 1 + max(str(label).count(",") for label in labels)
    upto: list[list[list[Any]]] = [[[]]]
    for end in range(1, len(pieces) + 1):
        found = []
        for start in range(max(end - longest, 0), end):
            label = typed_label(",".join(pieces[start:end]).strip(), labels)
            if label in labels:
                found += [[*before, label] for before in upto[start]]
        upto.append(found[:2])
    return upto[-1]


def _unknown(text: str, labels: Sequence[Any]) -> list[Any]:
    """What to refuse: the pieces if some are labels, or else the whole as one misspelt label."""
    pieces = [typed_label(piece.strip(), labels) for piece in text.split(",")]
    return pieces if any(piece in labels for piece in pieces) else [text]


def _numbers(text: str, labels: Sequence[int]) -> list[Any] | slice:
    parts = [part.strip() for part in text.split(",")]
    found: list[Any] = []
    for part in parts:
        if not (ends := _RANGE.fullmatch(part)):
            found.append(int(part) if part.isdecimal() else part)
            continue
        low, high = int(ends[1]), int(ends[2]) if ends[2] else None
        if len(parts) == 1:
            return slice(low, high)
        inside = [label for label in labels if low <= label and (high is None or label <= high)]
        found += inside or [part]
    return found
