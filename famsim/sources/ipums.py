"""IPUMS's fixed-width extracts, whose columns a DDI codebook describes."""

import codecs
import gzip
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import account, note
from famsim.core.wording import counted
from famsim.files.decimals import Decimals
from famsim.files.headers import key_of
from famsim.files.table import Table
from famsim.files.text import read_bytes

_RECORD = re.compile(r"[HP]?\d{8}[^,;|\t]*")
_RECORD_TYPE = "RECTYPE"
_CODEBOOK_BYTES = 200 * 2**20


class _Variable(NamedTuple):
    name: str
    start: int
    end: int
    decimals: int
    records: list[str]
    """The types of record that hold it, in a hierarchical file."""


def is_fixed_width(path: Path, columns: Collection[str], ddi: Path | None = None) -> bool:
    """Whether the file begins with a record, and not with a header that names these columns."""
    line = _first_line(path) if path.is_file() else ""  # a pipe can be read only once
    has_header = bool({*map(key_of, re.findall(r"\w+", line))} & {*map(key_of, columns)})
    if has_header and ddi is not None:
        raise InputError(f"{path}: it has a header, and is not fixed-width. Leave out --ddi.")
    has_codebook = ".dat" in path.name.lower() and _beside(path).is_file()
    return not has_header and (ddi is not None or has_codebook or bool(_RECORD.fullmatch(line)))


def refuse_hierarchical(table: Table) -> None:
    """In a delimited extract, the households' records would be counted as persons."""
    if "RECTYPE" in table and {"H", "P"} <= set(table.distinct("RECTYPE")[1]):
        raise InputError(
            f"{table.path}: it has rows for households as well as for persons (RECTYPE H and P). "
            "Order a rectangular extract, or a fixed-width one with its DDI."
        )


def read_fixed_width(path: Path, columns: Collection[str], ddi: Path | None = None) -> Table:
    """A row for each person, with these columns, and the implied decimals put in."""
    is_named, ddi = ddi is not None, ddi or _beside(path)
    if not (is_named or ddi.is_file()):
        raise InputError(
            f"{path}: this is a fixed-width extract, which cannot be read without its codebook. "
            f"Save the extract's DDI from IPUMS beside it as {ddi.name}, or name it with --ddi, "
            "or order the extract again as CSV."
        )
    variables, is_hierarchical = _read_codebook(ddi)
    records = _Records(path, ddi)
    if is_hierarchical:
        persons, households = records.persons_and_households(variables)
    else:
        persons = households = np.arange(len(records.starts))
        records.require_length(persons, max(each.end for each in variables), exactly=True)
    wanted, cells = set(map(key_of, columns)) - {key_of(_RECORD_TYPE)}, {}
    how_many = counted(len(persons), "person record", "were")
    account(f"{path.name}: {how_many} read as {ddi.name} describes.")
    for variable in (each for each in variables if key_of(each.name) in wanted):
        rows = persons if "P" in variable.records else households
        cells[key_of(variable.name)] = records.cells(variable, rows)
        if variable.decimals:
            account(f"{path.name}: '{variable.name}' has {variable.decimals} implied decimals.")
    header = tuple(each.name for each in variables if each.name != _RECORD_TYPE)
    return Table(path, header, records.lines[persons], Decimals(declared="."), cells)


