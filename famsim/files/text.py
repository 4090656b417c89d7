"""Opens a user's file, gzipped or not, and decodes its text."""

import codecs
import gzip
import re
import zlib
from itertools import islice
from pathlib import Path

from famsim.core import limits
from famsim.core.errors import InputError
from famsim.core.notes import note

UTF8 = "UTF-8"
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: UTF8,
}
# What Windows saves text in. A few labels cannot tell rarer code pages apart, so those are named.
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
}
_MULTIBYTE = ("cp932", "cp949", "gb18030", "cp950")
_IN_CHARDET = {"cp950": "big5hkscs"}
_UTF8_LETTER = re.compile(b"[\xc3-\xc5][\x80-\xbf]")
_FOREIGN_WORD = re.compile(r"[^\s,;|\"]*[^\0-\x7f][^\s,;|\"]*")
_SAMPLE_LINES = 5000
# A near tie goes to the code pages that are met most often.
_COMMONEST, _HEAD_START = ("cp1252", "gb18030"), 1.25
HOW_TO_NAME = "give --encoding (`encoding` in a scenario or layout), or save it as UTF-8"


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
    text, encoding = decode(read_bytes(path, limits.SETTINGS_BYTES), path)
    if not is_unicode(encoding):
        note(f"{path.name}: {describe_guess(text, encoding)} If that is garbled, save it as UTF-8.")
    return text


def decode(raw: bytes, path: Path, code_page: str | None = None) -> tuple[str, str]:
    """The text with plain line ends, and its encoding.

    Unicode tells itself. `code_page` is for a file that is not Unicode, and is guessed if None.
    """
    if code_page is not None:
        _check_known(code_page)
    marked = _marked_encoding(raw)
    try:
        encoding = marked or UTF8
        text = raw.decode(encoding)
    except UnicodeDecodeError as not_unicode:
        encoding = code_page or _guess_code_page(raw)
        if marked or (code_page is None and _is_partly_utf8(raw, encoding)):
            place = f"{path}, line {_line_of(not_unicode)}"
            raise InputError(f"{place}: the encoding changes here. Save it as UTF-8.") from None
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError as error:
            place = f"{path}, line {_line_of(error)}"
            raise InputError(
                f"{place}: this is not {encoding}. To mend it, {HOW_TO_NAME}."
            ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is not text that famsim can read. Save it as UTF-8.")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a"), encoding


def is_unicode(encoding: str) -> bool:
    return encoding.startswith("UTF")


def describe_guess(text: str, encoding: str) -> str:
    """A sentence that shows some of the text, since only its reader can tell a wrong guess."""
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(text[:100_000])))[:3]
    shown = ", ".join(f"'{word[:30]}'" for word in words)
    example = f", as in {shown}" if shown else ""
    return f"it is not UTF-8, and is taken for {encoding} ({_CODE_PAGES[encoding]}){example}."


def _check_known(code_page: str) -> None:
    try:
        b"a ".decode(code_page)
    except UnicodeDecodeError:
        pass
    except LookupError:
        known = ", ".join(f"{name} ({script})" for name, script in _CODE_PAGES.items())
        raise InputError(f"There is no encoding '{code_page}'. The usual are {known}.") from None


def _marked_encoding(raw: bytes) -> str | None:
    """The one that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    if start.count(0) > len(start) / 4:
        return "UTF-16-LE" if start[1::2].count(0) > start[::2].count(0) else "UTF-16-BE"
    return None


def _guess_code_page(raw: bytes) -> str:
    """From the cells that are not plain ASCII, as a table's digits would drown them."""
    import chardet

    cells = (cell for line in _foreign_lines(raw) for cell in re.split(b'[,;\t"]', line))
    sample = b"\n".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    possible = {_IN_CHARDET.get(name, name): name for name in _CODE_PAGES if _decodes(sample, name)}
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=possible or None, compat_names=False
    )
    scores = {
        name: guess["confidence"] * (_HEAD_START if name in _COMMONEST else 1)
        for guess in guesses
        if (name := possible.get(guess["encoding"] or ""))
    }
    return max(scores, key=scores.__getitem__, default=_COMMONEST[0])


def _is_partly_utf8(raw: bytes, guess: str) -> bool:
    """As when two files were pasted together."""
    lines = _foreign_lines(raw)
    sound = [line for line in lines if _decodes(line, UTF8)]
    # A short line in an East Asian or Cyrillic code page can be sound UTF-8 by chance.
    if guess in _MULTIBYTE or guess == "cp1251":
        return len(sound) > 0.7 * len(lines)
    return any(_UTF8_LETTER.search(line) for line in sound)


def _foreign_lines(raw: bytes) -> list[bytes]:
    return list(islice((line for line in raw.splitlines() if not line.isascii()), _SAMPLE_LINES))


def _decodes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _line_of(error: UnicodeDecodeError) -> int:
    return error.object[: error.start].count(b"\n") + 1
