"""How numpy is set while the model runs. None of it changes what is worked out."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import numpy as np


@contextmanager
def set_for_a_run() -> Iterator[None]:
    # glibc hands blocks back to the system until it has seen a larger one freed, and paging the
    # state in again at every step would cost a quarter of a run.
    np.empty(30_000_000, dtype=np.uint8)
    with one_thread(), np.errstate():  # which restores the size of the buffers too
        # With larger buffers numpy copies slices of the state, and does not work on them in place.
        np.setbufsize(512)
        yield


def one_thread() -> AbstractContextManager[Any]:
    """The model's products are too small to share, and one order of sums gives the same digits."""
    limit: AbstractContextManager[Any] = _controller().limit(limits=1)
    return limit


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
