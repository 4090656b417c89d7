"""The median age and interquartile range that a group of measures asks for."""

from collections.abc import Mapping

import numpy as np

from famsim.core.kernels import Array
from famsim.measures.draft import Request
from famsim.schedules import gompertz

TIMING = ("median_age", "iqr", "delay")
SPANS = {"median_age": (14.0, 90.0), "iqr": (0.5, 60.0)}


def asks_timing(request: Request) -> bool:
    return any(key in request for key in TIMING)


def as_written(request: Request, start: Array, delay: Array) -> dict[str, tuple[str, Array]]:
    """The median that is met is `start` plus `delay`, and a refusal names the one to change."""
    if "delay" not in request:
        return {}
    start, delay = (each.ravel() for each in np.broadcast_arrays(start, delay))
    by_median = "median_age" in request and not delay.any()
    return {} if by_median else {"median_age": ("delay", start)}


def own_timing(events: Array, start: float) -> tuple[Array, Array]:
    """The median and range of `events[..., age]`, whose first year of age begins at `start`."""
    return gompertz.median_and_range(gompertz.cumulate(events), start)


def retimed(events: Array, targets: Mapping[str, Array], start: float) -> Array:
    """`events[row, age]` at the targets' timing. A row without events stays empty."""
    happen = events.sum(-1) > 0
    moved = np.zeros_like(events)
    if happen.any():
        timing = (targets[key][happen] for key in SPANS)
        moved[happen] = gompertz.retime(events[happen], next(timing), next(timing), start)
    return moved
