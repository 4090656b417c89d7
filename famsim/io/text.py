"""Opens a user's text file, whatever it is marked as."""

import codecs
import gzip
import zlib
from pathlib import Path

from famsim.core.errors import InputError

_OTHER_FORMATS = {
    b"PK\x03\x04": "an xlsx workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an xls workbook",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "a NetCDF file",
}


def read_text(path: Path) -> str:
    """The file's text, gzipped or not, with plain line ends.

    Bytes that are not UTF-8 become U+FFFD, which matches no label and so cannot be misread.
    """
    try:
        raw = path.read_bytes()
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.decompress(raw)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: it cannot be read ({error}).") from None
    for magic, name in _OTHER_FORMATS.items():
        if raw.startswith(magic):
            raise InputError(f"{path}: this is {name}, where a text file is needed.")
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
