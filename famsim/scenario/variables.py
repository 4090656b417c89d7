"""What ensembles and sensitivity can vary: a measure, a schedule or a numeric setting.

A path is an array [year, residence, sex, order], with length 1 where it does not vary.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import attrs
import numpy as np
import xarray as xr

from famsim.core.axes import BY_SEX
from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability
from famsim.core.year import Input
from famsim.measures.by_year import MEASURE_DIMS, from_inner, to_inner
from famsim.measures.given import GivenMeasures
from famsim.measures.grid import Grid
from famsim.measures.group import MeasureGroup
from famsim.measures.labelled import labelled
from famsim.measures.measure import Measure
from famsim.measures.values import UNCHANGED, Target
from famsim.scenario.assembly import assemble
from famsim.scenario.parts import Parts, ScenarioParts
from famsim.schedules.binding import YearlyValues, is_read_as_hazard
from famsim.schedules.by_parts import at_each_residence


@attrs.frozen
class Variable(ABC):
    measure: Measure
    """Its range, and the dims that it can vary by."""

    by_year: ClassVar[bool] = True

    @abstractmethod
    def central(self, scenario: ScenarioParts) -> Array:
        """The path that it has in the scenario."""

    @abstractmethod
    def set(self, scenario: Parts, path: Array) -> Parts:
        """The scenario with this path."""

    def check_scale(self, scale: str, central: Array) -> None:
        if scale == "logit" and self.measure.high > 1:
            raise InputError('`scale = "logit"` is for shares.')


@attrs.frozen
class MeasureVariable(Variable):
    name: str
    """The group's name in the scenario."""
    group: MeasureGroup
    key: str

    def central(self, scenario: ScenarioParts) -> Array:
        value = self._given(scenario).values.get(self.key, UNCHANGED)
        target = Grid.of(scenario.years, scenario.base, self.measure).evaluate(value)
        if self.measure.default is not None or not target.unchanged.any():
            return target.fill(self.measure.default or 0.0)
        # It is the standard's own value, before anything such as a delay is added to it.
        neutral = {
            key: other.default
            for key, other in self.group.measures.items()
            if other.modifies == self.key and other.default is not None
        }
        asked = assemble(self._with(scenario, {self.key: value, **neutral})).asked
        own = asked.get(f"{self.name}.{self.key}")
        if own is None or not np.isfinite(own).all():
            raise InputError("the scenario must give it as numbers.")
        return from_inner(own, MEASURE_DIMS)

    def set(self, scenario: Parts, path: Array) -> Parts:
        return self._with(scenario, {self.key: Target(path, np.zeros(path.shape))})

    def _given(self, scenario: ScenarioParts) -> GivenMeasures:
        return scenario.measures.get(self.name) or GivenMeasures(self.group)

    def _with(self, scenario: Parts, values: dict[str, object]) -> Parts:
        given = self._given(scenario)
        changed = attrs.evolve(given, values={**given.values, **values})
        return attrs.evolve(scenario, measures={**scenario.measures, self.name: changed})


@attrs.frozen
class ConstantMeasure(MeasureVariable):
    """A measure that has one value for the whole run."""

    by_year = False


@attrs.frozen
class ScheduleVariable(Variable):
    """A schedule that is one number for each year, residence and sex. That number varies."""

    spec: Input

    def central(self, scenario: ScenarioParts) -> Array:
        schedule = scenario.schedules[self.spec.name]
        table = at_each_residence(schedule.table, scenario.base.space.parts)[0]
        schedule = attrs.evolve(schedule, table=table)
        by_sex = Input(self.spec.name, self.spec.form, BY_SEX)
        values = YearlyValues.of(schedule, by_sex, scenario.base.space).in_years(scenario.years)
        # A run interpolates the hazards of chances, and the path must agree with it.
        own = probability(values) if is_read_as_hazard(schedule, self.spec) else values
        return from_inner(to_inner(own, BY_SEX), MEASURE_DIMS)

    def set(self, scenario: Parts, path: Array) -> Parts:
        table = labelled(to_inner(path, MEASURE_DIMS), scenario.years, scenario.base.space)
        schedule = scenario.schedules[self.spec.name]
        changed = attrs.evolve(schedule, **self._changes(table, schedule.scaled_by))
        return attrs.evolve(scenario, schedules={**scenario.schedules, self.spec.name: changed})

    def _changes(self, path: xr.DataArray, scaled_by: xr.DataArray | None) -> dict[str, Any]:
        return {"table": path}


@attrs.frozen
class ScheduleFactor(ScheduleVariable):
    """A table by age or status. What varies is a factor on all of it, from 1."""

    def central(self, scenario: ScenarioParts) -> Array:
        return np.ones((len(scenario.years), 1, 1, 1))

    def check_scale(self, scale: str, central: Array) -> None:
        if scale != "log":
            raise InputError('it is a table, so a factor on it varies. Give `scale = "log"`.')

    def _changes(self, path: xr.DataArray, scaled_by: xr.DataArray | None) -> dict[str, Any]:
        if scaled_by is not None:
            path = path * scaled_by.reindex(year=path["year"], method="nearest")
        return {"scaled_by": path}


@attrs.frozen
class RiskStrength(ScheduleFactor):
    """A trait's relative risks. A factor on all would cancel, so their power varies, from 1."""

    def set(self, scenario: Parts, path: Array) -> Parts:
        schedule = scenario.schedules[self.spec.name]
        power = xr.DataArray(path.ravel(), {"year": scenario.years})
        risks = schedule.table
        if "year" in risks.dims:
            given = risks.sortby("year").transpose("year", ...)
            yearly = YearlyValues(given["year"].values, given.values).in_years(scenario.years)
            risks = given.reindex(year=scenario.years).copy(data=yearly)
        changed = attrs.evolve(schedule, table=risks**power)
        return attrs.evolve(scenario, schedules={**scenario.schedules, self.spec.name: changed})


@attrs.frozen
class SettingVariable(Variable):
    """A number among the fields of a step or an observer. It holds for the whole run."""

    among: str
    """`steps` or `observers`."""
    part: str
    key: str
    is_whole: bool

    by_year = False

    def central(self, scenario: ScenarioParts) -> Array:
        value = getattr(getattr(scenario, self.among)[self.part], self.key)
        return np.full((len(scenario.years), 1, 1, 1), float(value))

    def set(self, scenario: Parts, path: Array) -> Parts:
        value = float(path.flat[0])
        part = getattr(scenario, self.among)[self.part]
        try:
            changed = attrs.evolve(part, **{self.key: round(value) if self.is_whole else value})
        except ValueError as error:  # from the field's own validator
            raise InputError(
                f"`{self.among}.{self.part}.{self.key}` cannot be {value:.5g}: {error.args[0]}. "
                "Give its uncertainty `bounds`."
            ) from None
        if self.among == "steps":
            return attrs.evolve(scenario, steps=scenario.steps.replace(self.part, changed))
        return attrs.evolve(scenario, observers={**scenario.observers, self.part: changed})

    def check_scale(self, scale: str, central: Array) -> None:
        if scale == "logit" and not 0 <= central.min() <= 1:
            raise InputError('`scale = "logit"` is for shares.')
