"""Opens the tables in a file: first only their heads, and whole when one is needed."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO

import attrs

from famsim.core.errors import InputError
from famsim.core.notes import Heard, listening
from famsim.files.binary_tables import check_size
from famsim.files.delimited import read_delimited
from famsim.files.reading import account_for, read_table
from famsim.files.table import Table
from famsim.files.workbooks import read_workbook
from famsim.sources.un.columns import TELLING

_HEAD_BYTES, _SHEET_HEAD_BYTES = 2**16, 2**18
_ZIP, _OLD_WORKBOOK, _GZIP, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1"
_NO_TABLES = {".md", ".pdf", ".toml", ".nc", ".py", ".r", ".ipynb", ".html", ".json", ".sh", ".png"}
_END_OF_ROW = re.compile(rb"</(\w+:|)row>")


@attrs.frozen
class Source:
    """One table: a file, a sheet of a workbook, or a member of an archive."""

    file: Path
    changed: int
    sheet: str | None = None
    member: str | None = None

    @property
    def path(self) -> Path:
        return self.file / self.member if self.member else self.file

    @property
    def name(self) -> str:
        inside = self.sheet or self.member
        return f"{self.file.name} ({inside})" if inside else self.file.name

    def read(self, columns: tuple[str, ...]) -> Table:
        table, heard = _whole(self, columns)
        heard.repeat()
        return table


def heads(file: Path) -> dict[Source, Table | InputError]:
    """The first rows of each table in a file, or why they cannot be read."""
    whole = Source(file, file.stat().st_mtime_ns)
    found: dict[Source, Table | InputError] = {}

    @contextmanager
    def keeping_fault(source: Source) -> Iterator[None]:
        try:
            with _opening(source.path), listening(quietly=True):
                yield
        except InputError as error:
            found[source] = error

    with keeping_fault(whole), file.open("rb") as stream:
        mark = stream.peek(4)
        members = zipfile.ZipFile(file).namelist() if mark.startswith(_ZIP) else []
        if mark.startswith(_OLD_WORKBOOK) or {"[Content_Types].xml", "mimetype"} & set(members):
            raw = _shortened(file) if members else stream.read()
            for sheet in _sheet_names(file, raw):
                with keeping_fault(source := attrs.evolve(whole, sheet=sheet)):
                    found[source] = read_workbook(file, raw, TELLING, sheet)
        elif members:
            for member in filter(may_hold_table, members):
                source = attrs.evolve(whole, member=member)
                with keeping_fault(source), zipfile.ZipFile(file) as archive:
                    found[source] = _text_head(source.path, archive.open(member))
        elif mark.startswith(_PARQUET):
            found[whole] = read_table(file, TELLING)
        else:
            text = gzip.GzipFile(fileobj=stream) if mark.startswith(_GZIP) else stream
            found[whole] = _text_head(file, text)
    return found


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: it cannot be read ({error}). Download it again.") from None


def may_hold_table(name: str) -> bool:
    """Not a folder, a document, a hidden file, or the lock of an open workbook."""
    hidden = Path(name).name.startswith((".", "~$"))
    return not (hidden or name.endswith("/") or Path(name).suffix.casefold() in _NO_TABLES)


def _text_head(path: Path, stream: IO[bytes] | gzip.GzipFile) -> Table:
    head = stream.read(_HEAD_BYTES)
    if stream.read(1):
        lines = head.splitlines(keepends=True)[:-1]
        while b"".join(lines).count(b'"') % 2 and len(lines) > 2:  # cut inside a quoted cell
            lines.pop()
        head = b"".join(lines).rstrip(b"\r\n")
        if b"\0" in head:  # UTF-16, whose characters must stay whole
            head = head[: len(head) // 2 * 2]
    return read_delimited(path, head, TELLING)


def _shortened(workbook: Path) -> bytes:
    """A copy with the first rows of each sheet, since a sheet can only be parsed whole."""
    copy = io.BytesIO()
    with zipfile.ZipFile(workbook) as parts, zipfile.ZipFile(copy, "w") as shortened:
        for part in parts.infolist():
            is_sheet = re.fullmatch(r"xl/worksheets/[^/]+\.xml", part.filename)
            if not is_sheet:
                check_size(workbook, part.file_size)
            content = parts.open(part).read(_SHEET_HEAD_BYTES if is_sheet else -1)
            if len(content) < part.file_size and (ends := list(_END_OF_ROW.finditer(content))):
                prefix = ends[-1][1]
                closing = b"</%bsheetData></%bworksheet>" % (prefix, prefix)
                content = content[: ends[-1].end()] + closing
            shortened.writestr(part.filename, content)
    return copy.getvalue()


def _sheet_names(path: Path, raw: bytes) -> list[str]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(raw)).sheet_names
    except CalamineError as error:
        raise InputError(f"{path}: this is not a workbook that can be read ({error}).") from None


@lru_cache(maxsize=32)
def _whole(source: Source, columns: tuple[str, ...]) -> tuple[Table, Heard]:
    with listening(quietly=True) as heard:
        if source.member is None:
            return read_table(source.file, columns, source.sheet), heard
        with _opening(source.path), zipfile.ZipFile(source.file) as archive:
            check_size(source.path, archive.getinfo(source.member).file_size)
            raw = archive.read(source.member)
        table = read_delimited(source.path, raw, columns)
        account_for(table)
        return table, heard
