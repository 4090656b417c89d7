"""Finds a roster layout by name or path."""

from os import PathLike
from pathlib import Path

from famsim.rosters.layout import Layout, read_layout
from famsim.scenario.registry import locate


def load_layout(name_or_path: str | PathLike[str]) -> Layout:
    """A layout from a TOML file, or one that a plugin offers, for `tabulate`."""
    path = locate("layouts", name_or_path)
    return read_layout(path, is_offered=path != Path(name_or_path))
