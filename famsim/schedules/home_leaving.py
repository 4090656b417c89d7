"""Leaving the parental home after marriage, after Zeng, Li and Ma. Equation numbers are theirs."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, Self, TypeAlias, get_args

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio, share
from famsim.schedules import gompertz
from famsim.schedules.gompertz import GompertzFit
from famsim.schedules.leaving_equations import (
    CHINESE_STANDARD,
    LAST_DURATION,
    at_home_by_duration,
    censored_probabilities,
    check_levels,
    closed_form,
    hazards_by_age,
    smooth_heaps,
    solved_timing,
)
from famsim.schedules.reach import meet
from famsim.schedules.schedule import Rates

Method: TypeAlias = Literal["solved", "closed-form", "printed"]


def _as_shares(shares: ArrayLike) -> Array:
    return np.array(shares, dtype=float)


@attrs.frozen(eq=False)
class HomeLeaving:
    """The share of couples who live with parents, by the duration of their marriage.

    Args:
        at_home: The share at each exact duration from 0. It never rises.

    Example:
        >>> model = HomeLeaving.from_measures(3, 4, coresiding=0.8, eventually_leaving=0.9)
        >>> round(model.quartiles[1], 2)
        3.0
    """

    at_home: Array = attrs.field(converter=_as_shares)

    def __attrs_post_init__(self) -> None:
        shares = self.at_home
        falling = shares.ndim == 1 and len(shares) > 1 and (np.diff(shares) <= 1e-12).all()
        if not (falling and shares[0] <= 1 and shares[-1] >= 0):
            raise InputError("The shares at home must be two or more, from 1 to 0, never rising.")

    @classmethod
    def from_measures(
        cls,
        median: float,
        iqr: float,
        coresiding: float,
        eventually_leaving: float,
        *,
        standard: "HomeLeaving | None" = None,
        method: Method = "solved",
    ) -> Self:
        """The model schedule with this level and timing.

        Args:
            median: The duration by which half of the leavers have left.
            iqr: The years between the first and third quartiles of leaving.
            coresiding: The share of couples who start with parents, the paper's l(0).
            eventually_leaving: The share of all couples who end up apart from parents, its TT.
            standard: The schedule to reshape; by default that of Table 4.
            method: `solved` meets the median and range exactly. `closed-form` is eq. 10 with
                the standard's range, and `printed` is eq. 10 as it stands.

        Returns:
            The schedule, up to the standard's last duration.
        """
        if method not in get_args(Method):
            raise InputError(f"There is no method '{method}'. {suggest(method, get_args(Method))}")
        check_levels(np.array([coresiding]), np.array([eventually_leaving]))
        if not (0 < median < np.inf and 0 < iqr < np.inf):
            raise InputError(f"The median ({median:g}) and the range ({iqr:g}) must be above 0.")
        base = CHINESE_STANDARD if standard is None else standard._cumulative()
        if method == "solved":
            targets = {"median": np.array([median]), "iqr": np.array([iqr])}
            spans = dict.fromkeys(targets, (0.0, len(base) - 1.0))
            left = meet(lambda *asked: solved_timing(base, *asked), targets, spans)[0]
        else:
            left = gompertz.relate(base, *closed_form(base, median, iqr, method == "printed"))
        return cls(at_home_by_duration(left, coresiding, eventually_leaving))

    @classmethod
    def from_survey(
        cls,
        duration: ArrayLike,
        left: ArrayLike,
        *,
        coresided: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        heaps: Collection[int] = (5, 10, 15),
    ) -> Self:
        """The censored life table of eq. 1, from one answer for each couple.

        Args:
            duration: The years from marriage to leaving if `left`, and else to the survey.
            left: Whether the couple has left.
            coresided: Whether it lived with parents at marriage; by default all did. The
                duration of one that did not is not read.
            weight: The survey's weights.
            heaps: The durations at which a heap of answers is smoothed, as in footnote 14.

        Returns:
            The schedule, up to duration 16 or as far as anyone was followed.
        """
        years = np.asarray(duration, dtype=float)
        gone, weights, home = (
            np.ones(years.shape, kind) if column is None else np.asarray(column, kind)
            for column, kind in ((left, bool), (weight, float), (coresided, bool))
        )
        if years.ndim != 1 or not years.shape == gone.shape == weights.shape == home.shape:
            raise InputError("Each of the survey's columns needs one value for each person.")
        for name, values in (("duration", years[home]), ("weight", weights)):
            if not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"Every {name} must be a number, and not negative.")
        if not weights[home].sum() > 0:
            raise InputError("Nobody in the survey lived with parents at marriage.")
        # One year more than is kept, so that a heap at 15 has both its neighbours.
        followed = LAST_DURATION + 1
        completed = np.minimum(years[home], followed).astype(int)
        leavers, censored = (
            np.bincount(completed, weights[home] * ended, followed + 1)
            for ended in (gone[home], ~gone[home])
        )
        at_risk = np.cumsum((leavers + censored)[::-1])[::-1]
        chances = censored_probabilities(leavers, at_risk, censored)[:followed]
        chances = smooth_heaps(chances[at_risk[:followed] > 0], heaps)[:LAST_DURATION]
        if chances[-1] == 1:
            chances = np.pad(chances, (0, LAST_DURATION - len(chances)))
        return cls(weights[home].sum() / weights.sum() * np.cumprod([1.0, *(1 - chances)]))

    @classmethod
    def standard(cls, schedules: Iterable["HomeLeaving"] | None = None) -> Self:
        """A standard, in which everyone starts at home and all leave.

        Args:
            schedules: Those whose Y (eq. 3) is averaged. Without them it is Table 4.

        Returns:
            A schedule to give as `standard` to `from_measures` or `fit`.
        """
        if schedules is None:
            return cls(1 - CHINESE_STANDARD)
        y = np.array([gompertz.gompit(each._cumulative()) for each in schedules])
        if not len(y):
            raise InputError("A standard needs at least one schedule.")
        # A schedule in which nobody has left yet, or everyone has, gives no Y at that duration.
        known = np.isfinite(y)
        mean = ratio(np.where(known, y, 0.0).sum(0), known.sum(0), default=y.max(0))
        return cls(1 - gompertz.from_gompit(np.maximum.accumulate(mean)))

    @classmethod
    def leave_one_out(
        cls, schedules: Mapping[str, "HomeLeaving"], regions: Mapping[str, str] | None = None
    ) -> pd.DataFrame:
        """Table 5: each schedule's fit to the standard of all, and of the other regions alone.

        Args:
            schedules: By the name of their group.
            regions: Each group's region. By default each is its own.

        Returns:
            The columns group, alpha, beta, r_squared and r_squared_left_out.
        """
        region = {name: name if regions is None else regions[name] for name in schedules}
        if len(set(region.values())) < 2:
            raise InputError("The leave-one-out check needs two or more regions.")
        pooled, rows = cls.standard(schedules.values()), []
        for name, schedule in schedules.items():
            others = cls.standard(s for key, s in schedules.items() if region[key] != region[name])
            fit = attrs.asdict(schedule.fit(pooled))
            rows.append(
                {"group": name, **fit, "r_squared_left_out": schedule.fit(others).r_squared}
            )
        return pd.DataFrame(rows)

    @property
    def table(self) -> pd.DataFrame:
        """The columns duration, lx, dx and qx (the paper's second eq. 8)."""
        leavers = np.maximum(self.at_home - np.append(self.at_home[1:], self.at_home[-1]), 0.0)
        columns = {"lx": self.at_home, "dx": leavers, "qx": share(leavers, self.at_home)}
        return pd.DataFrame({"duration": np.arange(len(leavers)), **columns})

    @property
    def quartiles(self) -> tuple[float, ...]:
        """The durations by which a quarter, half and three quarters of the leavers have left."""
        return tuple(float(gompertz.quantile(self._cumulative(), q)) for q in gompertz.QUARTILES)

    def fit(
        self, standard: "HomeLeaving | None" = None, eventually_leaving: float | None = None
    ) -> GompertzFit:
        """Regress this schedule's Y on a standard's (eq. 5).

        Args:
            standard: By default that of Table 4.
            eventually_leaving: The paper's TT. A schedule that ends before duration 16 needs it.

        Returns:
            Its `alpha`, `beta` and `r_squared`.
        """
        base = CHINESE_STANDARD if standard is None else standard._cumulative()
        observed = self._cumulative(eventually_leaving)
        return gompertz.fit(observed, base[: len(observed)])

    def rates_by_age(self, marriages: xr.DataArray) -> Rates:
        """The married's rates of leaving home by age, as a projection needs them.

        Args:
            marriages: By single `age` and any other dims, in any unit.

        Returns:
            Rates by the age reached and those dims, for the schedule `leaving_home`.
        """
        ages = marriages["age"].values if "age" in marriages.coords else np.array([-1])
        if ages.dtype.kind not in "iu" or ages.min() < 0 or not (marriages >= 0).all():
            raise InputError("The marriages must be counts by single `age`, none negative.")
        every_age = range(ages.max() + len(self.at_home) + 2)
        marriages = marriages.reindex(age=every_age, fill_value=0.0).transpose(..., "age")
        reached = (marriages + marriages.shift(age=1, fill_value=0.0)) / 2
        hazards = np.minimum(hazards_by_age(self.at_home, reached.values), Rates.most)
        return Rates(reached.copy(data=hazards), by_cohort=True)

    def _cumulative(self, eventually_leaving: float | None = None) -> Array:
        """H(i)/T."""
        at_home = self.at_home[: LAST_DURATION + 1]
        if eventually_leaving is None and len(at_home) <= LAST_DURATION:
            raise InputError(
                f"The schedule ends at duration {len(at_home) - 1}, short of {LAST_DURATION}, "
                "so how many eventually leave is not known."
            )
        staying = at_home[-1] if eventually_leaving is None else 1 - eventually_leaving
        if not 0 <= staying <= at_home[-1] + 1e-12:
            raise InputError(f"`eventually_leaving` can be from {1 - at_home[-1]:.4g} to 1.")
        if not at_home[0] > staying:
            raise InputError("Nobody leaves home in this schedule, so it has no timing.")
        cumulative: Array = (at_home[0] - at_home) / (at_home[0] - staying)
        return cumulative
