"""What a plugin can offer. Each hook returns things by the name that users will call them."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import xarray as xr

    from famsim.core.process import Observer, Process
    from famsim.measures.group import MeasureGroup

hookspec = pluggy.HookspecMarker("famsim")
hookimpl = pluggy.HookimplMarker("famsim")


@hookspec
def famsim_processes() -> "Mapping[str, type[Process]] | None":
    """Process classes that a scenario file can name."""


@hookspec
def famsim_observers() -> "Mapping[str, type[Observer]] | None":
    """Observer classes that a scenario file can name."""


@hookspec
def famsim_measures() -> "Mapping[str, type[MeasureGroup] | MeasureGroup] | None":
    """Groups of summary measures that a scenario can give, as classes or as instances."""


@hookspec
def famsim_layouts() -> Mapping[str, Path] | None:
    """Layout files for `famsim tabulate`."""


@hookspec
def famsim_scenarios() -> Mapping[str, Path] | None:
    """Scenario files for `famsim run`."""


@hookspec
def famsim_report(results: "xr.Dataset") -> Mapping[str, Any] | None:
    """Charts to add to a run's report, or None if the run has nothing of this plugin's."""
