"""Consistency between children and parents: eqs. 1 to 6. Every quantity is by residence."""

import attrs
import numpy as np

from famsim.core.kernels import Array, harmonic_mean, ratio


@attrs.frozen
class Exits:
    """Children who stop living with parents in a year, as one generation counts them."""

    leaving: Array
    """C1 or P1."""
    parent_deaths: Array
    """C2 or P3."""
    child_deaths: Array
    """C3 or P2."""

    @property
    def total(self) -> Array:
        """S1 or S2."""
        total: Array = self.leaving + self.parent_deaths + self.child_deaths
        return total


def childrens_factors(children: Exits, parents: Exits, ratio_r: Array) -> tuple[Array, Array]:
    """a1 and a2 of eq. 5, with r1 of eq. 3. a1 stops at zero."""
    agreed = harmonic_mean(children.total, parents.total) * 2 * ratio_r / (ratio_r + 1)
    a2 = ratio(parents.parent_deaths, children.parent_deaths, default=1.0)
    rest = agreed - children.parent_deaths * a2 - children.child_deaths
    return np.maximum(ratio(rest, children.leaving, default=1.0), 0.0), a2


def parents_factors(children: Exits, parents: Exits, ratio_r: Array) -> tuple[Array, Array]:
    """b1 and b2 of eq. 6, once `children` has been adjusted. b1 stops at zero.

    As r2 = r1 / R (eq. 4), the right side of eq. 6 is the children's total over R. That form
    also holds where a1 could not act in full.
    """
    b2 = ratio(children.child_deaths, parents.child_deaths, default=1.0)
    rest = children.total / ratio_r - parents.child_deaths * b2 - parents.parent_deaths
    return np.maximum(ratio(rest, parents.leaving, default=1.0), 0.0), b2
