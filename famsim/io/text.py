"""Opens a user's file, gzipped or not, and decodes its text."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from famsim.core import limits
from famsim.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_CHINESE = re.compile(
    "[^\0-\x7f\u00b0-\u00f7\u2010-\u203b\u2160-\u22ff\u3000-\u303f\u4e00-\u9fff\ufeff-\uffef]"
)
_INSIDE_A_WORD = re.compile(
    "[A-Za-z][\u4e00-\u9fff](?![\u4e00-\u9fff])|(?<![\u4e00-\u9fff])[\u4e00-\u9fff][a-z]"
)
_UTF8_LETTER = re.compile(b"[\xc3-\xc5][\x80-\xbf]")


def read_bytes(path: Path, limit: int = limits.TABLE_BYTES) -> bytes:
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                zipped = file.peek(2).startswith(b"\x1f\x8b")
                raw = _unzipped(gzip.GzipFile(fileobj=file), limit) if zipped else file.read()
            if raw is not None:
                return raw
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: it cannot be read ({error}).") from None
    raise InputError(f"{path}: it holds more than the limit of {limit // 2**20:,} MB.")


def _unzipped(stream: gzip.GzipFile, limit: int) -> bytes | None:
    """Measured first and not kept, so that a file past the limit takes no memory."""
    size = 0
    while size <= limit and (block := stream.read(2**24)):
        size += len(block)
        if size == len(block) and not stream.peek(1):
            return block if size <= limit else None
    stream.rewind()
    return stream.read() if size <= limit else None


def read_text(path: Path) -> str:
    """A file of settings."""
    return decode(read_bytes(path, limits.SETTINGS_BYTES), path)


def decode(raw: bytes, path: Path) -> str:
    """UTF-8, UTF-16, GB18030 or cp1252, with plain line ends."""
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    start = raw[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = "\0" if encoding else _legacy(raw)
        if encoding or (text and _UTF8_LETTER.search(raw) and not _is_chinese(text)):
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: the encoding changes here. Save it as UTF-8."
            ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not text that famsim can read. Save it as UTF-8.")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _legacy(raw: bytes) -> str:
    """Western accents can pass for GB18030, but only as lone characters inside Latin words."""
    try:
        text = raw.decode("gb18030")
        if _is_chinese(text):
            return text
    except UnicodeDecodeError:
        pass
    return raw.decode("cp1252", errors="replace")


def _is_chinese(text: str) -> bool:
    has_characters = re.search("[\u2010-\u2015\u3000-\u9fff\ufeff-\uffef]", text) is not None
    return has_characters and not _NOT_CHINESE.search(text) and not _INSIDE_A_WORD.search(text)
