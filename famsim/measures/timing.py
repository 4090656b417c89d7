"""The median age and interquartile range that a group of measures asks for."""

from collections.abc import Mapping

import numpy as np

from famsim.core.kernels import Array
from famsim.measures.by_year import with_age_axis
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.schedules import gompertz
from famsim.schedules.ranges import Range

TIMING = ("median_age", "iqr", "delay")
# Where a refusal looks for values that could be met.
SPANS = {"median_age": (14.0, 90.0), "iqr": (0.5, 60.0)}


def timing_measures(varies_by: tuple[str, ...], median: Range, iqr: Range) -> dict[str, Measure]:
    """The three measures of timing, with the likely ranges of the first two."""
    return {
        "median_age": Measure(
            10,
            100,
            varies_by,
            likely=median,
            hint="It is an age in years.",
            adds_over="order",
            meaning="The median age at the event.",
        ),
        "iqr": Measure(
            0.1,
            80,
            varies_by,
            likely=iqr,
            hint="It is the years between the quartiles.",
            adds_over="order",
            meaning="The interquartile range of that age, in years.",
        ),
        "delay": Measure(
            -30,
            30,
            varies_by,
            likely=(-10, 10),
            hint="It is the years added to the median.",
            default=0.0,
            modifies="median_age",
            usual_size=25.0,
            meaning="Years that are added to the median age.",
        ),
    }


def asks_timing(plan: Plan) -> bool:
    return any(plan.gives(key) for key in TIMING)


def asked_timing(
    plan: Plan, events: Array, start: float
) -> tuple[dict[str, Array], dict[str, tuple[str, Array]]]:
    """The median and range to give `events`, and for a refusal how the scenario wrote them.

    The median that is met is `median_age` plus `delay`, and a refusal names the one to change.
    """
    own = timing_of(events, start)
    undelayed, delay = plan.value("median_age", own["median_age"]), plan.value("delay")
    shape = own["median_age"].shape
    targets = {
        "median_age": np.full(shape, undelayed + delay),
        "iqr": np.full(shape, plan.value("iqr", own["iqr"])),
    }
    by_median = not plan.gives("delay") or (plan.gives("median_age") and not delay.any())
    written = {} if by_median else {"median_age": ("delay", np.full(shape, undelayed).ravel())}
    return targets, written


def timing_of(events: Array, start: float) -> dict[str, Array]:
    """The median and range of `events[..., age]`, whose first year of age begins at `start`."""
    median, iqr = gompertz.median_and_range(gompertz.cumulate(events), start)
    return {"median_age": with_age_axis(median), "iqr": with_age_axis(iqr)}


def retimed(events: Array, targets: Mapping[str, Array], start: float) -> Array:
    """`events[row, age]` at the targets' timing. A row without events stays empty."""
    happen = events.sum(-1) > 0
    moved = np.zeros_like(events)
    if happen.any():
        median, iqr = targets["median_age"][happen], targets["iqr"][happen]
        moved[happen] = gompertz.retime(events[happen], median, iqr, start)
    return moved