class _Records:
    """The lines of a file that are not empty."""

    def __init__(self, path: Path, ddi: Path) -> None:
        self._path, self._ddi = path, ddi
        raw = read_bytes(path)
        self._bytes = np.frombuffer(raw, np.uint8)[3 * raw.startswith(codecs.BOM_UTF8) :]
        breaks = np.flatnonzero(self._bytes == ord("\n"))
        starts, ends = np.append(0, breaks + 1), np.append(breaks, len(self._bytes))
        filled = np.flatnonzero(ends > starts)
        ends[filled] -= self._bytes[ends[filled] - 1] == ord("\r")
        filled = np.flatnonzero(ends > starts)
        if not len(filled):
            raise InputError(f"{path}: it holds no records.")
        self.starts, self.lines = starts[filled], filled + 1
        self._lengths = ends[filled] - self.starts

    def require_length(self, rows: Array, length: int, exactly: bool = False) -> None:
        wrong = rows[self._lengths[rows] != length if exactly else self._lengths[rows] < length]
        if len(wrong):
            raise InputError(
                f"{self._path}, line {self.lines[wrong[0]]}: it has {self._lengths[wrong[0]]} "
                f"characters, and {self._ddi.name} describes {length}. Use this extract's own "
                "DDI, or download the extract again."
            )

    def persons_and_households(self, variables: list[_Variable]) -> tuple[Array, Array]:
        """The persons' records, and for each the household's record above it."""
        marker = next((each for each in variables if each.name == _RECORD_TYPE), None)
        if marker is None:
            raise InputError(f"{self._ddi}: it lacks {_RECORD_TYPE}. Order a rectangular extract.")
        everything = np.arange(len(self.starts))
        self.require_length(everything, marker.end)
        kinds = self.cells(marker, everything)
        persons, households = (np.flatnonzero(pc.equal(kinds, kind)) for kind in "PH")
        if not (len(persons) and len(households) and households[0] < persons[0]):
            raise InputError(
                f"{self._path}: it does not have households' records (H), each followed by its "
                "persons' (P). Use this extract's own DDI, or order a rectangular extract."
            )
        for kind, rows in (("P", persons), ("H", households)):
            ends = [each.end for each in variables if kind in each.records]
            self.require_length(rows, max(ends, default=0))
        above = np.searchsorted(households, persons) - 1
        if vacant := len(households) - len(np.unique(above)):
            note(f"{self._path.name}: {counted(vacant, 'vacant household', 'are')} left out.")
        if others := len(everything) - len(persons) - len(households):
            how_many = counted(others, "record", "are")
            note(f"{self._path.name}: {how_many} left out, being neither H nor P.")
        return persons, households[above]

    def cells(self, variable: _Variable, rows: Array) -> pa.Array:
        width = variable.end - variable.start
        windows = np.lib.stride_tricks.sliding_window_view(self._bytes, width)
        field = windows[self.starts[rows] + variable.start]
        packed = pa.Array.from_buffers(pa.binary(width), len(rows), [None, pa.py_buffer(field)])
        distinct = pc.dictionary_encode(packed)
        texts = [cell.decode("latin-1").strip() for cell in distinct.dictionary.to_pylist()]
        if variable.decimals:
            texts = [_with_decimals(text, variable.decimals) for text in texts]
        return pa.array(texts, pa.string()).take(distinct.indices)


def _with_decimals(cell: str, decimals: int) -> str:
    if not (found := re.fullmatch(r"(-?)(\d+)", cell)):
        return cell
    digits = found[2].zfill(decimals + 1)
    return f"{found[1]}{digits[:-decimals]}.{digits[-decimals:]}"


def _read_codebook(ddi: Path) -> tuple[list[_Variable], bool]:
    """The variables, and whether households and persons have records of their own."""
    mend = "On the extract's page, save the link 'DDI' itself, and not the page that it opens."
    try:
        root = ElementTree.fromstring(read_bytes(ddi, _CODEBOOK_BYTES))
    except (ElementTree.ParseError, LookupError) as error:
        raise InputError(f"{ddi}: this is not a DDI codebook ({error}). {mend}") from None
    variables = [_variable(ddi, element) for element in root.iterfind(".//{*}dataDscr/{*}var")]
    if not variables:
        raise InputError(f"{ddi}: it describes no variables, so it is not a DDI codebook. {mend}")
    return variables, root.find(".//{*}fileStrc[@type='hierarchical']") is not None


def _variable(ddi: Path, element: ElementTree.Element) -> _Variable:
    name, location = element.get("name") or element.get("ID", ""), element.find("{*}location")
    place = {} if location is None else location.attrib
    try:
        start = int(place["StartPos"]) - 1
        end = int(place["EndPos"]) if "EndPos" in place else start + int(place["width"])
        decimals = int(element.get("dcml") or 0)
    except (KeyError, ValueError):
        start = end = decimals = 0
    if not (0 <= start < end and 0 <= decimals <= 30):
        raise InputError(f"{ddi}: it does not say where '{name}' is. Download the DDI again.")
    return _Variable(name, start, end, decimals, element.get("rectype", "P").split())


def _beside(path: Path) -> Path:
    stem = re.sub(r"(\.dat|\.txt)?(\.gz)?$", "", path.name, flags=re.IGNORECASE)
    return path.with_name(f"{stem}.xml")


def _first_line(path: Path) -> str:
    """Empty if the file cannot be read, which the reader will then say."""
    try:
        with path.open("rb") as file:
            is_zipped = file.peek(2).startswith(b"\x1f\x8b")
            line = (gzip.GzipFile(fileobj=file) if is_zipped else file).readline(2**16)
    except (OSError, EOFError, zlib.error):
        return ""
    return line.removeprefix(codecs.BOM_UTF8).decode("latin-1").strip()
