"""Meets targets, or says what could have been met."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array

Attempt: TypeAlias = Callable[[Array, Mapping[str, Array]], Array]
"""From the numbers of some rows and their targets to their schedules, with NaN where unmet."""

_GRID = 200


def meet(
    attempt: Attempt,
    targets: Mapping[str, Array],
    spans: Mapping[str, tuple[float, float]],
    place: Callable[[int], str] = lambda row: "",
    written: Mapping[str, tuple[str, Array]] | None = None,
) -> Array:
    """The schedule of every row. If one is out of reach, the error gives the reachable range.

    That range is searched for within `spans`, for one target at a time. `written` gives, for a
    target that is a sum, the key that the user wrote and by row what is added to it.
    """
    schedules = attempt(np.arange(len(next(iter(targets.values())))), targets)
    unmet = ~_is_met(schedules)
    if not unmet.any():
        return schedules
    row = int(unmet.argmax())
    asked = {key: float(values[row]) for key, values in targets.items()}
    names = {key: (key, 0.0) for key in spans}
    names |= {key: (name, float(added[row])) for key, (name, added) in (written or {}).items()}
    advice = []
    for key, span in spans.items():
        if reachable := _reachable(attempt, row, asked, key, span, names[key][1]):
            low, high = reachable
            advice.append(f"`{names[key][0]}` can be from {low:.4g} to {high:.4g}")
    wanted = ", ".join(f"`{name}` {asked[key] - added:.5g}" for key, (name, added) in names.items())
    if not advice:
        ranges = (
            f"`{name}` from {spans[key][0] - added:.4g} to {spans[key][1] - added:.4g}"
            for key, (name, added) in names.items()
        )
        mend = f"Changing one alone is not enough; at the widest, take {', '.join(ranges)}."
    else:
        mend = ("With the others as they are, " if len(spans) > 1 else "") + ", or ".join(advice)
    raise InputError(f"{wanted} cannot be reached{place(row)}. {mend.rstrip('.')}.")


def _is_met(schedules: Array) -> Array:
    return np.asarray(np.isfinite(schedules.reshape(len(schedules), -1)).all(1))


def _reachable(
    attempt: Attempt,
    row: int,
    asked: Mapping[str, float],
    key: str,
    span: tuple[float, float],
    added: float,
) -> tuple[float, float] | None:
    def met(values: Array) -> Array:
        targets = {name: np.full(len(values), value) for name, value in asked.items()}
        schedules = attempt(np.full(len(values), row), {**targets, key: values})
        found: Array = values[_is_met(schedules)]
        return found

    grid, step = np.linspace(*span, _GRID, retstep=True)
    coarse = met(grid)
    if not coarse.any():
        return None
    finer = [np.linspace(end - step, end + step, 21) for end in (coarse[0], coarse[-1])]
    fine = np.append(coarse, met(np.concatenate(finer).clip(*span))) - added
    # Rounded inward, so that the ends as printed can be reached.
    unit = 10.0 ** (np.floor(np.log10(max(np.abs(fine).max(), 1e-3))) - 3)
    return float(np.ceil(fine.min() / unit) * unit), float(np.floor(fine.max() / unit) * unit)
