"""Runs one function on many inputs, in several processes."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any

import attrs

from famsim.core.errors import FamsimError


@attrs.frozen
class Outcome:
    key: Any
    value: Any = None
    error: str = ""
    """Why there is no value."""


def run_all(
    function: Callable[[Any], Any], inputs: Mapping[Any, Any], workers: int | None = None
) -> Iterator[Outcome]:
    """Each input's outcome, as it is finished. A failure does not stop the others."""
    workers = min(workers or os.cpu_count() or 1, len(inputs))
    if workers <= 1:
        yield from (_attempt(function, key, each) for key, each in inputs.items())
        return
    # Each process has a core, so numpy must not start threads of its own on the others.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        futures = [pool.submit(_attempt, function, key, each) for key, each in inputs.items()]
        yield from (future.result() for future in as_completed(futures))
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(function: Callable[[Any], Any], key: Any, given: Any) -> Outcome:
    try:
        return Outcome(key, function(given))
    except FamsimError as error:
        return Outcome(key, error=str(error))
    except Exception as error:  # a fault in one run is reported with it, and the rest go on
        return Outcome(key, error=f"{given}: {type(error).__name__}: {error}")
