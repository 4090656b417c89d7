"""Builds famsim/measures/data/behaviour.csv: trends and spreads in behaviour, from back-tests.

The errors are those of true forecasts between the censuses in the bundled tables, which come from
the UN's Household Size and Composition 2022. A figure is taken to answer linearly to the factors,
around the trends that the file has now, so each use of this script is a step of Gauss-Newton.
A trend is linear in the base's share under 15, since young and old populations change apart.
Each estimate is made from all countries, and again without each of seven groups of them.

Usage: python -m scripts.derive_behaviour RESPONSES.csv

The runs take about half an hour on two cores. They are kept in that file, and read if it exists.
"""

import sys
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import Bounds, minimize
from scipy.special import ndtri

from famsim.measures.groups.behaviour import SETTLING_YEARS
from famsim.measures.historical import DATA, FOLDS, fold_of, youth
from famsim.studies.countries import HORIZONS
from famsim.studies.runner import run_all
from scripts.census_responses import KEYS, MOST_YEARS, census_bases, responses

# Before the data: a trend is about 2% a year either way, and a spread is within a factor of about
# 1.6 of these. The errors have heavy tails, as some censuses differ in their definitions.
TREND_SD, USUAL_WALK, USUAL_BASE_ERROR, PRIOR_SD = 0.02, 0.06, 0.2, 0.5
# And ten points more of children change a trend by about 1% a year either way.
BY_YOUTH_SD = 0.01
FREEDOM = 4
# Beyond this change in its logarithm, a factor no longer acts about linearly.
MOST_LINEAR = 0.4
# In points or per cent: what no change of behaviour explains, such as rounding and sampling.
NOISE = 0.6
# The other two only move children between families, which these do too. They have just a trend.
DRAWN = [key for key in KEYS if key not in ("grandchildren_at_home", "births_outside_unions")]
# Those of a synthetic base's ways of living that move a household figure enough to be estimated.
OF_THE_BASE = [
    key for key in DRAWN if key not in ("later_unions", "divorce", "elders_with_children")
]


@attrs.frozen(eq=False)
class Errors:
    rows: pd.DataFrame
    steps: np.ndarray
    """[row, key, year]: the answers to a step."""

    @classmethod
    def read(cls, path):
        table = pd.read_csv(path).set_index("key")
        years = [str(year) for year in range(MOST_YEARS + 1)]
        steps = np.stack([table.loc[key].reindex(columns=years).fillna(0) for key in KEYS], axis=1)
        rows = table.loc[KEYS[0], ["country", "base", "years", "figure", "error", "children"]]
        trends = np.stack([table.loc[key, "trend"] for key in KEYS], axis=1)
        rows["error"] -= (steps.sum(-1) * trends).sum(1)  # as it would be without them
        rows = rows.reset_index(drop=True).assign(is_far=rows["years"].values > HORIZONS[10][1])
        # A country with several censuses says more, but not in proportion.
        rows["weight"] = rows.groupby(["country", "figure"])["error"].transform("size") ** -0.5
        rows["usual"] = rows.groupby(["figure", "is_far"])["error"].transform(
            lambda errors: (errors - errors.median()).abs().median()
        )
        return cls(rows, steps)

    def where(self, kept):
        return Errors(self.rows[np.asarray(kept)].reset_index(drop=True), self.steps[kept])

    def to_trends(self, keys):
        """[row, unknown]: each key's trend, then how that goes with youth. It is a yearly step."""
        to_trend = self.steps[:, [KEYS.index(key) for key in keys]].sum(-1)
        return np.hstack([to_trend, to_trend * self.rows["children"].map(youth).values[:, None]])

    def to_base_errors(self):
        """[row, key]: such an error comes in equal steps over the first years."""
        years = self.rows["years"].to_numpy()[:, None] - np.arange(SETTLING_YEARS)
        steps = self.steps[:, [KEYS.index(key) for key in OF_THE_BASE]]
        return np.take_along_axis(steps, years[:, None], -1).mean(-1)


def fit_trends(errors, keys):
    """Reweighted least squares, for errors with Student's distribution."""
    x, rows, trends = errors.to_trends(keys), errors.rows, np.zeros(2 * len(keys))
    prior = np.diag(np.repeat([TREND_SD, BY_YOUTH_SD], len(keys)) ** -2.0)
    y, scale = rows["error"].to_numpy(), 1.3 * rows["usual"].to_numpy()
    weights = rows["weight"].to_numpy() / scale**2
    for _ in range(15):
        tails = (FREEDOM + 1) / (FREEDOM + ((y + x @ trends) / scale) ** 2)
        weighted = x.T * (weights * tails)
        trends = -np.linalg.solve(weighted @ x + prior, weighted @ y)
    return trends


def left_out_errors(errors, keys):
    """Each country's errors, with the trends of all the others."""
    found, countries = errors.rows["error"].to_numpy(copy=True), errors.rows["country"].to_numpy()
    to_trends = errors.to_trends(keys)
    for country in set(countries):
        own = countries == country
        found[own] += to_trends[own] @ fit_trends(errors.where(~own), keys)
    return found


