"""Gives a scenario's measures other paths, for ensembles and sensitivity."""

import zlib
from collections.abc import Iterable, Mapping
from typing import Self

import attrs
import numpy as np
import xarray as xr

from famsim.core.errors import InputError, Problems, suggest
from famsim.core.kernels import Array
from famsim.core.space import SEXES
from famsim.measures.catalogue import GROUPS, Key, Measures
from famsim.measures.uncertainty import Uncertainty
from famsim.measures.values import UNCHANGED, Grid, Target
from famsim.scenario.assembly import assemble
from famsim.scenario.remarks import tell
from famsim.scenario.scenario import Scenario

KEYS = {f"{name}.{key}": spec for name, group in GROUPS.items() for key, spec in group.keys.items()}
_NEUTRAL = {"delay": 0.0, "beta": 1.0}
# For these, one number is of both sexes together, and not of each.
_POOLED = ("collective.share", "other_members.share")


@attrs.frozen(eq=False)
class Varying:
    """A scenario, with the paths [year, residence, sex, order] that some measures have in it."""

    scenario: Scenario
    central: Mapping[str, Array]

    @classmethod
    def of(cls, scenario: Scenario, names: Iterable[str], until: int | None = None) -> Self:
        scenario = attrs.evolve(scenario, until=scenario._last_year(until), snapshots=())
        tell(assemble(scenario).heard, scenario._told)
        central, problems = {}, Problems()
        for name in names:
            with problems.gather(f"To vary {name}"):
                central[name] = _central(scenario, name)
        problems.refuse()
        return cls(scenario, central)

    @property
    def years(self) -> Array:
        return np.arange(self.scenario.base.year, self.scenario.until + 1)

    def with_paths(self, paths: Mapping[str, Array]) -> Scenario:
        return _with_values(
            self.scenario,
            {name: Target(path, np.zeros(path.shape)) for name, path in paths.items()},
        )

    def draw(self, seed: int, number: int) -> dict[str, Array]:
        """Each draw of each measure has its own stream, so none depends on what else is drawn."""
        paths = {}
        for name, each in self.scenario.uncertainty.items():
            if each.trajectories is not None:
                path = self._given(name, each.trajectories, number)
            else:
                random = np.random.default_rng([seed, number, zlib.crc32(name.encode())])
                deviations = each.deviations(random, self._shape(name, each))
                path = each.moved(self.central[name], deviations[..., None])
            paths[name] = self.bounded(name, path)
        return paths

    def bounded(self, name: str, path: Array) -> Array:
        each = self.scenario.uncertainty.get(name)
        if each is not None and each.bounds is not None:
            path = path.clip(*each.bounds)
        return path.clip(KEYS[name].low, KEYS[name].high)

    def _shape(self, name: str, each: Uncertainty) -> tuple[int, ...]:
        years, residences, sexes, _ = self.central[name].shape
        apart = set(KEYS[name].varies_by) - set(KEYS[name].adds_over)
        if "residence" in apart and each.residence_correlation < 1:
            residences = len(self.scenario.base.space.residences)
        if "sex" in apart and each.sex_correlation < 1 and name not in _POOLED:
            sexes = len(SEXES)
        return years, residences, sexes

    def _given(self, name: str, trajectories: xr.DataArray, number: int) -> Array:
        """Draw n is the nth trajectory. Without a dim, it holds for all of that dim's labels."""
        if number > trajectories.sizes["draw"]:
            raise InputError(f"{name} has only {trajectories.sizes['draw']} trajectories.")
        one, dims = trajectories.isel(draw=number - 1).sortby("year"), ("residence", "sex")
        given = tuple(dim for dim in dims if dim in one.dims)
        if not set(given) <= set(KEYS[name].varies_by) or name.endswith("tfr_by_order"):
            raise InputError(
                f"The trajectories of {name} cannot be by {' and '.join(given) or 'year alone'}."
            )
        space, what = self.scenario.base.space, f"The trajectories of {name}"
        knots = np.stack([space.align(row, given, what) for row in one.transpose("year", ...)])
        low, high = KEYS[name].low, KEYS[name].high
        if not ((knots >= low) & (knots <= high)).all():
            raise InputError(f"{what} must be from {low:g} to {high:g}. {KEYS[name].hint}".strip())
        path = np.apply_along_axis(lambda v: np.interp(self.years, one["year"], v), 0, knots)
        return path.reshape(len(path), *(one.sizes.get(dim, 1) for dim in dims), 1)


def _central(scenario: Scenario, name: str) -> Array:
    if name not in KEYS:
        raise InputError(f"there is no such measure. {suggest(name, KEYS)}")
    (group, key), spec = name.split("."), KEYS[name]
    value = scenario.measures.get(group, Measures()).values.get(key, UNCHANGED)
    target = _grid(scenario, spec).evaluate(value)
    if key in _NEUTRAL or not target.unchanged.any():
        path = target.fill(_NEUTRAL.get(key, 0.0))
    else:
        # The measure's own value in the standard, before any delay is added to it.
        own = {name: value, **({f"{group}.delay": 0.0} if key == "median_age" else {})}
        asked = assemble(_with_values(scenario, own)).asked
        if name not in asked or not np.isfinite(asked[name]).all():
            raise InputError("the scenario must give it as numbers.")
        path = np.asarray(asked[name])[..., None]
    each = scenario.uncertainty.get(name)
    if each is not None and each.trajectories is None:
        if each.scale == "logit" and spec.high > 1:
            raise InputError('`scale = "logit"` is for shares.')
        if each.scale == "log" and not path.any():
            raise InputError('it is 0, which `scale = "log"` cannot move.')
        if each.bounds and not each.bounds[0] <= path.min() <= path.max() <= each.bounds[1]:
            raise InputError(
                f"its path, from {path.min():.4g} to {path.max():.4g}, leaves its `bounds`."
            )
    return np.array(np.broadcast_to(path, (len(target.asked), *path.shape[1:])))


def _grid(scenario: Scenario, spec: Key) -> Grid:
    years = np.arange(scenario.base.year, scenario.until + 1)
    return Grid(years, scenario.base.space.residences, spec.varies_by, spec.adds_over)


def _with_values(scenario: Scenario, values: Mapping[str, object]) -> Scenario:
    measures = dict(scenario.measures)
    for name, value in values.items():
        group, key = name.split(".")
        own = measures.get(group, Measures())
        measures[group] = attrs.evolve(own, values={**own.values, key: value})
    return attrs.evolve(scenario, measures=measures)
