"""Leaving the parental home after marriage, after Zeng, Li and Ma. Equation numbers are theirs."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, Self, TypeAlias, get_args

import attrs
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, hazard_of, ratio, share
from famsim.schedules import gompertz
from famsim.schedules.gompertz import GompertzFit
from famsim.schedules.reach import meet
from famsim.schedules.schedule import Rates

Method: TypeAlias = Literal["solved", "closed-form", "printed"]

# Table 4, at durations 1 to 15. Those who have not left by then do so in the year after.
_TABLE_4 = (
    *(-0.775958, -0.233141, 0.138111, 0.466018, 0.718678, 0.957671, 1.172270, 1.379780),
    *(1.59989, 1.84701, 2.13382, 2.48215, 2.88704, 3.37048, 4.15817),
)
CHINESE_STANDARD = gompertz.from_gompit(np.array([-np.inf, *_TABLE_4, np.inf]))
LAST_DURATION = len(CHINESE_STANDARD) - 1
# Eq. 10's constant. It is the standard's third quartile less its median, not its range.
_PRINTED_RANGE = 3.66599


def censored_probabilities(leavers: Array, at_home: Array, censored: Array) -> Array:
    """Eq. 1: those still at home when surveyed are at risk for half of that year."""
    return share(leavers, at_home - 0.5 * censored)


def smooth_heaps(chances: Array, heaps: Iterable[int]) -> Array:
    """Footnote 14, at each of `heaps` that stands above both its neighbours."""
    smoothed = chances.copy()
    for at in heaps:
        if 0 < at < len(chances) - 1 and chances[at] > max(chances[at - 1], chances[at + 1]):
            smoothed[at] = (chances[at - 1] + 2 * chances[at] + chances[at + 1]) / 4
    return smoothed


def closed_form(standard: Array, median: float, iqr: float, printed: bool) -> tuple[float, float]:
    """Eq. 10 for beta, then eq. 5 at the median for alpha."""
    beta = (_PRINTED_RANGE if printed else float(gompertz.median_and_range(standard)[1])) / iqr
    y = gompertz.gompit(standard)
    durations = np.flatnonzero(np.isfinite(y))
    if not durations[0] <= median <= durations[-1]:
        raise InputError(
            f"The closed form takes medians of {durations[0]} to {durations[-1]}, not {median:g}."
        )
    return float(gompertz.gompit(0.5) - beta * np.interp(median, durations, y[durations])), beta


def solved_timing(standard: Array, rows: Array, targets: Mapping[str, Array]) -> Array:
    """The cumulative schedules with exactly the medians and ranges of `targets`, in that order."""
    median, iqr = targets.values()
    standards = np.broadcast_to(standard, (len(rows), len(standard)))
    return gompertz.relate(standards, *gompertz.solve(standards, median, iqr))


def hazards_by_age(at_home: Array, marriages: Array) -> Array:
    """Hazards by age reached, from `at_home[..., duration]` and `marriages[..., age reached]`.

    Couples marry in mid-year, so they end their years at durations 0.5, 1.5 and so on.
    """
    ages = marriages.shape[-1]
    level = np.repeat(at_home[..., -1:], ages, axis=-1)
    at_home = np.concatenate([at_home, level], axis=-1)[..., : ages + 1]
    at_end = (at_home[..., :-1] + at_home[..., 1:]) / 2
    at_start = np.concatenate([at_home[..., :1], at_end[..., :-1]], axis=-1)
    shape = np.broadcast_shapes(at_end.shape, marriages.shape)
    before, after = np.zeros(shape), np.zeros(shape)
    for since in range(ages):
        before[..., since:] += marriages[..., : ages - since] * at_start[..., since, None]
        after[..., since:] += marriages[..., : ages - since] * at_end[..., since, None]
    return hazard_of(share(before - after, before))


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


def check_levels(coresiding: Array, eventually_leaving: Array) -> None:
    """TT counts those who never lived with parents, so it cannot be below C = 1 - l(0)."""
    for start, leaving in zip(coresiding.flat, eventually_leaving.flat, strict=True):
        if not 0 <= start <= 1:
            raise InputError(f"`coresiding` is {start:g}; it is a share from 0 to 1.")
        if not 1 - start - 1e-12 <= leaving <= 1:
            raise InputError(
                f"`eventually_leaving` is {leaving:g}. It counts those who leave by marriage too, "
                f"so with `coresiding` at {start:g} it can be from {1 - start:.4g} to 1."
            )


def at_home_by_duration(
    left: Array, coresiding: Array | float, eventually_leaving: Array | float
) -> Array:
    """l(i) = l(0) - H(i), where T = TT - C."""
    leaving = np.maximum(eventually_leaving - (1 - coresiding), 0.0)
    at_home: Array = np.maximum(coresiding - leaving * left, 0.0)
    return at_home
