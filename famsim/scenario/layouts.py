"""Finds a roster layout by name or path."""

from os import PathLike
from pathlib import Path

from famsim.rosters.layout import Layout, read_layout
from famsim.scenario.registry import locate


def load_layout(name_or_path: str | PathLike[str]) -> Layout:
    """A description of a roster's columns and codes, for `tabulate`.

    Args:
        name_or_path: A TOML file, or a name that `famsim plugins` lists.

    Returns:
        The layout.
    """
    path = locate("layouts", name_or_path)
    return read_layout(path, is_offered=path != Path(name_or_path))
