"""Runs work on a Dask cluster, and only on workers that have this same famsim."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from famsim.core.errors import InputError
from famsim.core.notes import note
from famsim.studies.installation import installed

_LOOK_EVERY = 2  # seconds


def run_on_cluster(
    scheduler: str, work: bytes, inputs: Iterator[tuple[Any, bytes]]
) -> Iterator[tuple[Any, Any]]:
    """Each key with what the pickled `work` makes of it and its input; None if it always dies."""
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install distributed") from None
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{scheduler}: no Dask scheduler answers there ({error}).") from None
    with client:
        try:
            yield from _outcomes(client, scheduler, work, inputs)
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            raise InputError(
                f"{scheduler}: the cluster failed ({type(error).__name__}: {error}). "
                "Check that it is running, and that it has the same Python and Dask as this."
            ) from None


def _outcomes(
    client: Any, scheduler: str, work: bytes, inputs: Iterator[tuple[Any, bytes]]
) -> Iterator[tuple[Any, Any]]:
    from distributed import KilledWorker

    difference, checked_work = _for_workers(installed())
    for worker, differs in client.run(difference, on_error="ignore").items():
        _refuse_if(differs, scheduler, worker)
    # As a task, and not scattered, so that it is made again if its worker dies.
    sent = client.submit(bytes, work)
    running: dict[Any, Any] = {}
    finished: SimpleQueue[Any] = SimpleQueue()
    had_workers = True
    while True:
        threads = sum(client.nthreads().values())
        # Work is sent even to no workers, since some clusters start them on demand.
        for key, given in islice(inputs, max(max(2 * threads, 2) - len(running), 0)):
            future = client.submit(checked_work, sent, key, given, pure=False)
            future.add_done_callback(finished.put)
            running[future] = key
        if not running:
            return
        if had_workers and not threads:
            note(
                f"The Dask scheduler at {scheduler} has no workers, so famsim is waiting for one. "
                f"To start one: dask worker {scheduler} --nthreads 1"
            )
        had_workers = threads > 0
        try:
            future = finished.get(timeout=_LOOK_EVERY)
        except Empty:
            continue
        key = running.pop(future)
        try:
            worker, differs, outcome = future.result()
        except KilledWorker:
            yield key, None
        else:
            _refuse_if(differs, scheduler, worker)
            yield key, pickle.loads(outcome)


def _for_workers(ours: dict[str, str]) -> tuple[Callable[[], str], Callable[..., Any]]:
    """Nested functions are sent whole, so they run where famsim is older or missing."""

    def difference() -> str:
        try:
            from famsim.studies.installation import installed
        except ImportError:
            return f"an older famsim or none, and this is famsim {ours['famsim']}"
        theirs = installed()
        for package in sorted(ours.keys() & theirs.keys()):
            if theirs[package] != ours[package]:
                return f"{package} {theirs[package]}, and this is {package} {ours[package]}"
        return ""

    def checked_work(work: bytes, key: Any, given: bytes) -> tuple[str, str, bytes]:
        """Each task checks its worker, which may have joined after the work began."""
        from distributed import get_worker

        differs = difference()
        outcome = None if differs else pickle.loads(work)(key, given)
        return get_worker().address, differs, pickle.dumps(outcome)

    return difference, checked_work


def _refuse_if(differs: str, scheduler: str, worker: str) -> None:
    if differs:
        raise InputError(
            f"{scheduler}: the worker {worker} has {differs}. Their numbers could differ. "
            "Install the same famsim and plugins on every worker, and start the workers again."
        )
