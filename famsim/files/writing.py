"""Writes a set of files so that they appear whole or not at all."""

import json
import os
import shutil
import time
import uuid
from collections.abc import Mapping
from pathlib import Path

from famsim.core.errors import InputError

_STAGING, _JOURNAL = ".famsim-", "journal.json"
_ABANDONED_AFTER = 3600  # seconds


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write all of `files`, by their paths within `folder`, or none. `None` removes one.

    Nothing else there is touched. The last file marks the set as whole: it is the first of the
    old ones to go and the last of the new ones to come.
    """
    is_new = not folder.exists()
    staging = (folder.parent if is_new else folder) / f"{_STAGING}{uuid.uuid4().hex}"
    try:
        finish_interrupted(staging.parent)
        for name, content in files.items():
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{folder / name} is a folder")
            if content is not None:
                _write_through(staging / "new" / name, content)
        if is_new:
            (staging / "new").rename(folder)
        else:
            _swap_in(folder, staging, list(files))
    except OSError as error:
        raise InputError(
            f"{folder}: the output cannot be written ({error.strerror or error}). "
            "Nothing there was changed."
        ) from None
    finally:
        if not (staging / _JOURNAL).exists():
            shutil.rmtree(staging, ignore_errors=True)


def write_new(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet."""
    if path.exists():
        raise InputError(f"{path}: it exists. Choose another name.")
    write_files(path.parent, {path.name: content})


def finish_interrupted(folder: Path) -> None:
    """Complete a write that was killed among its last renames, and clear abandoned ones."""
    for staging in folder.glob(f"{_STAGING}{'[0-9a-f]' * 32}"):
        if (staging / _JOURNAL).is_file():
            # By what is there, and not by the journal's names, so that none can point outside.
            last = json.loads((staging / _JOURNAL).read_bytes())[-1:]
            new = [
                path
                for path in (staging / "new").rglob("*")
                if path.is_file() and not path.is_symlink()
            ]
            for path in sorted(
                new, key=lambda path: [path.relative_to(staging / "new").as_posix()] == last
            ):
                _move(path, folder / path.relative_to(staging / "new"))
        elif time.time() - staging.stat().st_mtime < _ABANDONED_AFTER:
            continue
        shutil.rmtree(staging, ignore_errors=True)


def _write_through(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _swap_in(folder: Path, staging: Path, names: list[str]) -> None:
    """Every old file goes before any new one comes, so that the two are never mixed."""
    moves = [(folder / name, staging / "old" / name) for name in reversed(names) if len(names) > 1]
    moves += [(staging / "new" / name, folder / name) for name in names]
    _write_through(staging / "unfinished", json.dumps(names).encode())
    (staging / "unfinished").replace(staging / _JOURNAL)
    done = []
    try:
        for source, target in (move for move in moves if move[0].exists()):
            _move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        (staging / _JOURNAL).unlink()
        raise
    (staging / _JOURNAL).unlink()
