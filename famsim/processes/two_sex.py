"""Consistency between women and men."""

import numpy as np

from famsim.core.kernels import Array, allocate, harmonic_mean


def balance_sexes(at_risk: Array, chance: Array, axes: tuple[int, ...]) -> Array:
    """Chances scaled so that both sexes have the harmonic mean of their events over `axes`.

    Sex is axis 1. The mean is capped at the number of the scarcer sex who run any risk.
    """
    exposed = at_risk * (chance > 0)
    women, men = (at_risk * chance).sum(axes, keepdims=True).swapaxes(0, 1)
    agreed = np.minimum(harmonic_mean(women, men), exposed.sum(axes, keepdims=True).min(1))
    balanced: Array = allocate(agreed[:, None], exposed, chance, axes) * (chance > 0)
    return balanced
