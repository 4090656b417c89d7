"""How a measure may stray from its path."""

import csv
from pathlib import Path
from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, scale_odds

_SCALES = ("linear", "log", "logit")
_HISTORICAL = (
    "The errors of 20-year trends in all countries, from the UN's World Population Prospects 2024. "
    "Residences are assumed to move together."
)


@attrs.frozen(eq=False)
class Uncertainty:
    """A random walk or AR(1) around an assumption's path, or `trajectories` in the path's place.

    A setting of a step or observer has one value for the whole run, so it gets one shock.

    Args:
        sd: The standard deviation of each year's shock, on the `scale`.
        persistence: The share of a year's deviation that lasts into the next; 1 is a random walk.
        scale: `linear`, `log`, or `logit` for a share.
        bounds: The lowest and the highest value. A draw beyond them is held at them.
        sex_correlation: The correlation of women's and men's shocks, from 0 to 1.
        residence_correlation: Likewise, of any two residences.
        trajectories: In place of `sd`, values by draw and year, and by residence or sex if need be.
        source: Where it comes from. It is kept with the results.

    Example:
        >>> Uncertainty(0.03, scale="log").spread(5).round(3).tolist()
        [0.0, 0.03, 0.042, 0.052, 0.06]
    """

    sd: float | None = None
    persistence: float = attrs.field(default=1.0, kw_only=True)
    scale: str = attrs.field(default="linear", kw_only=True)
    bounds: tuple[float, float] | None = attrs.field(default=None, kw_only=True)
    sex_correlation: float = attrs.field(default=1.0, kw_only=True)
    residence_correlation: float = attrs.field(default=1.0, kw_only=True)
    trajectories: xr.DataArray | None = attrs.field(default=None, kw_only=True, repr=False)
    source: str = attrs.field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        shares = ("persistence", "sex_correlation", "residence_correlation")
        if (self.sd is None) == (self.trajectories is None):
            raise InputError("Give either `sd` or `trajectories`.")
        if self.sd is not None and not 0 <= self.sd < np.inf:
            raise InputError(f"`sd` is {self.sd}; it must be 0 or more.")
        for name in shares:
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"`{name}` is {getattr(self, name)}; it must be from 0 to 1.")
        if self.scale not in _SCALES:
            raise InputError(f"`scale` is '{self.scale}'. Choose from {', '.join(_SCALES)}.")
        if self.bounds is not None and not (
            len(self.bounds) == 2 and self.bounds[0] < self.bounds[1]
        ):
            raise InputError(f"`bounds` is {list(self.bounds)}; give the lower, then the higher.")
        if self.trajectories is not None:
            dims = set(self.trajectories.dims)
            if not {"draw", "year"} <= dims <= {"draw", "year", "residence", "sex"}:
                raise InputError("`trajectories` are by draw and year, and by residence or sex.")
            if self.scale != "linear" or any(getattr(self, name) != 1 for name in shares):
                raise InputError("`trajectories` take only `bounds` and `source`.")

    @classmethod
    def historical(cls, measure: str) -> Self:
        """As large as the errors of 20-year trends in the UN's series of all countries.

        Args:
            measure: `fertility.tfr` or `mortality.life_expectancy`.

        Returns:
            A random walk of that size.
        """
        with (Path(__file__).parent / "data" / "uncertainty.csv").open() as file:
            rows = {row["measure"]: row for row in csv.DictReader(file)}
        if measure not in rows:
            raise InputError(f"{measure} has no historical uncertainty. {suggest(measure, rows)}")
        row = rows[measure]
        return cls(
            float(row["sd"]),
            scale=row["scale"],
            sex_correlation=float(row["sex_correlation"]),
            source=_HISTORICAL,
        )

    def deviations(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """One draw's deviations from the path. The base year is known, so it has none.

        Args:
            random: The source of the shocks.
            shape: The numbers of years, residences and sexes.

        Returns:
            An array of that shape, on the `scale`.
        """
        shocks = random.standard_normal(shape) * (self.sd or 0.0)
        for axis, r in ((1, self.residence_correlation), (2, self.sex_correlation)):
            # The square root of a matrix with the same correlation between every two.
            own, common = np.sqrt(1 - r), np.sqrt(1 + (shape[axis] - 1) * r)
            shocks = own * shocks + (common - own) * shocks.mean(axis, keepdims=True)
        shocks[0] = 0.0
        for year in range(1, len(shocks)):
            shocks[year] += self.persistence * shocks[year - 1]
        return shocks

    def spread(self, years: int) -> Array:
        """The standard deviation of each year's deviation.

        Args:
            years: How many, counting the base year.

        Returns:
            One value for each year, on the `scale`.
        """
        kept = np.append(0.0, self.persistence ** (2 * np.arange(years - 1)))
        return np.asarray((self.sd or 0.0) * np.sqrt(np.cumsum(kept)))

    def moved(self, path: Array, deviations: Array) -> Array:
        """A path after its deviations.

        Args:
            path: The values without shocks.
            deviations: On the `scale`.

        Returns:
            The values, before any bounds.
        """
        if self.scale == "logit":
            return scale_odds(path, np.exp(deviations))
        return np.asarray(path * np.exp(deviations) if self.scale == "log" else path + deviations)
