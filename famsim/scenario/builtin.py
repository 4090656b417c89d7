"""What famsim itself offers, through the hooks that any plugin uses."""

from collections.abc import Mapping
from pathlib import Path

from famsim import rosters
from famsim.core.process import Observer, Process
from famsim.observers.indicators import Indicators
from famsim.observers.life_course import ChildrenByFamily, MarriageSqueeze
from famsim.observers.marker_accounting import MarkerAccounting
from famsim.processes.standard import standard_steps
from famsim.scenario.hooks import hookimpl


def standard_observers() -> dict[str, Observer]:
    """The observers that the result tables are built from."""
    return {
        "marker_accounting": MarkerAccounting(),
        "indicators": Indicators(),
        "marriage_squeeze": MarriageSqueeze(),
        "children_by_family": ChildrenByFamily(),
    }


@hookimpl
def famsim_processes() -> Mapping[str, type[Process]]:
    return {
        name.removesuffix("_first_half").removesuffix("_second_half"): type(process)
        for name, process in standard_steps().items()
    }


@hookimpl
def famsim_observers() -> Mapping[str, type[Observer]]:
    return {name: type(observer) for name, observer in standard_observers().items()}


@hookimpl
def famsim_layouts() -> Mapping[str, Path]:
    folder = Path(rosters.__file__).parent / "layouts"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
