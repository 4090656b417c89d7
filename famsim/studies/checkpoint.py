"""Keeps the finished draws of an ensemble on disk until it is whole."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.notes import note

NAME = "unfinished-draws.sqlite"


@attrs.frozen
class Checkpoint:
    _database: sqlite3.Connection

    def finished(self) -> Iterator[tuple[int, Array, bool]]:
        """Each draw's number, its indicators in one row, and whether it warned."""
        for number, cells, warned in self._database.execute("SELECT * FROM draws").fetchall():
            yield number, np.frombuffer(cells, "<f8"), bool(warned)

    def keep(self, number: int, values: Array, warned: bool) -> None:
        with self._database as database:
            row = number, values.astype("<f8").tobytes(), warned
            database.execute("INSERT OR REPLACE INTO draws VALUES (?, ?, ?)", row)


@contextmanager
def open_checkpoint(folder: Path | None, fingerprint: str) -> Iterator[Checkpoint]:
    """Without a folder, it is a temporary one. One that is left with no draws is removed."""
    path = "" if folder is None else folder / NAME
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, isolation_level="IMMEDIATE")) as database:
            if not database.execute("SELECT * FROM sqlite_master").fetchall():
                with database:
                    database.execute("BEGIN")
                    database.execute("CREATE TABLE inputs (fingerprint)")
                    database.execute("CREATE TABLE draws (draw PRIMARY KEY, cells, warned)")
                    database.execute("INSERT INTO inputs VALUES (?)", (fingerprint,))
            if database.execute("SELECT * FROM inputs").fetchall() != [(fingerprint,)]:
                raise InputError(
                    f"{path}: it holds an unfinished ensemble of other inputs, another last year "
                    "or another seed. Finish that one, delete this file, or choose another folder."
                )
            try:
                yield Checkpoint(database)
            finally:
                is_empty = not database.execute("SELECT 1 FROM draws LIMIT 1").fetchall()
                database.close()
                if is_empty and folder is not None:  # it would only bar a mended scenario
                    (folder / NAME).unlink(missing_ok=True)
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: the finished draws cannot be kept there ({error}).") from None


def clear_checkpoint(folder: Path, written: int) -> None:
    """Remove it once the draws up to `written` are stored, unless it has later ones."""
    path = folder / NAME
    if not path.exists():
        return
    with closing(sqlite3.connect(path)) as database:
        later = "SELECT count(*), max(draw) FROM draws WHERE draw > ?"
        spare, last = database.execute(later, (written,)).fetchone()
    if spare:
        note(
            f"{spare:,} more finished draws, up to draw {last}, are left out of these {written:,}. "
            f"They stay in {NAME}, and are used when you ask for more draws."
        )
    else:
        path.unlink()
