"""The figures that household tables publish, from the counts of `MarkerAccounting`."""

import numpy as np

from famsim.core.kernels import Array, ratio
from famsim.core.profile import HOUSEHOLD_TYPES
from famsim.observers.households import ONE_COUPLE

ELDERLY_AGE = 65
_SIZES = {
    **{f"size_{size}": slice(size - 1, size) for size in range(1, 7)},
    **{"size_7plus": slice(6, None), "size_2_3": slice(1, 3), "size_4_5": slice(3, 5)},
    "size_6plus": slice(5, None),
}
_TYPES = {
    **{name: slice(at, at + 1) for at, name in enumerate(HOUSEHOLD_TYPES)},
    **{"two_generation": slice(3, 6), "three_generation": slice(6, 12)},
}
_ELDERLY = ("elderly_alone", "elderly_with_spouse_only")
SHARES = (*_SIZES, *_TYPES, "couple_only", *_ELDERLY)
HOUSEHOLD_MEASURES = ("households", "mean_size", *SHARES)


def household_measures(households: Array, persons: Array, elderly: Array) -> dict[str, Array]:
    """From `households[..., type, size]`, all `persons` in them, and `elderly[..., arrangement]`.

    The elderly's shares are of those in private households.
    """
    by_size, by_type = households.sum(-2), households.sum(-1)
    total = households.sum((-2, -1))
    counts = {
        **{name: by_size[..., sizes].sum(-1) for name, sizes in _SIZES.items()},
        **{name: by_type[..., types].sum(-1) for name, types in _TYPES.items()},
        "couple_only": households[..., ONE_COUPLE, 1],
        "mean_size": persons,
    }
    private = elderly[..., :-1].sum(-1)
    return {
        "households": total,
        **{name: ratio(count, total, np.nan) for name, count in counts.items()},
        **{name: ratio(elderly[..., at], private, np.nan) for at, name in enumerate(_ELDERLY)},
    }
