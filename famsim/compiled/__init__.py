"""Runs the C++ twin of a numpy function in its place, where the twins were built.

The Python function is the definition. A twin takes the same positional arguments, gives the
same result and makes the same changes to the year's flows, to within rounding.
"""

import os
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

from famsim.compiled.sources import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])
DEFINITIONS: dict[str, Callable[..., Any]] = {}
IN_USE: dict[str, Callable[..., Any]] = {}


def _load() -> tuple[ModuleType | None, str]:
    """The twins, or why they are not used."""
    if os.environ.get("FAMSIM_COMPILED") == "0":
        return None, "FAMSIM_COMPILED is 0"
    try:
        twins = import_module("famsim.compiled._twins")
    except ModuleNotFoundError:
        return None, "no C++ compiler could build them when famsim was installed"
    except ImportError as error:
        return None, str(error)
    if twins.fingerprint != f"sha_{fingerprint()}":
        why = "their source has changed since they were built"
        warnings.warn(
            f"famsim runs without its compiled steps: {why}. Install it again.", stacklevel=1
        )
        return None, why
    return twins, ""


TWINS, WHY_NOT_COMPILED = _load()


def compiled(definition: _Function) -> _Function:
    """Marks a function that has a twin. Change both, or remove the mark."""
    name = f"{definition.__module__.rpartition('.')[2]}.{definition.__qualname__}"
    DEFINITIONS[name] = definition
    IN_USE[name] = getattr(TWINS, name) if TWINS else definition

    @wraps(definition)
    def run(*arguments: Any) -> Any:
        return IN_USE[name](*arguments)

    return cast(_Function, run)
