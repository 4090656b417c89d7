"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count


@contextmanager
def counting_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Gives the function to call with the pieces of work that are finished, and their total."""
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        MofNCompleteColumn,
        Progress,
        TextColumn,
        TimeRemainingColumn,
    )

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    progress = Progress(*columns, console=Console(stderr=True))

    def show(finished: int, total: int) -> None:
        # Work that was done before, as in a resumed ensemble, must not count toward the pace.
        if not progress.tasks:
            progress.add_task(title, total=total, completed=finished)
            progress.start()
        progress.update(progress.task_ids[0], completed=finished)

    try:
        yield show
    finally:
        if progress.tasks:
            progress.stop()


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each piece of work."""
    with counting_bar(title) as show:
        finished = count(1)
        show(0, total)
        yield lambda: show(next(finished), total)
