"""How a measure may stray from its path."""

from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, scale_odds
from famsim.core.residence_parts import can_name_a_part
from famsim.measures import historical
from famsim.measures.shocks import carried, correlated

_SCALES = ("linear", "log", "logit")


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
        residence_correlation: The correlation of any two residences' shocks, from 0 to 1.
        common: From -1 to 1: the correlation of its shocks with one that all assumptions share.
            Two assumptions correlate by the product of theirs.
        after: The last year that is known. Only later years have shocks. By default the base year.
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
    common: float = attrs.field(default=0.0, kw_only=True)
    after: int | None = attrs.field(default=None, kw_only=True)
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
        if not -1 <= self.common <= 1:
            raise InputError(f"`common` is {self.common}; it must be from -1 to 1.")
        if self.scale not in _SCALES:
            raise InputError(f"`scale` is '{self.scale}'. Choose from {', '.join(_SCALES)}.")
        if self.bounds is not None and not (
            len(self.bounds) == 2 and self.bounds[0] < self.bounds[1]
        ):
            raise InputError(f"`bounds` is {list(self.bounds)}; give the lower, then the higher.")
        if self.trajectories is not None:
            dims = {dim for dim in self.trajectories.dims if not can_name_a_part(dim)}
            if not {"draw", "year"} <= dims <= {"draw", "year", "residence", "sex"}:
                raise InputError("`trajectories` are by draw and year, and by residence or sex.")
            is_plain = self.scale == "linear" and not self.common and self.after is None
            if not is_plain or any(getattr(self, name) != 1 for name in shares):
                raise InputError("`trajectories` take only `bounds` and `source`.")

    @classmethod
    def historical(cls, measure: str) -> Self:
        """As large as the errors of past trends and back-tests in all countries.

        Args:
            measure: `fertility.tfr`, `mortality.life_expectancy`, or one of `behaviour` or
                `base_error`, such as `behaviour.divorce`.

        Returns:
            Shocks of that size.
        """
        known = historical.spreads()
        if measure not in known:
            raise InputError(f"{measure} has no historical uncertainty. {suggest(measure, known)}")
        return cls(**known[measure])

    def deviations(self, random: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """One draw's deviations from the path. The base year is known, so it has none.

        An ensemble calls it unless `common` or `after` is set. Those need the other assumptions
        and the run's years, so the ensemble then draws the shocks itself.

        Args:
            random: The source of the shocks.
            shape: The numbers of years, residences and sexes.

        Returns:
            An array of that shape, on the `scale`.
        """
        shocks = correlated(random, shape, (self.residence_correlation, self.sex_correlation))
        return carried((self.sd or 0.0) * shocks, self.persistence)

    def spread(self, years: int) -> Array:
        """The standard deviation of each year's deviation.

        Args:
            years: How many, counting the last that is known: `after`, or else the base year.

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
