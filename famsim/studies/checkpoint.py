"""Keeps the finished draws of an ensemble on disk until it is whole."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import attrs
import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array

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
    """Without a folder, it is a temporary one."""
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
                    f"{path}: it holds an unfinished ensemble of other inputs or another seed. "
                    "Finish that one, delete this file, or choose another folder."
                )
            yield Checkpoint(database)
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: the finished draws cannot be kept there ({error}).") from None
