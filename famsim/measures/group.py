"""The extension point for summary measures."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
import xarray as xr

from famsim.core.errors import InputError
from famsim.core.kernels import Array
from famsim.core.year import Year
from famsim.measures.assumptions import Assumptions, doubt_values
from famsim.measures.finished_run import FinishedRun
from famsim.measures.measure import Measure
from famsim.measures.plan import Plan
from famsim.measures.values import written_numbers
from famsim.schedules.schedule import Schedule

_Values: TypeAlias = xr.DataArray | Array
Realised: TypeAlias = Mapping[str, _Values | Sequence[_Values]]
# A scenario's table of measures uses these keys for itself.
SETTINGS = {
    "standard": "The pattern by age that the measures reshape: a model's name, or a schedule "
    'such as `{ rates = "life-table.csv", column = "mx" }`. By default it is the scenario\'s own '
    "schedule, or else the group's first model.",
    "source": "Where the numbers come from. It is kept with the results.",
    "group": "A plugin's group, as `plugin:name`. It picks one of two groups of the same name, or "
    "takes the place of one of famsim's own.",
    "remove": "With `true`, the inherited measures of this group are dropped.",
}


class InnerGroup:
    """How a group takes its standard and words its messages. Its methods are not public API."""

    measures: ClassVar[Mapping[str, Measure]] = {}
    schedules: ClassVar[tuple[str, ...]] = ()
    models: ClassVar[tuple[str, ...]] = ()
    before: ClassVar[str] = ""
    levels: ClassVar[tuple[str, ...]] = ()
    """The keys that a step's refusal names, where the population cannot meet a schedule."""
    standard: ClassVar[str | None] = None
    """The schedule that a `standard` table becomes, if not the first. Empty if it takes none."""
    drawn_once: ClassVar[bool] = False
    """Whether an ensemble gives each measure one shock for the whole run."""

    @property
    def standard_schedule(self) -> str:
        return next(iter(self.schedules), "") if self.standard is None else self.standard

    def with_standard(
        self, schedules: Mapping[str, Schedule], standard: Schedule
    ) -> dict[str, Schedule]:
        """A scenario's schedules, once it has given this table as the group's `standard`."""
        return {**schedules, self.standard_schedule: standard}

    def doubt(self, name: str, assumed: Assumptions) -> None:
        """Warn of what is possible but unlikely in a scenario that calls this group `name`."""
        for key, value in assumed.values.get(name, {}).items():
            numbers = np.array(written_numbers(value))
            doubt_values(f"The measure `{name}.{key}`", numbers, self.measures[key])

    def advise(self, name: str, assumed: Assumptions, projected: Sequence[Year]) -> str:
        """A sentence, if this group is the likely cause of a run's stopping after these years."""
        return ""


class MeasureGroup(InnerGroup, ABC):
    """Summary measures that are met together, such as the level and the timing of births.

    Subclass it, and offer the class through the hook `famsim_measures`, or give it as `group` in
    `Scenario.with_measures`.

    Attributes:
        measures: Each `Measure`, by its key in a scenario.
        schedules: The names of the schedules that `reshape` sets. A scenario's `standard` table
            becomes the first.
        models: The names of any model patterns that a scenario can choose as its `standard`.
        before: The name of a group that this one must be met before. Otherwise a plugin's
            groups are met after famsim's own, in the scenario's order.

    Example:
        >>> class Divorces(MeasureGroup):
        ...     measures = {"times": Measure(0, 5, "residence", default=1)}
        ...     schedules = ("divorce",)
        ...
        ...     def reshape(self, plan):
        ...         plan.set("divorce", plan.schedule("divorce") * plan.asked("times"))
        >>> list(Divorces().measures)
        ['times']
    """

    @abstractmethod
    def reshape(self, plan: Plan) -> None:
        """Set the schedules that meet the measures. Raise `InputError` if none can.

        Args:
            plan: What is asked, and the run's schedules so far.
        """

    def realise(self, run: FinishedRun) -> Realised:
        """What the run really did, for `measure_table`. By default nothing is reported.

        Args:
            run: Its results and its base.

        Returns:
            By key, a `DataArray` by year and any of residence, sex and order; or a list of them,
            such as one by sex and one of both together.
        """
        return {}


def as_group(offered: object) -> MeasureGroup:
    """An instance, from an instance or a class, once it is known to be well formed."""
    if isinstance(offered, type) and issubclass(offered, MeasureGroup):
        try:
            offered = offered()
        except TypeError as error:
            raise InputError(f"The group of measures cannot be made: {error}.") from None
    if not isinstance(offered, MeasureGroup):
        raise InputError(f"A group of measures must be a MeasureGroup, not {offered!r}.")
    title = type(offered).__name__
    if not isinstance(offered.measures, Mapping) or not offered.measures:
        raise InputError(f'{title} needs `measures`, such as {{"share": Measure(0, 1)}}.')
    for key, measure in offered.measures.items():
        if not isinstance(measure, Measure):
            raise InputError(f"{title}: '{key}' must be a Measure, not {measure!r}.")
        if key in SETTINGS or "." in key:
            raise InputError(f"{title}: a measure cannot be called '{key}'. Rename it.")
    if not isinstance(offered.schedules, tuple | list):
        raise InputError(f"{title}: `schedules` must be a tuple, such as ({offered.schedules!r},).")
    return offered
