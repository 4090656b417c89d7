"""Writes a set of files so that a failure leaves the earlier ones as they were."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from famsim.core.errors import InputError


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of `files`, by their paths within `folder`, or none. Nothing else is touched."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".famsim-", dir=folder) as staging:
            for number, content in enumerate(files.values()):
                Path(staging, f"new-{number}").write_bytes(content)
            _swap_in(Path(staging), [folder / name for name in files])
    except OSError as error:
        raise InputError(
            f"{folder}: the output cannot be written ({error.strerror or error}). "
            "Nothing there was changed."
        ) from None


def write_new(path: Path, content: bytes) -> None:
    """Write a file that must not exist yet."""
    if path.exists():
        raise InputError(f"{path}: it exists. Choose another name.")
    write_files(path.parent, {path.name: content})


def _swap_in(staging: Path, targets: list[Path]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for number, target in enumerate(targets):
            if target.is_dir():
                raise IsADirectoryError(f"{target} is a folder")
            target.parent.mkdir(exist_ok=True)
            moves = [(target, staging / f"old-{number}")] if target.exists() else []
            for source, destination in [*moves, (staging / f"new-{number}", target)]:
                source.replace(destination)
                done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
