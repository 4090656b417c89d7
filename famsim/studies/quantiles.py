"""An ensemble's quantiles, their Monte Carlo errors, and what makes up the spread.

An outcome is nearly a linear function of the shocks, and that function's distribution is known
exactly. So it shows how this sample of draws happens to be off, and the quantiles are corrected
for that. This is the method of control variates.
"""

import attrs
import numpy as np
import xarray as xr
from scipy.special import ndtri

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.scenario.summaries import MOST_PER_PATH, Shocks, Summaries

QUANTILES = (0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975)
PLAIN, CONTROLLED = "plain", "control variates"
LEAST_DRAWS = 100
_DRAWS_A_SUMMARY = 4
_JACKKNIFE_GROUPS = 20
_DIMS = ("year", "residence", "measure")


def with_quantiles(
    drawn: xr.Dataset, shocks: Shocks | None = None, controlled: bool = True
) -> xr.Dataset:
    """Without the `shocks`, or with few draws or a failed one, they are those of the draws."""
    sound = drawn["indicators"].values[drawn["error"].values == ""]
    if not len(sound):
        raise InputError(f"Every draw failed. The first: {drawn['error'].values[0]}")
    quantiles, errors = _plain(sound)
    drawn = drawn.assign_coords(quantile=list(QUANTILES)).assign_attrs(quantile_method=PLAIN)
    per_path = _per_path(shocks, len(sound)) if len(sound) == drawn.sizes["draw"] else 0
    if shocks is not None and per_path:
        names = list(shocks.by_name)
        shares = np.full((*sound.shape[1:], len(names)), np.nan)
        for year in range(1, sound.shape[1]):
            varies = np.ptp(sound[:, year], axis=0) > 0  # and so is not missing in any draw
            if not varies.any():
                continue
            outcomes, summaries = sound[:, year, varies], shocks.summaries(year, per_path)
            if not len(summaries.names):  # only trajectories differ so far
                continue
            shares[year, varies] = _Line.fit(outcomes, summaries).shares(names)
            if controlled:
                quantiles[year, varies] = _controlled(outcomes, summaries)
                errors[year, varies] = _jackknife(outcomes, summaries)
        drawn = drawn.assign_coords(assumption=names)
        drawn = drawn.assign(spread_shares=((*_DIMS, "assumption"), shares))
        drawn = drawn.assign_attrs(quantile_method=CONTROLLED if controlled else PLAIN)
    dims = (*_DIMS, "quantile")
    return drawn.assign(quantiles=(dims, quantiles), quantile_errors=(dims, errors))


def _per_path(shocks: Shocks | None, draws: int) -> int:
    """As many summaries as these draws can carry."""
    if shocks is None or not shocks.by_name or draws < LEAST_DRAWS:
        return 0
    fitting = (
        n for n in range(1, MOST_PER_PATH + 1) if shocks.count(n) * _DRAWS_A_SUMMARY <= draws
    )
    return max(fitting, default=0)


def _plain(outcomes: Array) -> tuple[Array, Array]:
    """The share of the draws below a true quantile is binomial, which gives its error.

    With Weibull's positions an 80% interval holds 80% of further draws on average, even if it
    comes from few. With numpy's default, that of 40 draws would hold 76%.
    """
    wanted = np.array(QUANTILES)
    step = np.sqrt(wanted * (1 - wanted) / len(outcomes))
    lower, upper = (wanted - step).clip(0), (wanted + step).clip(max=1)
    at = np.moveaxis(np.quantile(outcomes, wanted, axis=0, method="weibull"), 0, -1)
    # Weibull's are level beyond the outermost draws, which would make the error there seem 0.
    below, above = np.moveaxis(np.quantile(outcomes, [lower, upper], axis=0), 1, -1)
    errors = (above - below) * step / (upper - lower)
    return at, errors if len(outcomes) > 1 else errors * np.nan


@attrs.frozen(eq=False)
class _Line:
    """The regression of each outcome on the summaries."""

    summaries: Summaries
    slopes: Array
    """[summary, outcome]."""
    unexplained: Array
    """By outcome: the variance around the line."""

    @classmethod
    def fit(cls, outcomes: Array, summaries: Summaries) -> "_Line":
        known, outcomes = (each - each.mean(0) for each in (summaries.values, outcomes))
        slopes = np.linalg.pinv(known) @ outcomes
        freedom = len(known) - len(slopes) - 1
        return cls(summaries, slopes, ((outcomes - known @ slopes) ** 2).sum(0) / freedom)

    @property
    def variances(self) -> Array:
        """[summary, outcome]: each one's part of the line's variance, over all possible draws."""
        return np.asarray(self.slopes * (self.summaries.correlation @ self.slopes))

    def shares(self, names: list[str]) -> Array:
        """[outcome, assumption]: the shares of the whole variance."""
        parts = np.array([self.variances[self.summaries.names == name].sum(0) for name in names])
        return ratio(parts, parts.sum(0) + self.unexplained).T


def _controlled(outcomes: Array, summaries: Summaries) -> Array:
    """[outcome, quantile]. The nth lowest outcome is set against the line's nth lowest score."""
    draws, line = len(outcomes), _Line.fit(outcomes, summaries)
    scores = np.sort(ratio(summaries.values @ line.slopes, np.sqrt(line.variances.sum(0))), axis=0)
    usual = ndtri((np.arange(draws) + 0.5) / draws)[:, None]
    # A line that explains little says little of how the sample is off.
    explained = (1 - line.unexplained / outcomes.var(0, ddof=1)).clip(0)
    scores = usual + explained * (scores - usual)

    ordered, width = np.sort(outcomes, axis=0), 1.5 * draws ** (-1 / 6)
    found = [
        _parabola_at_zero(scores - wanted, ordered, np.exp(-0.5 * ((usual - wanted) / width) ** 2))
        for wanted in ndtri(QUANTILES)
    ]
    return np.sort(np.clip(found, ordered[0], ordered[-1]), axis=0).T


def _parabola_at_zero(x: Array, y: Array, weights: Array) -> Array:
    """For each column, the value at 0 of the parabola of weighted least squares."""
    powers = np.stack([np.ones(x.shape), x, x * x]).transpose(2, 0, 1)  # [column, power, row]
    weighted = powers * weights.ravel()
    return np.linalg.solve(weighted @ powers.mT, weighted @ y.T[..., None])[:, 0, 0]


def _jackknife(outcomes: Array, summaries: Summaries) -> Array:
    """The standard error of `_controlled`, from leaving out each group of draws in turn."""
    group = np.arange(len(outcomes)) % _JACKKNIFE_GROUPS
    again = [
        _controlled(outcomes[kept], attrs.evolve(summaries, values=summaries.values[kept]))
        for kept in (group != each for each in range(_JACKKNIFE_GROUPS))
    ]
    return np.asarray(np.sqrt((_JACKKNIFE_GROUPS - 1) * np.var(again, axis=0)))
