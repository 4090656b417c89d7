"""Tells whether the built twins are those of the source. The build reads this file too."""

import hashlib
from pathlib import Path

FOLDER = Path(__file__).parent


def fingerprint() -> str:
    files = sorted(FOLDER.rglob("*.[ch]pp"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
