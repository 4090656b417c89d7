"""Runs one function on many inputs: in this process, in several, or on a Dask cluster."""

import gc
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from functools import cache
from itertools import islice
from typing import Any

import attrs

from famsim.core.errors import FamsimError, InputError
from famsim.scenario.registry import LOCAL_PLUGINS

_Function = Callable[[Any], Any]
_DIED = "Its process died each time that it was run."
_OF_WORKER: list[bytes] = []


@attrs.frozen
class Outcome:
    key: Any
    value: Any = None
    error: str = ""
    """Why there is no value."""


def run_all(
    function: _Function,
    inputs: Mapping[Any, Any],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """Each input's outcome, as it is finished. A failure does not stop the others."""
    import loky

    if workers is not None and (workers < 1 or scheduler):
        raise InputError("`workers` is 1 or more, and a Dask scheduler has its own.")
    workers = min(workers or loky.cpu_count(), len(inputs))
    if scheduler:
        return _on_dask(function, inputs, scheduler)
    if workers <= 1:
        return (_attempt(function, key, each) for key, each in inputs.items())
    return _in_processes(function, inputs, workers)


def _attempt(function: _Function, key: Any, given: Any) -> Outcome:
    try:
        # With one thread everywhere, sums are made in one order, and so give the same digits.
        with _threads().limit(limits=1):
            return Outcome(key, function(given))
    except FamsimError as error:
        return Outcome(key, error=str(error))
    except Exception as error:  # a fault in one run is reported with it, and the rest go on
        return Outcome(key, error=f"{type(error).__name__}: {error}")


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _packed(value: object) -> bytes:
    """Classes from a script or a local plugin go whole, since a worker cannot import them."""
    import cloudpickle

    for module in LOCAL_PLUGINS.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"The work cannot be sent to workers ({error}). Use one.") from None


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


def _start_worker(function: bytes) -> None:
    """The function holds the whole scenario, so it is sent once and not with each input."""
    _OF_WORKER[:] = [function]
    gc.set_threshold(100_000)  # as in the command itself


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

    pool = loky.ProcessPoolExecutor(
        workers, initializer=_start_worker, initargs=(packed,), env={"OPENBLAS_NUM_THREADS": "1"}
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


def _on_dask(function: _Function, inputs: Mapping[Any, Any], scheduler: str) -> Iterator[Outcome]:
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install ".[dask]".') from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers there ({error}).") from None
    with client:
        # As a task, and not scattered, so that it is made again if its worker dies.
        packed = client.submit(bytes, _packed(function))
        waiting = iter(inputs)
        keys: dict[Any, Any] = {}
        running = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = max(2 * sum(client.nthreads().values()), 2) - len(keys)
            for key in islice(waiting, max(room, 0)):
                given = _packed(inputs[key])
                future = client.submit(_attempt_packed, packed, key, given, pure=False)
                keys[future.key] = key
                running.add(future)

        top_up()
        for future in running:
            key = keys.pop(future.key)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome(key, error=_DIED)
            except Exception as error:
                raise InputError(
                    f"{scheduler}: the cluster failed ({type(error).__name__}: {error}). "
                    "Its workers need the same famsim as this."
                ) from None
            yield outcome
            top_up()
