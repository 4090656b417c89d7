"""Which famsim and which plugins a process has, so that workers can be held to the same."""

import hashlib
import sys
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path


def installed() -> dict[str, str]:
    """By package, its version and a hash of its code, which can change within a version."""
    loaded = sys.modules["famsim"].__version__  # what is running, which pip's record may not be
    return {**_plugins(), "famsim": f"{loaded} (code {_code_hash('famsim')})"}


@cache
def _plugins() -> dict[str, str]:
    found = {}
    for entry in entry_points(group="famsim"):
        package, version = entry.module.partition(".")[0], entry.dist.version if entry.dist else ""
        found[package] = f"{version} (code {_code_hash(package)})"
    return found


@cache
def _code_hash(package: str) -> str:
    spec, digest = find_spec(package), hashlib.sha256()
    if spec is None:
        return "missing"
    folders = spec.submodule_search_locations or ()
    files = [file for folder in folders for file in Path(folder).rglob("*.py")]
    # A notebook's or an editor's hidden copies are not the package's code.
    modules = [
        file for file in files if file.stem.isidentifier() and file.parent.name.isidentifier()
    ]
    for file in sorted(modules or [Path(spec.origin or "")], key=lambda path: path.parts):
        if file.is_file():
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]
