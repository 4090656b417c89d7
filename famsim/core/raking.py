"""Raking, or iterative proportional fitting: scaling a table to each of its margins in turn."""

from collections.abc import Callable, Iterable

import attrs
import numpy as np

from famsim.core.kernels import Array, ratio


@attrs.frozen(eq=False)
class Margin:
    """Totals that a table should have."""

    target: Array
    measure: Callable[[Array], Array]
    """The table's own totals."""
    limits: tuple[float, float] | None = None
    """Of one round's factor, so that a nearly empty cell is not blown up."""
    spread: Callable[[Array], Array] | None = None
    """From each total's factor to its cells', if they do not simply broadcast."""

    def factors(self, table: Array) -> Array:
        factors = ratio(self.target, self.measure(table), default=1.0)
        if self.limits is not None:
            factors = np.minimum(np.maximum(factors, self.limits[0]), self.limits[1])
        return factors if self.spread is None else self.spread(factors)


def rake(table: Array, margins: Iterable[Margin]) -> Array:
    """Scale the table to each margin in turn. List the margins once for each round."""
    for margin in margins:
        table = table * margin.factors(table)
    return table
