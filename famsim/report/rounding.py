"""Counts, rounded as a reader would."""

import math
from collections.abc import Iterable

_UNITS = ((10**9, " billion"), (10**6, " million"), (1, ""))
_WHOLE_BELOW = 100_000
_FEWEST_DIGITS, _MOST_DIGITS = 3, 5


def count(value: float) -> str:
    return counts([value])[0]


def counts(values: Iterable[float]) -> list[str]:
    """In one unit, to three digits, or to as many as five if their differences need them."""
    values = list(values)
    known = [value for value in values if math.isfinite(value)]
    smallest = min((abs(value) for value in known if abs(value) >= 0.5), default=0)
    step = _step(smallest, max(known, default=0) - min(known, default=0))
    size, unit = next(each for each in _UNITS if max(round(smallest / step) * step, 1) >= each[0])
    decimals = max(round(math.log10(size / step)), 0)
    return [
        f"{round(value / step) * step / size:,.{decimals}f}{unit}" if math.isfinite(value) else "-"
        for value in values
    ]


def _step(smallest: float, span: float) -> int:
    """What one in the last digit stands for. The span should be five or more of it."""
    if smallest < _WHOLE_BELOW:
        return 1
    digits = len(str(int(float(f"{smallest:.{_FEWEST_DIGITS}g}"))))
    steps = [int(10 ** (digits - kept)) for kept in range(_FEWEST_DIGITS, _MOST_DIGITS + 1)]
    shows_the_span = (step for step in steps if span >= 5 * step)
    return next(shows_the_span, steps[-1] if span >= steps[-1] else steps[0])