def trends_that_help(errors):
    """Drop the most useless trend, for as long as the left-out countries are no worse for it."""

    def loss(keys):
        sizes = np.abs(left_out_errors(errors, keys)) / errors.rows["usual"]
        return np.average(sizes, weights=errors.rows["weight"])

    kept = KEYS
    while len(kept) > 1:
        without = {key: loss([each for each in kept if each != key]) for key in kept}
        if without[worst := min(without, key=without.get)] > loss(kept):
            break
        kept = [each for each in kept if each != worst]
    return kept


def covariance(sd, common):
    return np.outer(sd * common, sd * common) + np.diag(sd**2 * (1 - common**2))


def fit_spreads(errors, left):
    """The `sd` and `common` of the random walks, and of the base's errors.

    They are the likeliest for each census's errors together, then scaled to cover 80% of figures.
    The walks are independent and of one size. More freedom gave left-out countries no better score.
    """
    rows, once = errors.rows, errors.to_base_errors()
    walks = errors.steps[:, [KEYS.index(key) for key in DRAWN]]
    # The size bands sum to 1, so one of them says nothing more.
    censuses = rows[rows["figure"] != "size_4_5"].groupby(["country", "base", "years"]).groups
    parts = [
        (
            left[at],
            np.einsum("ikt,jlt->ijkl", walks[at], walks[at]),
            np.einsum("ik,jl->ijkl", once[at], once[at]),
            rows["weight"][at[0]],
        )
        for at in censuses.values()
    ]
    sizes = [1, len(OF_THE_BASE), len(OF_THE_BASE)]
    usual = np.repeat([np.log(USUAL_WALK), np.log(USUAL_BASE_ERROR), 0], sizes)

    def unpacked(numbers):
        walk, base, base_common = np.split(numbers, np.cumsum(sizes)[:-1])
        return (np.exp(walk), np.zeros(len(DRAWN))), (np.exp(base), np.tanh(base_common))

    def unlikeliness(numbers):
        of_walks, of_base = (covariance(*each) for each in unpacked(numbers))
        total = (((numbers - usual) / PRIOR_SD) ** 2).sum() / 2
        for missed, by_walks, by_base, weight in parts:
            spread = (by_walks * of_walks).sum((2, 3)) + (by_base * of_base).sum((2, 3))
            spread += NOISE**2 * np.eye(len(missed))
            distance = missed @ np.linalg.solve(spread, missed)
            tails = (FREEDOM + len(missed)) * np.log1p(distance / FREEDOM)
            total += weight * (np.linalg.slogdet(spread)[1] + tails) / 2
        return total

    # No correlation at all is a saddle, so the search starts beside it.
    highest = np.repeat([np.inf, np.log(MOST_LINEAR), np.inf], sizes)
    found = unpacked(minimize(unlikeliness, usual + 0.1, bounds=Bounds(ub=highest)).x)
    variance = np.einsum("ikt,kl,ilt->i", walks, covariance(*found[0]), walks)
    variance += np.einsum("ik,kl,il->i", once, covariance(*found[1]), once)
    scale = np.quantile(np.abs(left) / np.sqrt(variance), 0.8) / ndtri(0.9)
    return [(scale * sd, common) for sd, common in found]


def estimates(errors):
    kept = trends_that_help(errors)
    walks, of_base = fit_spreads(errors, left_out_errors(errors, kept))
    trend, by_youth = fit_trends(errors, kept).reshape(2, -1)
    parts = {
        "behaviour_trends": pd.DataFrame({"trend": trend, "by_youth": by_youth}, kept),
        "behaviour": pd.DataFrame({"sd": walks[0].item(), "common": walks[1]}, DRAWN),
        "base_error": pd.DataFrame({"sd": of_base[0], "common": of_base[1]}, OF_THE_BASE),
    }
    table = pd.concat(parts).round({"trend": 4, "by_youth": 4, "sd": 3, "common": 2})
    return table.set_axis(table.index.map(".".join)).rename_axis("measure")


def _results(work, tasks):
    outcomes = {outcome.key: outcome for outcome in run_all(work, tasks)}
    if failed := [outcome.error for outcome in outcomes.values() if outcome.error]:
        raise SystemExit(failed[0])
    return {key: outcomes[key].value for key in tasks}


if __name__ == "__main__":
    kept_runs = Path(sys.argv[1])
    if not kept_runs.exists():
        runs = _results(responses, dict(enumerate(census_bases())))
        pd.concat(runs.values()).to_csv(kept_runs, index=False)
    of_all = Errors.read(kept_runs)
    folds = of_all.rows["country"].map(fold_of).to_numpy()
    samples = {"": of_all} | {str(fold): of_all.where(folds != fold) for fold in range(FOLDS)}
    derived = pd.concat(_results(estimates, samples), names=["left_out"])
    derived.to_csv(DATA / "behaviour.csv", lineterminator="\n")
    print(derived.unstack("left_out").round(3).to_string())
    print(of_all.rows.query("figure == 'mean_size'")["country"].agg(["size", "nunique"]))
