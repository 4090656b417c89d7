"""Finds the levers that best give a population its published household figures."""

from collections.abc import Mapping
from typing import TypeAlias

import attrs
import numpy as np

from famsim.calibration.by_parts import area_named, areas_of, in_areas
from famsim.calibration.levers import LEVERS, pull
from famsim.core.axes import at, total
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array, ratio
from famsim.core.population import Population
from famsim.core.space import AT_HOME, PRIVATE, StateSpace
from famsim.observers.household_measures import (
    ELDERLY_AGE,
    HOUSEHOLD_MEASURES,
    SHARES,
    household_measures,
)
from famsim.observers.marker_accounting import MarkerAccounting
from famsim.schedules.calendar import prepare_year

Figures: TypeAlias = Mapping[str, float | Mapping[str, float]]

# The misses that weigh as much as moving a lever by its standard deviation. Sizes and couples are
# defined alike everywhere; types are not, so they count for less.
_SIZE_MISS, _TYPE_MISS, _TOTAL_MISS = 0.001, 0.003, 0.001
_STEP = 1e-4
# A base can be fitted to these too, though a run's `household_figures` leave them out.
_FURTHER = ("couples", "grown_children")
_SHARES, _MEASURES = (*SHARES, *_FURTHER), (*HOUSEHOLD_MEASURES, *_FURTHER)
_OF_COUPLES = (
    "one_couple",
    "couple_with_children",
    "couple_two_grandparents",
    "couple_one_grandparent",
)
_GROWN = slice(18, None)


@attrs.frozen
class Target:
    measure: str
    area: int
    """A position among `areas_of`, or -1 for all together."""
    value: float

    @property
    def usual_miss(self) -> float:
        if self.measure not in _SHARES:
            return _TOTAL_MISS * self.value
        return _SIZE_MISS if self.measure.startswith(("size", "couples")) else _TYPE_MISS


def targets_of(figures: Figures, space: StateSpace) -> list[Target]:
    targets, areas = [], areas_of(space)
    for measure, given in figures.items():
        if measure not in _MEASURES:
            raise InputError(
                f"There is no household figure '{measure}'. {suggest(measure, _MEASURES)}"
            )
        for label, value in (given if isinstance(given, Mapping) else {"total": given}).items():
            if (area := area_named(label, space.parts)) not in areas:
                raise InputError(f"`{measure}` has the residence '{area}'. {suggest(area, areas)}")
            low, high = (
                (0, 1) if measure in _SHARES else (1, 20 if measure == "mean_size" else 1e10)
            )
            if not low <= value <= high:
                hint = " It is a share: divide percentages by 100." * (measure in _SHARES)
                hint += " Give persons per household, such as 3.5." * (measure == "mean_size")
                raise InputError(f"`{measure}` is {value:g}, outside {low} to {high:g}.{hint}")
            targets.append(Target(measure, areas.index(area) if area != "total" else -1, value))
    return targets


def measure(population: Population, targets: list[Target]) -> Array:
    """The population's own value of each target."""
    accounting = MarkerAccounting()
    counts = accounting.observe(population, prepare_year(population, accounting))
    parts = (
        np.asarray(counts["households"]),
        np.asarray(counts["household_persons"]).sum((1, 2)),
        np.asarray(counts["living_arrangements"])[:, :, ELDERLY_AGE:].sum((1, 2)),
    )
    found = household_measures(*(in_areas(each, population.space) for each in parts))
    found["couples"] = np.sum([found[name] for name in _OF_COUPLES], axis=0)
    found["grown_children"] = _grown_children(population)
    return np.nan_to_num([found[target.measure][target.area] for target in targets])


def _grown_children(population: Population) -> Array:
    """Of those aged 18 and over in private households: the unpartnered who live with a parent."""
    grown = population.by_home[at(age=_GROWN)]
    at_home = grown[at(m=population.space.statuses.unpartnered, k=AT_HOME)]
    children, everyone = (
        in_areas(total(each, by="residence").ravel(), population.space)
        for each in (at_home, grown[at(k=PRIVATE)])
    )
    return ratio(children, everyone)


def fit_households(simulated: Population, mothers: Array, targets: list[Target]) -> Population:
    """The best population. Residences share their levers unless a figure is by residence."""
    from scipy.optimize import least_squares

    residences, spread = len(simulated.space.residences), np.array(list(LEVERS.values()))
    groups = residences if any(target.area >= 0 for target in targets) else 1
    wanted, usual = (np.array([getattr(t, n) for t in targets]) for n in ("value", "usual_miss"))

    def levers(scores: Array) -> dict[str, Array]:
        by_residence = np.broadcast_to(scores.reshape(groups, -1), (residences, len(spread)))
        return dict(zip(LEVERS, (by_residence * spread).T, strict=True))

    def misses(scores: Array) -> Array:
        found = measure(pull(simulated, mothers, levers(scores)), targets)
        return np.append((found - wanted) / usual, scores)

    def slopes(scores: Array) -> Array:
        """One run moves a lever in every residence, if no figure joins them."""
        here, area = misses(scores), np.array([target.area for target in targets])
        apart = groups > 1 and ((area >= 0) & (area < residences)).all()
        moves = np.tile(np.eye(len(spread)), groups) if apart else np.eye(len(scores))
        change = np.array([misses(scores + _STEP * move) - here for move in moves]).T / _STEP
        of_targets = change[: len(targets)]
        if apart:
            of_targets = np.hstack([of_targets * (area == one)[:, None] for one in range(groups)])
        return np.vstack([of_targets, np.eye(len(scores))])

    scores = np.zeros(groups * len(spread))
    if targets:
        scores = least_squares(misses, scores, slopes, (-4, 4), ftol=1e-3, max_nfev=30).x
    return pull(simulated, mothers, levers(scores))
