"""Runs one function on many inputs: in this process, in several, or on a Dask cluster."""

import gc
import os
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import suppress
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from threading import Thread
from typing import Any

import attrs

from famsim.core.errors import FamsimError, InputError
from famsim.core.notes import Heard, listening
from famsim.core.numpy_settings import one_thread
from famsim.scenario.registry import LOCAL_PLUGINS
from famsim.studies.cluster import run_on_cluster

_Function = Callable[[Any], Any]
_DIED = "Its process died each time that it was run."
_OF_WORKER: list[bytes] = []


@attrs.frozen
class Outcome:
    key: Any
    value: Any = None
    error: str = ""
    """Why there is no value."""
    heard: Heard = attrs.field(factory=Heard, eq=False, repr=False)
    """What was said on the way, which a worker cannot tell the user itself."""


def run_all(
    function: _Function,
    inputs: Mapping[Any, Any],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """Each input's outcome, as it is finished. A failure does not stop the others."""
    import loky

    if workers is not None and scheduler:
        raise InputError("A Dask scheduler has its own workers. Leave out `workers`.")
    if workers is not None and workers < 1:
        raise InputError(f"`workers` is {workers}; it must be 1 or more.")
    workers = min(workers or loky.cpu_count(), len(inputs))
    if scheduler:
        outcomes = _on_dask(function, inputs, scheduler)
    elif workers <= 1:
        outcomes = (_attempt(function, key, each) for key, each in inputs.items())
    else:
        outcomes = _in_processes(function, inputs, workers)
    return map(_told, outcomes)


def _told(outcome: Outcome) -> Outcome:
    outcome.heard.repeat()
    return outcome


def _attempt(function: _Function, key: Any, given: Any) -> Outcome:
    with one_thread(), listening(quietly=True) as heard:
        try:
            return Outcome(key, function(given), heard=heard)
        except FamsimError as error:
            return Outcome(key, error=str(error), heard=heard)
        except Exception as error:  # a fault in one run is reported with it, and the rest go on
            return Outcome(key, error=f"{type(error).__name__}: {error}", heard=heard)


def _packed(value: object) -> bytes:
    """Classes from a script or a local plugin go whole, since a worker cannot import them."""
    import cloudpickle

    for module in LOCAL_PLUGINS.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"The work cannot be sent to other processes ({error}). "
            "Set `workers` to 1, with no `scheduler`."
        ) from None


def _attempt_packed(function: bytes, key: Any, given: bytes) -> Outcome:
    return _attempt(lambda packed: _unpacked(function)(pickle.loads(packed)), key, given)


def _unpacked(function: bytes, kept: dict[bytes, _Function] = {}) -> _Function:  # noqa: B006
    """A worker keeps the last function, which holds the whole scenario."""
    found = kept.get(function)
    if found is None:
        found = pickle.loads(function)
        kept.clear()
        kept[function] = found
    return found


def _start_worker(function: bytes, lifeline: Connection) -> None:
    """The function holds the whole scenario, so it is sent once and not with each input."""
    _OF_WORKER[:] = [function]
    gc.set_threshold(100_000)  # as in the command itself
    Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    """Only the parent has the pipe's other end, which the system closes however the parent dies."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _attempt_in_worker(key: Any, given: bytes) -> Outcome:
    return _attempt_packed(_OF_WORKER[0], key, given)


def _in_processes(
    function: _Function, inputs: Mapping[Any, Any], workers: int
) -> Iterator[Outcome]:
    packed, waiting = _packed(function), deque(inputs)
    while waiting:
        suspects: list[Any] = []
        yield from _until_broken(packed, inputs, waiting, workers, suspects)
        # A dead process takes the pool with it. Alone, only the run that killed it fails again.
        for key in suspects:
            guilty: list[Any] = []
            yield from _until_broken(packed, inputs, deque([key]), 1, guilty)
            yield from (Outcome(each, error=_DIED) for each in guilty)


def _until_broken(
    packed: bytes, inputs: Mapping[Any, Any], waiting: deque[Any], workers: int, lost: list[Any]
) -> Iterator[Outcome]:
    import loky

    lifeline, held = Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        workers,
        initializer=_start_worker,
        initargs=(packed, lifeline),
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    running: dict[Any, Any] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                given = _packed(inputs[waiting[0]])
                future = pool.submit(_attempt_in_worker, waiting[0], given)
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del running[future]
    except BrokenExecutor:
        lost.extend(running.values())
    finally:
        pool.shutdown(kill_workers=bool(running))
        lifeline.close()
        held.close()


def _on_dask(function: _Function, inputs: Mapping[Any, Any], scheduler: str) -> Iterator[Outcome]:
    work = pickle.dumps(partial(_attempt_packed, _packed(function)))
    given = ((key, _packed(each)) for key, each in inputs.items())
    for key, outcome in run_on_cluster(scheduler, work, given):
        yield outcome or Outcome(key, error=_DIED)
